# SPDX-License-Identifier: GPL-2.0-or-later
"""A commute by a Linux SCTP peer, over each kind of device. tests/matrix.py chooses the systems."""
import contextlib
import itertools
import json
import re
from pathlib import Path

import pytest

import lab
import linux_peer
import nodes
import ss7
import test_authentication as card
from nodes import SEND_DATA, VLR_A, VLR_B

IMSIS = (lab.imsi(number) for number in itertools.count(2))
HLR, NET = "ip -n xhlr-hlr", "ip -n xhlr-net"
# Longer than any wait here, so that no retransmission can stand in for an answer of XDP's.
PATIENT = "sctp rto-initial 60000\n sctp rto-min 60000"
QUICK = "sctp rto-initial 500\n sctp rto-min 500\n sctp rto-max 1000\n sctp max-retransmissions 50"


def links_in(host):
    return {link["ifname"] for link in json.loads(lab.shell(f"ip -n {host} -json link"))}


class Site:
    """One lab for all cases. Each gets it with no cable and no daemon, and brings its own."""

    def __init__(self, peer):
        self.peer = peer
        self.config = (lab.STATE / "xhlrd.cfg").read_text()

    def serve(self, interface, timers=PATIENT):
        (lab.STATE / "xhlrd.cfg").write_text(self.config.replace("hlr0", interface))
        lab.shell(f"{HLR} address add 192.0.2.1/24 dev {interface}")
        lab.reconfigure(f"link xdp\n {timers}")
        self.associate()

    def associate(self):
        lab.wait_until(self.peer.reaches_the_hlr, 60)
        self.peer.open()
        # Several packets, or one jumbo. A peer aborts if it finds such zeros behind a reply.
        beat = ss7.item(9, bytes(6000))
        self.peer.send(ss7.m3ua(3, 3, beat), stream=0)
        while (answer := self.peer.receive())[0][2] != 3:
            pass
        assert answer[0] == ss7.m3ua(3, 6, beat)

    def clear(self):
        self.peer.close()
        if not lab.threads_are("Z"):
            lab.stop_daemon()
        commands = []
        for host in "xhlr-hlr", "xhlr-net":
            commands.append(f"ip netns exec {host} nft flush ruleset")
            for name in links_in(host) - {"lo", "switch", "tap0"}:
                # A link may have gone with its other end.
                commands.append(f"ip -n {host} link set {name} netns 1" if name.startswith("eth")
                                else f"ip -n {host} link delete {name} 2>/dev/null || true")
        lab.shell("\n".join(commands))


@pytest.fixture(scope="module")
def shared_site():
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(lab.run, "down")
        lab.run("up")
        lab.stop_daemon()
        lab.shell(f"{NET} link delete net0")
        if lab.IN_GUEST:
            yield Site(linux_peer.Peer())
        else:
            yield Site(cleanup.enter_context(linux_peer.in_a_guest()))


@pytest.fixture
def site(shared_site, request, note):
    (lab.STATE / "xhlrd.log").write_text("")
    yield shared_site
    try:
        modes = re.findall(r'"mode":(\d)', lab.shell(f"{HLR} -json link"))
        mode = "/".join(sorted({{"1": "native", "2": "generic"}[mode] for mode in modes}))
        note(f"XDP mode of {request.node.name}: {mode}")
        print(lab.log(), lab.stats()["fast_path"] if mode else "")
    finally:
        shared_site.clear()


def veth(number=0, mtu=1500):
    """As a container gets it."""
    lab.shell(f"""ip link add hlr{number} netns xhlr-hlr mtu {mtu} type veth \\
                      peer name net{number} netns xhlr-net mtu {mtu}
                  {HLR} link set hlr{number} up; {NET} link set net{number} up""")


def cable(number=0, mtu=1500):
    """A veth whose far end is like a switch's port: it sends whole SCTP packets with their sums,
    and takes XDP's frames."""
    veth(number, mtu)
    lab.shell(f"ip netns exec xhlr-net ethtool -K net{number} gro on tx-checksum-sctp off "
              "tx-sctp-segmentation off")


def bond(host, name, members, mode):
    rate = "lacp_rate fast" * (mode == "802.3ad")
    lab.shell(f"ip -n {host} link add {name} type bond miimon 100 mode {mode} {rate}")
    lab.shell("".join(f"ip -n {host} link set {member} down\n"
                      f"ip -n {host} link set {member} master {name}\n" for member in members)
              + f"ip -n {host} link set {name} up")


def bonded_cables(mode):
    """bond0 on the HLR host, and the trunk that its cables end in."""
    cable(0)
    cable(1)
    bond("xhlr-hlr", "bond0", ["hlr0", "hlr1"], mode)
    if mode == "active-backup":
        lab.shell(f"""{NET} link add trunk up type bridge
                      {NET} link set net0 master trunk; {NET} link set net1 master trunk""")
    else:
        bond("xhlr-net", "trunk", ["net0", "net1"], mode)


def vlan(host, parent):
    lab.shell(f"ip -n {host} link add tagged link {parent} up type vlan id 200")


def emulated_card(driver):
    """The last card of a driver goes to the HLR host. The first card is the peer's."""
    cards = sorted(path.parts[4] for path in Path("/sys/class/net").glob("eth*/device/driver")
                   if path.resolve().name == driver)
    assert cards, f"this guest has no card for {driver}"
    lab.shell(f"""ip link set eth0 netns xhlr-net
                  ip link set {cards[-1]} netns xhlr-hlr; {HLR} link set {cards[-1]} up""")
    return cards[-1]


def answered():
    return lab.stats()["fast_path"]["answered"]


def retransmitted():
    return lab.stats()["sctp"]["retransmitted"]


class Commuter:
    """A subscriber whose data both nodes of both domains have."""

    def __init__(self, peer):
        self.peer, self.imsi, self.ages = peer, next(IMSIS), {}
        for ps, node in itertools.product([False, True], [VLR_A, VLR_B]):
            outcome = nodes.update(peer, self.imsi, node, SEND_DATA, ps, verbose=True)
            assert nodes.accepted(outcome)
            self.ages[ps] = outcome.age

    def begin(self, node, ps):
        return nodes.begin_update(self.peer, self.imsi, node, self.ages[ps], ps, verbose=True)

    def finish(self, otid, node, ps):
        outcome = nodes.finish(self.peer, otid)
        assert nodes.accepted(outcome) and outcome.inserts == outcome.others == []
        assert lab.show(self.imsi)["sgsn" if ps else "vlr"] == node

    def commute(self):
        before = answered()
        for ps, node in itertools.product([False, True], [VLR_A, VLR_B]):
            self.finish(self.begin(node, ps), node, ps)
        assert answered() - before == 4

    def lose_an_answer(self):
        before, again = answered(), retransmitted()
        self.peer.lose_what_comes(True)
        try:
            otid = self.begin(VLR_A, False)
            lab.wait_until(lambda: answered() == before + 1)
            assert self.peer.receive(0.2) is None
        finally:
            self.peer.lose_what_comes(False)
        self.finish(otid, VLR_A, False)
        assert retransmitted() > again


def commute(site):
    Commuter(site.peer).commute()
    assert retransmitted() == 0


def commute_and_lose_an_answer(site):
    commuter = Commuter(site.peer)
    commuter.commute()
    commuter.lose_an_answer()
    # The timeout has shut the congestion window, which an acknowledgement opens again.
    lab.wait_until(lambda: nodes.pending(site.peer) == [])
    commuter.commute()


def test_veth(site):
    cable()
    site.peer.plug_into("net0")
    site.serve("hlr0")
    commute(site)


def test_default_veth(site):
    veth()
    site.peer.plug_into("net0")
    site.serve("hlr0")
    commute(site)


def test_mtu_9000(site):
    cable(mtu=9000)
    site.peer.plug_into("net0", 9000)
    site.serve("hlr0")
    commute(site)


def test_conntrack(site):
    cable()
    site.peer.plug_into("net0")
    lab.shell("ip netns exec xhlr-hlr nft 'table inet filter { chain output {"
              " type filter hook output priority 0; ct state invalid drop; }; }'")
    site.serve("hlr0", QUICK)
    commute_and_lose_an_answer(site)


def test_vrf(site):
    cable()
    site.peer.plug_into("net0")
    lab.shell(f"""{HLR} link add signalling up type vrf table 10
                  {HLR} link set hlr0 master signalling""")
    site.serve("hlr0", QUICK)
    commute_and_lose_an_answer(site)


@pytest.mark.parametrize("rxvlan", ["on", "off"])
def test_vlan(site, rxvlan):
    cable()
    lab.shell(f"ip netns exec xhlr-hlr ethtool -K hlr0 rxvlan {rxvlan}")
    # A veth passes a tag beside the frame, where XDP cannot see it. A switch puts it inside.
    lab.shell("ip netns exec xhlr-net ethtool -K net0 txvlan off")
    vlan("xhlr-hlr", "hlr0")
    vlan("xhlr-net", "net0")
    site.peer.plug_into("tagged")
    site.serve("tagged")
    commute(site)


def commute_across_a_failover(site):
    commuter = Commuter(site.peer)
    for number in 0, 1:
        commuter.commute()
        lab.shell(f"{NET} link set net{1 - number} up; {NET} link set net{number} down")
        lab.wait_until(lambda: bond_has_left(f"hlr{number}", f"hlr{1 - number}"))
        lab.wait_until(site.peer.reaches_the_hlr)
        # The daemon speaks first, while all that it has noted is the member that is down.
        lab.override(commuter.imsi, call_hold=True)
        nodes.confirm(site.peer, nodes.receive(site.peer))
        nodes.settle(site.peer)
        commuter = Commuter(site.peer)
    commuter.commute()
    assert lab.stats()["sctp"]["established"] == 1


def bond_has_left(old, new):
    members = {link["ifname"]: link["linkinfo"]["info_slave_data"]
               for link in json.loads(lab.shell(f"{HLR} -details -json link show master bond0"))}
    return (members[old]["mii_status"], members[new]["mii_status"], members[new]["state"]) == (
        "DOWN", "UP", "ACTIVE")


def test_bond_failover(site):
    bonded_cables("active-backup")
    site.peer.plug_into("trunk")
    site.serve("bond0", QUICK)
    commute_across_a_failover(site)


def test_vlan_on_bond(site):
    bonded_cables("active-backup")
    lab.shell("for end in net0 net1; do ip netns exec xhlr-net ethtool -K $end txvlan off; done")
    vlan("xhlr-hlr", "bond0")
    vlan("xhlr-net", "trunk")
    site.peer.plug_into("tagged")
    site.serve("tagged", QUICK)
    commute_across_a_failover(site)


def test_lacp_bond(site):
    bonded_cables("802.3ad")
    site.peer.plug_into("trunk")
    site.serve("bond0")
    commute(site)


def queues_that_have_answered(interface):
    counts = lab.shell(f"ip netns exec xhlr-hlr ethtool -S {interface}")
    return re.findall(r"rx(?:_queue_)?(\d)_xdp_tx: [1-9]", counts)


def test_virtio_net(site):
    interface = emulated_card("virtio_net")
    site.peer.plug_into("eth0")
    # With none left for XDP on the guest's two CPUs, native XDP would crash the kernel.
    lab.shell(f"ip netns exec xhlr-hlr ethtool -L {interface} combined 5")
    site.serve(interface)
    commute(site)
    assert lab.stats()["fast_path"]["mode"] == "generic" and "as many queues as CPUs" in lab.log()
    site.peer.close()
    lab.stop_daemon()
    lab.shell(f"{HLR} address flush dev {interface}")
    lab.shell(f"ip netns exec xhlr-hlr ethtool -L {interface} combined 4")
    site.serve(interface)
    # The switch chooses a queue by the association's ports.
    for _ in range(16):
        commute(site)
        if len(queues_that_have_answered(interface)) > 1:
            return
        site.associate()
    pytest.fail("only one queue has had traffic")


@pytest.mark.parametrize("driver", ["e1000", "vmxnet3", "igb"])
def test_card(site, driver):
    interface = emulated_card(driver)
    site.peer.plug_into("eth0")
    site.serve(interface)
    commute(site)


def test_authentication(site):
    """No device's matter: libosmogsm's calls differ between the releases."""
    cable()
    site.peer.plug_into("net0")
    site.serve("hlr0")
    lab.api("PUT", f"subscribers/{card.IMSI}/keys", card.KEYS)
    assert [sqn >> 5 for sqn in card.sqns(site.peer)] == [101, 102]
    assert min(card.sqns(site.peer, resync=card.auts(1 << 20))) > 1 << 20
