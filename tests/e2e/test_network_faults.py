# SPDX-License-Identifier: GPL-2.0-or-later
"""xhlr as a multi-homed ASP on a bad network, against usrsctp here and Linux SCTP in the guest.

One path is IPv4. The other is IPv6, and in the guest also has a VLAN tag.
"""
import contextlib
from types import SimpleNamespace

import pytest

import far
import lab
import nodes
from commuters import Commuters
from wire import Wire

STACK, UPDATES = ("linux", 150) if lab.IN_GUEST else ("usrsctp", 600)
CONFIG = """link xdp
 interface hlr1
 local-ip 2001:db8::1
 sctp rto-initial 200
 sctp rto-min 100
 sctp rto-max 1000
 sctp heartbeat-interval 500
 sctp reconnect-max 500
 sctp max-retransmissions 50
 sctp path-max-retransmissions 2
 peer stp
  remote-ip 192.0.2.10
  remote-ip 2001:db8::10"""


def add_ipv6(host, name, address):
    if lab.IN_GUEST:
        lab.shell(f"ip -n {host} link add tagged link {name} up type vlan id 7")
        name = "tagged"
    lab.shell(f"ip -n {host} address add {address}/64 dev {name} nodad")


@pytest.fixture
def net(start):
    start()
    with far.host(), contextlib.ExitStack() as cleanup:
        far.join("xhlr-hlr", "net1", "hlr1")
        far.join(far.HOST, "mid0", "far0")
        far.join(far.HOST, "mid1", "far1")
        lab.shell(f"ip -n {far.HOST} address add 192.0.2.10/24 dev far0")
        add_ipv6("xhlr-hlr", "hlr1", "2001:db8::1")
        add_ipv6(far.HOST, "far1", "2001:db8::10")
        wires = [cleanup.enter_context(contextlib.closing(Wire(f"net{i}", f"mid{i}")))
                 for i in range(2)]
        lab.reconfigure(CONFIG)

        def gateway(*connect):
            started = far.Gateway(STACK, *connect)
            cleanup.callback(lambda: started.process.returncode is None and started.kill())
            return started

        yield SimpleNamespace(wires=wires, gateway=gateway)


def paths_are(*active):
    by_address = sorted((path["address"], path["active"]) for path in lab.links()[0]["paths"])
    return [state for _, state in by_address] == list(active)


def cut(wire, state=True):
    wire.cut = state


def test_loss_duplication_reordering_a_cut_and_a_restart(net, note):
    traffic = Commuters(net.gateway().activate())
    traffic.run(40)
    shares = {"at first": traffic.run(UPDATES)}

    for wire in net.wires:
        wire.fault_share = 0.05
    shares["with faults"] = traffic.run(2 * UPDATES)
    for wire in net.wires:
        wire.fault_share = 0
    for direction in range(2):
        seen = net.wires[0].seen[direction] + net.wires[1].seen[direction]
        assert min(seen["lost"], seen["doubled"], seen["late"]) > 0
    shares["after them"] = traffic.run(UPDATES)

    for number, wire in enumerate(net.wires):
        lab.wait_until(lambda: paths_are(True, True))
        traffic.run(40, midway=lambda: cut(wire))
        lab.wait_until(lambda: paths_are(number != 0, number != 1))
        shares[f"with path {number} cut"] = traffic.run(UPDATES)
        cut(wire, False)
    assert lab.stats()["sctp"]["established"] == 1

    traffic.link.kill()
    traffic.link = net.gateway().activate()
    shares["after a restart"] = traffic.run(UPDATES)
    note(f"{STACK}, share of hot updates answered in XDP: "
         + ", ".join(f"{share:.2f} {when}" for when, share in shares.items()))
    del shares["with faults"]
    assert min(shares.values()) > max(0.7, shares["at first"] - 0.2)


def test_a_closed_window_loses_nothing(net):
    traffic = Commuters(net.gateway().activate(), count=1)
    traffic.step()
    traffic.finish()
    for _ in range(4000):
        nodes.begin_update(traffic.link, lab.imsi(1), nodes.VLR_A, traffic.ages[lab.imsi(1)])
    lab.wait_until(lambda: sum(map(lab.stats()["hlr"].get, ["settled", "updates"])) == 4001, 60)
    assert lab.stats()["fast_path"]["punted"]["send_window"] > 500
    answers = [nodes.receive(traffic.link, 60).dtid for _ in range(4000)]
    assert len(set(answers)) == 4000 and nodes.pending(traffic.link) == []


def test_inits_that_cross_make_one_association(net):
    cut(net.wires[1])
    net.wires[0].crosses_inits = True
    traffic = Commuters(net.gateway("192.0.2.1").activate())
    assert len(net.wires[0].inits) == 2
    assert traffic.run(60) > 0 and lab.stats()["sctp"]["established"] == 1
