# SPDX-License-Identifier: GPL-2.0-or-later
"""xhlr-sim estimate, on the simulator's captures, on tcpdump's and tshark's, and on made ones."""
import json
import re
import subprocess
import xml.dom.minidom

import pytest

import lab
import nodes
import ss7
from captures import data, frame, m2pa, m3ua, pcap
from nodes import VLR_A, VLR_B
from ss7 import integer, tbcd, tlv

IMSI, DAY = lab.imsi(1), 4


def run(*words, check=True):
    result = subprocess.run([lab.ROOT / "build/xhlr-sim", "estimate", *words], text=True,
                            capture_output=True)
    assert not check or result.returncode == 0, result.stderr
    return result


def estimate(*words):
    return json.loads(run("--json", *words).stdout)


def test_it_predicts_what_the_city_then_saves(start, note, tmp_path):
    start(daemon=lab.PLAIN)
    city = json.loads(lab.run("sim", "--scenario", "city", "--legacy", 0, "--capacity", 2000,
                              "--json",
                              "--legacy-pcap", tmp_path / "pcap").stdout)
    report = estimate(tmp_path / "pcap", "--svg", tmp_path / "svg")
    for what in "messages", "bytes":
        counted = 100 - 100 * city[what]["with"] / city[what]["without"]
        predicted = report["savings"][DAY][f"{what}_percent"]
        note(f"estimate: {predicted:.1f}% of the city's {what} predicted, {counted:.1f}% saved")
        assert report[what] == city[what]["without"] and abs(predicted - counted) <= 2
    assert report["operations"] == {name: counts["without"] for name, counts in
                                    city["operations"].items() if counts["without"]}
    assert not report["too_short"] and len(report["nodes"]) == 20 and report["not_served"] == []
    assert report["savings"][0]["messages"] < report["savings"][DAY]["messages"]
    assert len(xml.dom.minidom.parse(str(tmp_path / "svg")).getElementsByTagName("polyline")) == 2
    assert not re.search(r"00101\d{10}|9991\d{7}", run(tmp_path / "pcap").stdout + str(report))


# With the default snap length, its ring holds only a few packets, and a busy machine loses some.
TCPDUMP = "tcpdump -U --immediate-mode -Z root -s 2000 -w -"


@pytest.mark.parametrize("command", [f"{TCPDUMP} -i net0", f"{TCPDUMP} -i any",
                                     f"{TCPDUMP} -i any -y LINUX_SLL", "tshark -i net0 -w -"])
def test_it_reads_what_tcpdump_and_tshark_write(start, connect, need, tmp_path, command):
    need("tcpdump", "tshark")
    start()
    link = connect()

    def is_captured():
        nodes.text(link, "99910000002")
        return run(tmp_path / "pcap", check=False).returncode == 0

    with open(tmp_path / "pcap", "wb") as out, subprocess.Popen(
            ["ip", "netns", "exec", "xhlr-net", *command.split()], stdout=out,
            stderr=subprocess.DEVNULL) as capturing:
        try:
            lab.wait_until(is_captured)
            for vlr in VLR_A, VLR_B, VLR_A:
                nodes.update(link, IMSI, vlr, nodes.LEGACY)
            nodes.purge(link, IMSI, VLR_A)
            lab.wait_until(lambda: "purgeMS" in estimate(tmp_path / "pcap")["operations"])
        finally:
            capturing.terminate()
    report = estimate(tmp_path / "pcap")
    assert [report["savings"][0][key] for key in ("returns", "messages")] == [1, 6]
    assert report["too_short"] and "too short to tell" in run(tmp_path / "pcap").stdout


def sccp(otid, context, operation, argument, version=3):
    begin = ss7.tcap(ss7.BEGIN, bytes([otid]), pdu=ss7.aarq(context, version),
                     components=ss7.invoke(operation, argument))
    return dict(ss7.items(ss7.unitdata(ss7.party(VLR_A, 7), begin)[8:]))[0x210][12:]


def test_each_message_counts_once_however_it_was_carried(need, tmp_path):
    def update(otid, age=nodes.LEGACY, version=3, **options):
        return sccp(otid, 1, 2, nodes.update_argument(IMSI, VLR_A, age, **options), version)

    need()
    bundle = frame(data(1, m3ua(update(1))), data(2, m3ua(update(2, bytes(6)))), vlans=2)
    long = m3ua(update(3))
    file = pcap(
        bundle, bundle, frame(data(1, m3ua(update(1))), port=3000),
        frame(data(3, long[:40], 2)), frame(data(4, long[40:], 1)),
        frame(data(5, m2pa(update(4, version=2))), ipv6=True),
        frame(data(6, m2pa(update(5, nodes.SEND_DATA, inform=True)))),
        frame(data(7, m3ua(sccp(6, 37, 85, tlv(0x30, tlv(0x80, tbcd(IMSI))))))),
        frame(data(8, m3ua(sccp(7, 14, 56, tlv(0x30, tlv(0x80, tbcd(IMSI)), integer(1)), 4)))),
        bytes(60))
    (tmp_path / "pcap").write_bytes(file)
    report = estimate(tmp_path / "pcap")
    assert report["operations"] == {"updateLocation": 5, "operation 85": 1,
                                    "sendAuthenticationInfo": 1}
    assert report["left_out"] == {"retransmissions": 2, "duplicates": 1, "other_packets": 1}
    assert report["xdp"]["as_captured"] == dict.fromkeys(
        ["answered", "no_age", "fragment", "other_operation", "inform_previous"], 1)
    assert report["nodes"] == [{"number": VLR_A, "kind": "vlr", "updates": 5,
                                "offering_super_charger": 2}]
    assert [(r["operation"], r["why"]) for r in report["not_served"]] == [
        ("operation 85", "xhlr lacks the operation"),
        ("sendAuthenticationInfo", "xhlr would ask for a lower version")]

    (tmp_path / "pcap").write_bytes(file[:-10])
    assert "A file is cut off" in run(tmp_path / "pcap").stdout
    for content, why in (b"text" * 9, "must be pcap or pcapng"), (pcap(bytes(60)), "has MAP"):
        (tmp_path / "pcap").write_bytes(content)
        assert why in run(tmp_path / "pcap", check=False).stderr


def test_beyond_its_table_it_follows_a_sample(need, tmp_path):
    need()
    whole = m3ua(sccp(1, 1, 3, tlv(0xA3, tlv(4, tbcd(IMSI)), integer(0, 0x0A))))
    (tmp_path / "pcap").write_bytes(pcap(*(
        frame(data(n, whole.replace(tbcd(IMSI), tbcd(lab.imsi(n)))))
        for n in range(300000))))
    result = run(tmp_path / "pcap")
    assert "One subscriber in 2 was followed" in result.stdout and "packets, 8" in result.stderr
