# SPDX-License-Identifier: GPL-2.0-or-later
"""xhlr-load and the benchmark: what they count, never how fast."""
import json
import subprocess
import xml.etree.ElementTree as ElementTree
from collections import Counter

import pytest

import lab
import manual

LOAD = [lab.ROOT / "tools/lab", "load", "--json"]


def load(*options):
    return json.loads(lab.run(*LOAD[1:], *map(str, options)).stdout)


def paused_load(*options):
    process = subprocess.Popen([*LOAD, "--pause", *options], text=True, stdin=subprocess.PIPE,
                               stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    assert process.stderr.readline() == "ready\n"
    return process


@pytest.mark.parametrize("choice", ["uniform", "zipf"])
def test_its_counts_are_the_daemons(up, fast, choice):
    up()
    result = load("--count", 20000, "--cold", 0.2, "--bundle", 4, "--associations", 3,
                  "--choice", choice)
    stats = lab.stats()
    assert result["answered"] == result["sent"] == 20000 and result["audited"] > 100
    assert 3600 < result["inserted"] == 20000 - result["hot"] < 4400
    assert stats["hlr"]["inserts_saved"] == result["hot"]
    assert (stats["fast_path"]["answered"] > 0) == fast


def give_test_keys(wrong=()):
    rows = "".join(f"{lab.imsi(n)},{lab.imsi(n):0>32},{lab.imsi(n + (n in wrong)):0>32}\n"
                   for n in range(1, 1001))
    lab.run("ctl", "subscriber", "import", "-", input="imsi,k,opc\n" + rows)


@pytest.mark.parametrize("vectors", [1, 3])
def test_a_busy_hour_has_its_shares_and_the_daemons_counts(start, vectors):
    start()
    give_test_keys()
    load("--count", 1000, "--choice", "sequential")
    result = load("--count", 20000, "--mix", "busy-hour", "--packet", 0.5, "--seed", 2,
                  "--vectors", vectors)
    shares = {"authentication": 0.35, "sms": 0.25, "call": 0.15, "hot": 0.2, "cold": 0.05,
              "packet": 0.125, "absent": 0}
    assert {kind: result[kind] / 20000 for kind in shares} == pytest.approx(shares, abs=0.015)
    assert result["answered"] == 20000 and result["inserted"] == result["cold"]
    assert lab.stats()["hlr"]["vectors"] == vectors * result["authentication"]


def test_it_notices_wrong_vectors_and_routes(start):
    def run(*options):
        return json.loads(lab.run(*LOAD[1:], "--count", "1000", "--choice", "sequential", *options,
                                  check=False).stdout)

    start()
    give_test_keys(wrong=(5, 6, 7))
    assert run("--mix", "authentication=1")["wrong"] == 3
    assert run("--mix", "call=1")["absent"] == 999
    run()
    lab.run("ctl", "subscriber", "import", "-",
            input=f"imsi,msisdn\n{lab.imsi(1)},99910000002\n{lab.imsi(2)},99910000001\n")
    assert [run("--mix", f"{kind}=1")["wrong"] for kind in ("sms", "call")] == [2, 2]


@pytest.mark.parametrize("mix", ["", "sms", "sms=", "sms=-1", "sms=nan", "sms=0", "sms=1,",
                                 "sms=1,sms=2", "ussd=1", "sms=1x"])
def test_a_bad_mix_is_refused(mix):
    result = subprocess.run([lab.ROOT / "build/xhlr-load", "--mix", mix], text=True,
                            capture_output=True)
    assert result.returncode == 2 and "--mix" in result.stderr.splitlines()[0]


def test_it_offers_rate_times_duration(start):
    start()
    result = load("--rate", 2000, "--duration", 0.5)
    assert result["answered"] == 1000
    assert 0 < result["hot_us"]["p50"] <= result["hot_us"]["p99"] <= result["hot_us"]["p999"]


def test_overload_loses_nothing(up):
    up(config="hlr\n max-subscribers 20000")
    rows = "".join(f"{lab.imsi(i)},9991{i:07}\n" for i in range(1, 20001))
    lab.run("ctl", "subscriber", "import", "-", input="imsi,msisdn\n" + rows)
    result = load("--count", 200000, "--rate", 1e8, "--window", 16384, "--subscribers", 20000)
    assert result["answered"] == 200000


def test_it_notices_wrong_answers(start):
    start()
    lab.ctl("subscriber", "delete", lab.imsi(7))
    result = lab.run(*LOAD[1:], "--count", "1000", "--choice", "sequential", "--audit", "0",
                     check=False)
    assert result.returncode == 1 and json.loads(result.stdout)["wrong"] == 1


def test_it_notices_wrong_locations(start):
    start()
    with paused_load("--count", "1000", "--choice", "sequential") as process:
        print(file=process.stdin, flush=True)
        assert process.stderr.readline() == "done\n"
        lab.ctl("subscriber", "delete", lab.imsi(7))
        lab.ctl("subscriber", "set", lab.imsi(7), "--msisdn", "99910000007")
        result = json.loads(process.communicate("\n")[0])
    assert process.returncode == 1 and (result["wrong"], result["wrong_locations"]) == (0, 1)


def test_the_fast_path_is_switched_under_an_open_association(start):
    start()
    with paused_load("--count", "500") as process:
        assert lab.ctl("fast-path", "off") == {"enabled": False}
        process.communicate("\n\n")
    assert process.returncode == 0 and lab.stats()["fast_path"]["answered"] == 0
    lab.ctl("fast-path", "on")
    load("--count", 1)
    assert lab.stats()["fast_path"]["answered"] == 1
    assert lab.request("PUT", "/v1/fast-path", '{"enabled": "yes"}')[0] == 400


def test_tcpreplay_drives_the_hlr(start, need, tmp_path):
    need("tcpreplay", "tshark")
    start()
    pcap = tmp_path / "updates.pcap"
    with subprocess.Popen([*LOAD, "--write-pcap", pcap, "--count", "5000", "--duration", "30"],
                          text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stderr.readline().startswith("Wrote")
        subprocess.run(["ip", "netns", "exec", "xhlr-net", "tcpreplay", "--pps", "5000", "-i",
                        "net0", pcap], check=True, capture_output=True)
        result = json.loads(process.communicate()[0])
    assert process.returncode == 0 and result["answered"] == 5000 and result["audited"] > 900
    assert lab.stats()["fast_path"]["answered"] > 0
    sound = "sctp.checksum.status == 1 && !_ws.expert"
    assert Counter(lab.tshark(pcap, sound, ["gsm_old.localValue"])) == {"2": 5000}


@pytest.mark.parametrize("command", [["build/xhlr-load"], ["tools/bench/pktgen.py", "--", "true"]])
def test_there_is_no_default_target(command):
    result = subprocess.run(command, cwd=lab.ROOT, text=True, capture_output=True)
    assert result.returncode == 2 and ("--hlr" in result.stderr or "--to" in result.stderr)


def test_a_tiny_benchmark(need, tmp_path):
    need("tcpreplay", "bpftool", "ethtool", "osmo-hlr")
    subprocess.run(["make", "-C", lab.ROOT, "bench",
                    f"BENCH=--out {tmp_path} --subscribers 20000 --rounds 1 --seconds 0.2"],
                   check=True)
    results = json.loads((tmp_path / "bench.json").read_text())
    assert results["lost_or_wrong"] == 0 and results["locations_audited"] > 1000
    assert 0 < results["fast_share_mixed"] <= 1 and results["bytes_per_subscriber"] > 0
    assert {"speedup_vs_socket_link", "punt_speedup_vs_socket_link", "xdp_over_floor",
            "speedup_vs_osmo_hlr", "busy_hour_tenth_cpu_ns", "fast_headline_rate"} < {*results}
    assert "socket link, p99" in ElementTree.parse(tmp_path / "bench.svg").getroot().itertext()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bench.json", "bench.svg"]
    # In the same test, since the two would find each other's NAPI threads by their names.
    command, = manual.blocks_of("test_a_tiny_benchmark")
    size = json.loads(subprocess.check_output(["bash", "-ec", command], cwd=lab.ROOT))
    assert size["lost_or_wrong"] == 0 and size["requests"] > 2 * size["subscribers"]
