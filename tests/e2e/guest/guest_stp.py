# SPDX-License-Identifier: GPL-2.0-or-later
"""The manual's configurations behind osmo-stp, on Linux SCTP."""
import contextlib
import json
import re
import signal
import subprocess
import time

import pytest

import cluster
import far
import lab
import nodes
import ss7
from commuters import Commuters
from linux_sctp import KernelAssociation

DOCS = lab.ROOT / "docs"
STP, CLUSTER_STP = ((DOCS / f"osmo-stp{kind}.cfg").read_text() for kind in ("", "-cluster"))
QUICK = "link xdp\n sctp reconnect-max 500\n"


def adopt(name, more=""):
    config = (DOCS / name).read_text().replace("eth1", "hlr0")
    for directory in "/run/xhlr", "/var/lib/xhlr":
        config = config.replace(directory, str(lab.STATE))
    (lab.STATE / "xhlrd.cfg").write_text(config)
    lab.reconfigure(more)


@pytest.fixture
def stp(start, tmp_path, request):
    start(*getattr(request, "param", []))
    with far.host(), contextlib.ExitStack() as cleanup:
        far.join(far.HOST, "mid0", "far0")
        lab.shell(f"""ip -n xhlr-net address add 192.0.2.4/24 dev net0
                      ip -n xhlr-net address add 198.51.100.1/24 dev mid0
                      ip -n {far.HOST} address add 198.51.100.2/24 dev far0
                      ip -n {far.HOST} route add default via 198.51.100.1
                      ip netns exec xhlr-hlr ethtool -K hlr0 tx-checksum-sctp off""")

        def one(host=2, config=STP):
            config = config.replace("192.0.2.2", f"192.0.2.{host}")
            (tmp_path / f"{host}.cfg").write_text(config.replace("127.0.0.1", f"127.0.0.{host}"))
            process = cleanup.enter_context(subprocess.Popen(
                ["nsenter", "--net=/run/netns/xhlr-net", "osmo-stp", "-c", f"{host}.cfg"],
                cwd=tmp_path))
            cleanup.callback(process.kill)
            return process

        yield one


def await_states(*states):
    lab.wait_until(lambda: tuple(link["state"] for link in lab.links()) == states, 90)


def soak():
    return json.loads(subprocess.check_output(
        ["nsenter", f"--net=/run/netns/{far.HOST}", lab.ROOT / "build/xhlr-sim", "--json",
         "--hlr", "192.0.2.2", "--routing-context", "1002", "--control", lab.STATE / "xhlrd.sock",
         "--scenario", "soak", "--updates", "400", "--subscribers", "20", "--window", "8"]))


@pytest.mark.parametrize("link", ["xdp", "socket"])
def test_serving_nodes_behind_an_stp_that_is_killed_and_restarted(stp, link):
    others = ["closed"] if link == "xdp" else []
    process = stp()
    if link == "xdp":
        adopt("xhlrd.cfg", f"{QUICK} pin-path {lab.STATE}/bpf/xhlr")
    else:
        adopt("xhlrd-socket.cfg")
    for last in False, True:
        await_states("active", *others)
        before, result = lab.stats()["hlr"], soak()
        assert result["updates"] == 400 and result["inserted"] > 40
        assert result["answered_in_xdp"] > 150 if link == "xdp" else not result["answered_in_xdp"]
        assert lab.stats()["hlr"]["cancels_sent"] > before["cancels_sent"]
        assert result["not_cancelled"] == lab.stats()["hlr"]["notices_abandoned"] == 0
        if not last:
            process.kill()
            process.wait()
            await_states("closed" if link == "xdp" else "down", *others)
            process = stp()
    # Unlike the simulator, this peer checks the routing label, with its network indicator.
    node = KernelAssociation("192.0.2.2", far.HOST, 1002)
    with node.socket:
        otid = nodes.begin_update(node, lab.imsi(500), nodes.VLR_A, nodes.SEND_DATA)
        assert nodes.accepted(nodes.finish(node, otid))


def cancelled_through(links):
    """Withdraws subscribers, and counts the Cancel Locations that arrive on each link."""
    imsis = [lab.imsi(number) for number in range(101, 117)]
    for imsi in imsis:
        lab.api("PUT", f"subscribers/{imsi}", {"msisdn": f"99918{imsi[-3:]}"})
        nodes.finish(links[0], nodes.begin_update(links[0], imsi, nodes.VLR_A, nodes.SEND_DATA))
    for imsi in imsis:
        lab.api("DELETE", f"subscribers/{imsi}")
    counts = [0] * len(links)

    def all_have_come():
        for number, link in enumerate(links):
            while cancel := nodes.receive(link, 0.05):
                nodes.confirm(link, cancel)
                counts[number] += cancel.code == nodes.CANCEL
        return sum(counts) == len(imsis) and not lab.stats()["hlr"]["notices_pending"]

    lab.wait_until(all_have_come, 60)
    return counts


def test_a_pair_shares_the_load_and_one_takes_over(stp):
    first, _ = stp(2), stp(4)
    adopt("xhlrd.cfg", f"{QUICK} pin-path {lab.STATE}/bpf/xhlr")
    await_states("active", "active")
    links = [KernelAssociation(f"192.0.2.{host}", far.HOST, 1002) for host in (2, 4)]
    assert min(cancelled_through(links)) > 0
    first.kill()
    await_states("closed", "active")
    assert cancelled_through(links[1:]) == [16]
    traffic = Commuters(links[1])
    traffic.run(40)
    assert traffic.run(60) > 0.7


def test_a_frozen_stp_gets_no_new_dialogues_and_nothing_is_lost(stp):
    """Its kernel goes on acknowledging, so only M3UA can tell."""
    first, _ = stp(2), stp(4)
    adopt("xhlrd.cfg", f"{QUICK} pin-path {lab.STATE}/bpf/xhlr\nhlr\n dialogue-timeout 5")
    await_states("active", "active")
    links = [KernelAssociation(f"192.0.2.{host}", far.HOST, 1002) for host in (2, 4)]
    imsis = [lab.imsi(number) for number in range(101, 181)]
    for imsi in imsis:
        nodes.finish(links[1], nodes.begin_update(links[1], imsi, nodes.VLR_A, nodes.SEND_DATA))
    arrived = {}

    def serve(seconds, *which):
        for link in which:
            while request := nodes.receive(link, seconds):
                nodes.confirm(link, request)
                if request.code in (nodes.CANCEL, nodes.INSERT):
                    arrived.update({imsi: request.code for imsi in imsis
                                    if ss7.tbcd(imsi) in request.parameter})
        return not lab.stats()["hlr"]["notices_pending"]

    with lab.capture(lab.STATE / "pair.pcap") as tshark:
        for number, imsi in enumerate(imsis):
            if number == 16:
                first.send_signal(signal.SIGSTOP)
                frozen_at = time.time()
                del links[0]
            if number % 2:
                lab.api("DELETE", f"subscribers/{imsi}")
            else:
                lab.override(imsi, clip=True)
            serve(0.05, *links)
        lab.wait_until(lambda: serve(0.05, *links), 60)
    assert [arrived.get(imsi) for imsi in imsis] == [nodes.INSERT, nodes.CANCEL] * 40
    first_way, second_way = ([float(at) - frozen_at for at in tshark(
        f"tcap.begin_element && ip.dst == 192.0.2.{host} && !sctp.retransmission",
        "frame.time_epoch")] for host in (2, 4))
    print(f"linux: the last dialogue went to the frozen STP after {max(first_way):.2f} s")
    assert min(first_way) < 0 < max(first_way) < 2 < max(second_way)
    assert "does not answer a BEAT" in lab.links()[0]["problem"]


def join_stp(settings):
    """The settings are the first front end's. The second has 12 for each 11."""
    for n in cluster.BOTH:
        with lab.at(n):
            lab.reconfigure(settings.replace("11", str(11 + n)) + f"{QUICK} peer stp\n"
                            "  remote-ip 192.0.2.2\nhlr\n store outage-limit 6000")


def await_front_ends(*states):
    for n in cluster.BOTH:
        cluster.on(n, await_states, states[n])


def six_updates(link, age=nodes.SEND_DATA):
    return [nodes.finish(link, nodes.begin_update(link, lab.imsi(n), nodes.VLR_A, age))
            for n in range(1, 7)]


def served_by(outcomes):
    assert all(nodes.accepted(outcome) for outcome in outcomes)
    return {outcome.end.point_code for outcome in outcomes}


@pytest.mark.parametrize("stp", [["--cluster"]], indirect=True)
def test_front_ends_share_the_load_and_the_stp_routes_around_one(stp, monkeypatch):
    stp(config=CLUSTER_STP)
    monkeypatch.setattr(ss7, "SENDERS", {11: "99900000011", 12: "99900000012"})
    join_stp(re.search(r"hlr\n own-title[^`]*", (DOCS / "scaling.md").read_text())[0])
    await_front_ends("active", "active")
    link = KernelAssociation("192.0.2.2", far.HOST, 1002)
    first = six_updates(link)
    assert served_by(first) == {11, 12}
    cluster.settle()
    assert served_by(six_updates(link, first[0].age)) == {11, 12}
    assert [cluster.on(n, lab.stats)["fast_path"]["answered"] for n in cluster.BOTH] == [3, 3]
    with cluster.cut_off(1):
        await_front_ends("active", "inactive")
        assert served_by(six_updates(link)) == {11}
    await_front_ends("active", "active")
    assert served_by(six_updates(link)) == {11, 12}
    assert not any(cluster.on(n, lab.stats)["tcap"]["unknown_transaction"] for n in cluster.BOTH)


@pytest.mark.parametrize("stp", [["--cluster"]], indirect=True)
def test_a_front_end_that_stands_by_takes_over(stp):
    config = re.sub(r" as (first|second).*\n(  .*\n)*|.*linkset (first|second)\n", "", CLUSTER_STP)
    stp(config=config.replace("loadshare", "override"))
    join_stp("link xdp\n traffic-mode override\n")
    await_front_ends("inactive", "active")
    link = KernelAssociation("192.0.2.2", far.HOST, 1002)
    age = six_updates(link)[0].age
    cluster.settle()
    with cluster.cut_off(1):
        await_front_ends("active", "inactive")
        assert served_by(six_updates(link, age)) == served_by(six_updates(link)) == {1}
    assert lab.stats()["fast_path"]["answered"] == 6
