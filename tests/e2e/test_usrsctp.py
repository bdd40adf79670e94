# SPDX-License-Identifier: GPL-2.0-or-later
"""xhlr-sim, whose SCTP is usrsctp's, against the daemon; and tshark's view of that."""
import json
import re
import subprocess

import pytest

import lab

NEAR_THE_WRAP = 2**32 - 20000


def test_the_demo(start, need, tmp_path):
    need("tshark")
    demo = subprocess.check_output([lab.ROOT / "tools/demo"], text=True)
    with_super_charger = demo.partition("With Super-Charger")[2]
    assert re.findall(r"updateLocation result +(\w+)", with_super_charger) == (
        ["daemon"] * 2 + ["XDP"] * 4)
    assert re.search(r"invokes +15 +6 +60%", demo)
    last_vlr = re.findall(r"at VLR ., \+(\d+)", demo)[-1]
    assert lab.show(lab.imsi(1))["vlr"] == last_vlr == "99900000102"
    assert re.search(rf"^vlr +{last_vlr}$", demo, re.M)

    start()
    with lab.capture(tmp_path / "demo.pcapng") as tshark:
        lab.run("sim", "--scenario", "commute")
    assert tshark("_ws.expert.severity >= warning || _ws.malformed") == []
    assert tshark("sctp.checksum.status == 1 && ip.checksum.status == 1") == tshark("frame")
    assert tshark("m3ua.message_class == 1 && !gsm_map") == []
    from_xdp = tshark("ip.src == 192.0.2.1 && sctp.chunk_type == 3 && sctp.chunk_type == 0",
                      "gsm_old.localValue", "sccp.calling.digits", "e164.msisdn")
    assert from_xdp == ["2\t99900000001\t99900000001"] * 4
    assert lab.stats()["fast_path"]["answered"] == 4
    age = lab.show(lab.imsi(1))["age"]
    assert tshark("gsm_map.ms.superChargerSupportedInHLR",
                  "gsm_map.ms.superChargerSupportedInHLR") == [age] * 2


def test_tshark_reads_a_mix_of_all_we_send(start, need, tmp_path):
    need("tshark")
    start("--mtrf")
    with lab.capture(tmp_path / "mix.pcapng") as tshark:
        lab.run("sim", "--scenario", "soak", "--updates", "400", "--subscribers", "10")
    assert tshark("_ws.expert.severity >= warning || _ws.malformed") == []
    assert "*" in "".join(tshark("gsm_map.ms.apn", "gsm_map.apn_str"))
    assert tshark("gsm_map.ms.cancellationType == 0")


@pytest.mark.parametrize("loss", [0, 2])
def test_100000_mixed_updates(start, note, loss):
    start(config=f"link xdp\n sctp initial-tsn {NEAR_THE_WRAP}\n sctp rto-min 100")
    result = json.loads(lab.run("sim", "--scenario", "soak", "--json", "--loss", str(loss),
                                "--initial-tsn", str(NEAR_THE_WRAP)).stdout)
    note(f"usrsctp, {loss}% loss: {result['answered_in_xdp']} of {result['updates']} updates "
         f"answered in XDP, {result['inserted']} needed data")
    assert result["updates"] == 100000
    for fault in "wrong_answers", "stray_messages", "wrong_locations", "not_cancelled":
        assert result[fault] == 0
    for direction in result["to_hlr"], result["from_hlr"]:
        assert direction["tsn_wrapped"] and direction["ssn_wrapped"]
        assert direction["lost"] / direction["packets"] == pytest.approx(loss / 100, rel=0.2)
    hlr = lab.stats()["hlr"]
    assert hlr["settled"] == result["answered_in_xdp"] > 10000
    assert hlr["settled"] + hlr["updates"] == 100000 and hlr["updates"] > 10000


def test_the_soak_notices_a_wrong_answer(start):
    start()
    lab.stop_daemon()
    config = lab.STATE / "xhlrd.cfg"
    config.write_text(config.read_text().replace("admit 9990", "admit 99900000101"))
    lab.run("restart")
    result = lab.run("sim", "--scenario", "soak", "--updates", "100", check=False)
    assert result.returncode == 1 and re.search(r"[1-9]\d* wrong or missing", result.stderr)
