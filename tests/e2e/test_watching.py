# SPDX-License-Identifier: GPL-2.0-or-later
"""Metrics, top, explain, bpftool and capture."""
import json
import re
import signal
import subprocess

import pytest

import lab
import nodes
from nodes import LEGACY, SEND_DATA, VLR_A, VLR_B, VLR_C, update

IMSI, PINS = lab.imsi(1), lab.STATE / "bpf/xhlr"


def commute(link, imsi=IMSI):
    """Two cold updates and a hot one. Returns the age."""
    age = update(link, imsi, VLR_A, SEND_DATA).age
    update(link, imsi, VLR_B, SEND_DATA)
    assert update(link, imsi, VLR_A, age).end.by_xdp
    return age


def metrics():
    text = lab.raw_request("GET", "/metrics")[2].decode()
    subprocess.run(["promtool", "check", "metrics"], input=text, text=True, check=True)
    return {name: float(value) for name, value in re.findall(r"^xhlr_(\S+) (\S+)$", text, re.M)}


def leaves(node):
    return sum(map(leaves, node.values())) if isinstance(node, dict) else not isinstance(node, str)


def test_metrics_say_what_has_happened(start, connect, need):
    need("promtool")
    start(config="link xdp\n peer stp\n  remote-ip 192.0.2.99")
    link = connect()
    commute(link)
    update(link, lab.imsi(5001), VLR_A, SEND_DATA)
    found, peer = metrics(), f'peer="192.0.2.2:{link.port}"'
    assert found | {
        "fast_path_answered_total": 1, 'fast_path_punted_total{reason="no_age"}': 3,
        "hlr_inserts_saved_total": 1, "hlr_cancels_saved_total": 2, "hlr_subscribers": 1000,
        'map_operations_received_total{operation="updateLocation"}': 3,
        'map_operations_sent_total{operation="insertSubscriberData"}': 2,
        'map_errors_sent_total{error="unknownSubscriber"}': 1, "daemon_latency_seconds_count": 5,
        f"link_active{{{peer}}}": 1, 'link_active{peer="stp"}': 0, "sctp_retransmitted_total": 0,
        f'link_path_up{{{peer},address="192.0.2.2"}}': 1, "store_failing": 0} == found
    assert 0 <= found[f"link_ring_fill_ratio{{{peer}}}"] < 1
    plain = [name for name in found if not re.match("link|daemon|cluster_prop|build", name)]
    counted = leaves(lab.stats() | {"latency": {}, "propagation": {}})
    assert len(plain) == counted - 1, "all but fast_path.tracing"


def test_the_stores_lag_shows(start, connect):
    start()
    with lab.store_locked():
        update(connect(), IMSI, VLR_A, SEND_DATA)
        lab.wait_until(lambda: lab.stats()["store"]["lag_ms"] > 500)
    lab.wait_until(lambda: lab.stats()["store"]["lag_ms"] == 0)


def test_top_shows_rates(start):
    start()
    with lab.in_background("load", "--rate", 2000, "--duration", 3, "--cold", 0.1):
        lab.wait_until(lambda: lab.stats()["fast_path"]["answered"])
        screens = lab.run("ctl", "top", "--count", "2", "--interval", "0.4").stdout
    (_, first), (rate, second) = re.findall(r"answered in XDP +(\d+) +(\d+)", screens)
    assert 0 < int(rate) <= (int(second) - int(first)) / 0.4
    assert re.search(r"no_age +[1-9]", screens) and "p99 <= " in screens and "active" in screens


def test_explain_foretells_what_xdp_does(start, connect):
    start()
    link = connect()

    def foretold(node, imsi=IMSI, ps=False):
        nodes.settle(link)
        said, before = lab.ctl("explain", imsi, "--node", node), lab.stats()["fast_path"]["punted"]
        verdict = said["ps" if ps else "cs"]
        age = SEND_DATA if verdict["reason"] == "no_age" else bytes.fromhex(said["age"])
        assert update(link, imsi, node, age, ps).end.by_xdp == verdict["fast"]
        reason = verdict["reason"]
        assert verdict["fast"] or lab.stats()["fast_path"]["punted"][reason] > before[reason]
        return reason

    assert [foretold(node) for node in (VLR_A, VLR_B, VLR_A, nodes.FOREIGN)] == [
        "no_age", "node_not_admitted", None, "node_not_admitted"]
    assert "CS update from 99900000101: fast" in lab.run("ctl", "explain", IMSI).stdout
    update(link, IMSI, VLR_C, LEGACY)
    assert foretold(VLR_A) == "cancel_needed"
    lab.api("PUT", "roaming-policies/near", {"deny": [VLR_B]})
    lab.override(IMSI, roaming_policy="near", access="cs")
    assert lab.ctl("explain", IMSI)["cs"]["reason"] == "stale_age"
    assert foretold(VLR_B) == "roaming_not_allowed"
    assert foretold(VLR_A, ps=True) == "unknown_subscriber"
    lab.ctl("subscriber", "suspend", IMSI)
    assert foretold(VLR_A) == "unknown_subscriber"
    lab.ctl("fast-path", "off")
    assert foretold(VLR_A) == "disabled"


def dump(name):
    text = lab.shell(f"bpftool map dump pinned {PINS}/{name}")
    return json.loads(re.sub(r"0x\w+", lambda number: str(int(number[0], 16)), text))


def test_bpftool_prints_named_fields(start, connect, need):
    need("bpftool")
    start(config="hlr\n max-subscribers 1000")
    age = commute(connect())
    assert sorted(path.name for path in PINS.iterdir()) == [
        "xhlr_ages", "xhlr_assocs", "xhlr_control", "xhlr_counters", "xhlr_ingress", "xhlr_nodes",
        "xhlr_peers", "xhlr_rings", "xhlr_xdp"]
    counts = [cpu["value"] for cpu in dump("xhlr_counters")[0]["values"]]
    assert sum(each["answered"] for each in counts) == 1
    assert sum(each["punted"]["no_age"] for each in counts) == 2
    wanted = int.from_bytes(nodes.tbcd(IMSI), "little")
    state, = (state for row in dump("xhlr_ages")
              for imsi, state in zip(row["value"]["imsi"], row["value"]["state"]) if imsi == wanted)
    assert state[""]["age"] == int(age.hex(), 16)
    assert dump("xhlr_control")[0]["value"][".bss"][0]["control"]["enabled"] == 1
    assert "name xhlr_xdp" in lab.shell(f"bpftool prog show pinned {PINS}/xhlr_xdp")


@pytest.mark.xdist_group("trace log")
def test_the_trace_log_has_decisions_only_while_it_is_on(start, connect, need):
    need("bpftool", "unshare")
    start()
    link = connect()
    with lab.trace_log() as lines:
        commute(link, lab.imsi(2))
        lab.ctl("trace", "on", "--imsi", IMSI)
        commute(link, lab.imsi(3))
        age = commute(link)
        lab.ctl("trace", "off")
        commute(link)
        lab.ctl("trace", "on")
        link.send_chunk(0)
        seen = [next(lines) for _ in range(4)]
    assert seen == [f"IMSI {IMSI} at {VLR_A} age {0:012}: punted no_age",
                    f"IMSI {IMSI} at {VLR_B} age {0:012}: punted no_age",
                    f"IMSI {IMSI} at {VLR_A} age {age.hex()}: answered", "dropped bad_chunk"]


def start_capture(file, *options):
    return lab.in_background("ctl", "capture", "-w", file, *options)


def test_a_capture_has_what_the_far_end_sees(start, connect, need, tmp_path):
    need("tshark", "dumpcap")
    start()
    ours, fields = tmp_path / "ours.pcap", ["ip.src", "sctp.checksum", "sctp.chunk_type"]
    with lab.capture(tmp_path / "theirs.pcap") as theirs, start_capture(ours) as capturing:
        lab.wait_until(lambda: ours.exists() and ours.stat().st_size)
        assert "another capture is running" in lab.refused("capture", "-w", tmp_path / "second")
        commute(connect())
        capturing.send_signal(signal.SIGINT)
        assert capturing.wait() == 0
    assert sorted(lab.tshark(ours, "sctp", fields)) == sorted(theirs("sctp", *fields))
    assert lab.tshark(ours, "gsm_map", ["ip.src"]) == ["192.0.2.2", "192.0.2.1"] * 5
    assert lab.tshark(ours, "_ws.expert.severity >= warning || frame.time_delta < 0", []) == []
    assert ours.stat().st_mode & 0o777 == 0o600


def test_a_capture_follows_one_subscribers_dialogues(start, connect, need, tmp_path):
    need("tshark")
    start()
    link, file = connect(), tmp_path / "one.pcap"
    with start_capture(file, "--imsi", IMSI, "--count", 12) as capturing:
        lab.wait_until(lambda: file.exists() and file.stat().st_size)
        commute(link, lab.imsi(11))
        commute(link)
        nodes.text(link, "99910000011")
        nodes.text(link, "99910000001")
        assert capturing.wait(20) == 0
    assert len(lab.tshark(file, "gsm_map", [])) == 12
    assert set(lab.tshark(file, "e212.imsi", ["e212.imsi"])) == {IMSI}
    assert len(lab.tshark(file, "gsm_old.localValue == 45", [])) == 2
    with start_capture(file) as abandoned:
        lab.wait_until(lambda: file.stat().st_size == 24)
        abandoned.kill()
    lab.wait_until(lambda: lab.run("ctl", "capture", "-w", file, "--duration", "1",
                                   check=False).returncode == 0)
