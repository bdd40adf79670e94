# SPDX-License-Identifier: GPL-2.0-or-later
"""Invariants 10 and 11 in the running daemon: an absent store, and nodes that are owed requests."""
import json
import signal
import subprocess
import time

import pytest

import cluster
import lab
import nodes

LOAD = [lab.ROOT / "tools/lab", "load", "--json"]


def metric(line):
    return line in lab.raw_request("GET", "/metrics")[2].decode().splitlines()


def test_what_is_owed_shows_and_outlasts_a_kill(start, connect):
    start(config="hlr\n dialogue-timeout 1")
    link, imsi = connect(), lab.imsi(1)
    nodes.update(link, imsi, nodes.VLR_A, nodes.SEND_DATA)
    lab.override(imsi, clip=True)
    lab.wait_until(lambda: lab.show(imsi)["owed"][0]["failed_attempts"] > 0)
    assert lab.show(imsi)["owed"][0]["node"] == nodes.VLR_A
    assert "subscriber_data" in lab.run("ctl", "subscriber", "show", imsi).stdout
    assert metric('xhlr_hlr_owed{what="subscriber_data"} 1') and metric("xhlr_hlr_silent_nodes 1")
    assert f"{nodes.VLR_A} does not answer" in lab.log()
    lab.run("restart", "--kill")
    assert lab.show(imsi)["owed"][0]["what"] == "subscriber_data"
    cluster.heard([connect()], lambda found: nodes.INSERT in [message.code for message in found])
    lab.wait_until(lambda: lab.show(imsi)["owed"] == [])


def test_links_shows_the_last_problem(start, connect):
    start()
    link = connect()
    nodes.begin(link, nodes.VLR_A, 1, b"", called="99980000007")
    lab.wait_until(lambda: lab.links()[0]["last_problem"])
    assert "for the title 99980000007" in lab.run("ctl", "links").stdout
    assert "for the title 99980000007" in lab.log()


def test_metrics_are_served_while_a_restore_loads(start, tmp_path):
    start(daemon=lab.PLAIN)
    rows = "".join(f"{lab.imsi(i)},9991{i:07}\n" for i in range(1, 300001))
    lab.api("POST", "import", data="imsi,msisdn\n" + rows)
    lab.run("ctl", "backup", tmp_path / "backup.db")
    loading = 0
    with lab.in_background("ctl", "restore", tmp_path / "backup.db") as restore:
        while restore.poll() is None:
            assert lab.raw_request("GET", "/metrics")[0] == 200
            loading += lab.stats()["loading"]
    assert restore.returncode == 0 and loading


def test_a_peer_has_its_own_local_address_and_port(start):
    start()
    lab.shell("ip -n xhlr-hlr address add 192.0.2.7/24 dev hlr0;"
              "ip -n xhlr-net address add 192.0.2.4/24 dev net0")
    with lab.capture(lab.STATE / "init.pcap") as tshark:
        lab.reconfigure("link xdp\n peer stp\n  remote-ip 192.0.2.4\n  local-ip 192.0.2.7\n"
                        "  local-port 2999\n  traffic-mode override")
    assert set(tshark("sctp.chunk_type == 1 && !icmp", "ip.src", "sctp.srcport")) == {
        "192.0.2.7\t2999"}


def load(*options):
    return subprocess.Popen([*LOAD, *map(str, options)], text=True, stdout=subprocess.PIPE)


def result_of(process):
    result = json.loads(process.communicate(timeout=200)[0])
    assert process.returncode == 0 and result["answered"] == result["sent"]
    return result


def start_cluster(start, subscribers):
    start("--cluster", daemon=lab.PLAIN,
          config=f"hlr\n max-subscribers {subscribers}\n store outage-limit 90000")
    rows = "".join(f"{lab.imsi(i)},9991{i:07}\n" for i in range(1, subscribers + 1))
    lab.api("POST", "import", data="imsi,msisdn\n" + rows)
    cluster.await_service(0, 1)
    cluster.settle()


def locations(front_end):
    return {s["imsi"]: s["vlr"] for s in cluster.on(front_end, lab.everyone)}


def await_catching_up():
    lab.wait_until(lambda: not lab.stats()["store"]["unwritten"], 60)
    cluster.settle()


@pytest.mark.alone
def test_a_front_end_serves_through_a_failover_of_the_database(start, note):
    """xhlr-load is the model: it checks every answer, and at the end every location."""
    start_cluster(start, 20000)
    cluster.start_standby(synchronous=True)
    with load("--rate", 20000, "--duration", 55, "--subscribers", 20000, "--audit", 20000,
              "--window", 4096) as traffic:
        lab.wait_until(lambda: lab.stats()["fast_path"]["answered"] > 10000, 60)
        lab.run("db", "pg_ctl", "stop", "-m", "immediate")
        before = lab.stats()
        time.sleep(45)
        during = lab.stats()
        lab.run("db", "pg_ctl", "promote", "-D", "standby")
        cluster.sql("ALTER SYSTEM RESET synchronous_standby_names", 5433)
        result = result_of(traffic)
    served = during["fast_path"]["answered"] - before["fast_path"]["answered"]
    note(f"with the database away for 45 s, {served} updates were answered in XDP")
    assert served > 500000 and 0 < during["store"]["unwritten"] < 50000
    assert result["sent"] == 1100000 and result["audited"] > 19000
    assert during["sctp"]["closed"] == 0 and lab.stats()["sctp"]["established"] == 1
    await_catching_up()
    assert locations(1) == locations(0)


def test_what_is_unwritten_outlasts_a_kill(start):
    start_cluster(start, 2000)
    lab.run("db", "pg_ctl", "stop", "-m", "immediate")
    result_of(load("--count", 100000, "--subscribers", 2000, "--audit", 0))
    assert lab.stats()["store"]["unwritten"]
    expected = locations(0)
    lab.stop_daemon(signal.SIGKILL)
    lab.run("db", "pg_ctl", "start", "--log", "primary.log")
    lab.run("restart")
    await_catching_up()
    assert locations(0) == locations(1) == expected and len(set(expected.values())) > 1
