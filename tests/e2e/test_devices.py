# SPDX-License-Identifier: GPL-2.0-or-later
"""The devices that a host may have, and what they do to the frames that XDP takes and sends."""
import re
from pathlib import Path

import pytest

import frames
import lab
import nodes
import ss7
from frames import HLR, NET, Traveller, mac, xdp_mode

QUICK = "link xdp\n sctp rto-min 200\n sctp rto-initial 200\n sctp max-retransmissions 50"
STRANGER = bytes.fromhex("020000000099")


def at_far_end(settings):
    lab.shell(f"ip netns exec xhlr-net ethtool -K net0 {settings}")


def without_checksum(packet):
    return packet[:8] + bytes(4) + packet[12:]


def test_a_default_veth_needs_no_setting(start, connect):
    start()
    assert xdp_mode() == "native"
    assert not Traveller(connect()).is_moved_by(mac("hlr0"), without_checksum)
    at_far_end("gro off tx-checksum-sctp on")
    lab.run("restart")
    traveller = Traveller(connect())
    assert traveller.moves_in_xdp() and lab.stats()["sctp"]["retransmitted"] == 0
    assert xdp_mode() == lab.stats()["fast_path"]["mode"] == "generic" and "gro on" in lab.log()
    # As Linux SCTP sends it there. A wrong sum is still wrong.
    assert traveller.is_moved_by(mac("hlr0"), without_checksum)
    assert not traveller.is_moved_by(mac("hlr0"), lambda packet: packet[:-1] + b"\xff")


def test_a_veth_that_stops_taking_native_xdp_gets_generic(start, connect):
    start()
    at_far_end("gro off")
    link = connect()
    lab.wait_until(lambda: "attached in generic mode" in lab.log())
    assert "loses all that native XDP sends" in lab.log() and Traveller(link).moves_in_xdp()


def test_xdp_mode_is_obeyed(start, connect):
    start(config="link xdp\n xdp-mode generic")
    assert xdp_mode() == "generic" and Traveller(connect()).moves_in_xdp()
    at_far_end("gro off")
    lab.reconfigure("link xdp\n xdp-mode native")
    assert xdp_mode() == "native" and "xdp-mode is native, but hlr0" in lab.log()


@pytest.mark.parametrize("mode", ["native", "generic"])
def test_jumbo_packets(start, connect, mode):
    start()
    lab.stop_daemon()
    lab.shell(f"{HLR} link set hlr0 mtu 9000; {NET} link set net0 mtu 9000")
    lab.reconfigure(f"link xdp\n xdp-mode {mode}")
    link, beat = connect(), ss7.item(9, bytes(range(250)) * 32)
    traveller = Traveller(link)
    link.send(ss7.m3ua(3, 3, beat), stream=0)
    answer = b""
    while len(answer) < len(beat) + 8:
        answer += link.receive()[0]
    assert answer == ss7.m3ua(3, 6, beat) and max(map(len, link.packets)) == 1500
    # That answer fills the congestion window until the daemon has read its SACKs.
    lab.wait_until(traveller.moves_in_xdp)

    packet, otids = frames.updates(link, *[(traveller.imsi, nodes.VLR_A, traveller.age)] * 52)
    assert 8000 < len(packet) <= 8980
    link.raw.send(packet)
    link.next_tsn += len(otids)
    answers = [nodes.receive(link) for _ in otids]
    assert [one.dtid for one in answers] == otids
    assert answers[0].by_xdp, str(lab.stats()["fast_path"]["punted"])
    assert xdp_mode() == mode and not any(lab.stats()["fast_path"]["dropped"].values())


def lose_a_cancel(link):
    """The peer drops the first one, and so gets one that follows a timeout."""
    nodes.update(link, lab.imsi(2), nodes.VLR_A, nodes.SEND_DATA)
    lab.ctl("subscriber", "delete", lab.imsi(2))
    while (datagram := link.raw.recv(4096))[32] != 0:
        pass
    link.packets.append(datagram)
    cancel = nodes.receive(link)
    assert cancel.code == nodes.CANCEL and lab.stats()["sctp"]["timeouts"] > 0
    nodes.confirm(link, cancel)


@pytest.mark.parametrize("obstacle, logged", [
    ("ip netns exec xhlr-hlr nft 'table inet filter { chain output {"
     " type filter hook output priority 0; ct state invalid drop; }; }'", "the output firewall"),
    (f"{HLR} route add unreachable 192.0.2.2", "No route to host"),
    (f"{HLR} neighbour replace 192.0.2.2 lladdr 02:00:00:00:00:99 dev hlr0", None),
], ids=["conntrack", "no route", "silence"])
def test_a_retransmission_leaves_when_the_kernels_way_is_shut(start, connect, need, obstacle,
                                                              logged):
    need("nft")
    start(config=QUICK)
    link = connect()
    lab.shell(obstacle)
    lose_a_cancel(link)
    assert not logged or re.search(f"cannot send to 192.0.2.2 .*{logged}.*neighbour", lab.log())


def test_dscp_marks_the_packets_of_xdp_the_daemon_and_the_kernel(start, connect, need, tmp_path):
    need("tshark")
    start(config=QUICK + "\n dscp 46")
    link = connect()
    assert Traveller(link).moves_in_xdp()
    lose_a_cancel(link)
    lab.write_pcap(tmp_path / "sent.pcap", link.packets)
    marks = lab.tshark(tmp_path / "sent.pcap", "ip",
                       ["ip.dsfield.dscp", "ip.dsfield.ecn", "ip.checksum.status"])
    assert marks == ["46\t0\t1"] * len(link.packets)


def test_only_frames_that_the_kernel_would_deliver_are_taken(start, connect):
    start()
    traveller, ours = Traveller(connect()), mac("hlr0")
    for to, tags in [(STRANGER, "810000c8"), (ours, "810000c8"), (ours, "88a800c8"),
                     (ours, "81000000810000c8"), (STRANGER, "")]:
        assert not traveller.is_moved_by(to, tags=tags)
    lab.wait_until(lambda: "that the kernel would not deliver" in lab.log())
    assert traveller.is_moved_by(ours) and traveller.is_moved_by(ours, tags="8100a000")

    for change, to, taken in [
            ("link set hlr0 address 02:00:00:00:00:99", ours, False),
            ("address delete 192.0.2.1/24 dev hlr0", STRANGER, False),
            ("address add 192.0.2.1/32 dev lo", STRANGER, True),
            ("address delete 192.0.2.1/32 dev lo", STRANGER, False),
            ("route add local 192.0.2.0/31 dev lo", STRANGER, True)]:
        lab.shell(f"{HLR} {change}")
        lab.wait_until(lambda: traveller.is_moved_by(to) == taken)


@pytest.mark.parametrize("interface", ["hlr0", "upper"])
@pytest.mark.parametrize("making", [
    "link add upper link hlr0 up address 02:00:00:00:00:77 type macvlan",
    f"link add upper up address 02:00:00:00:00:77 type bridge; {HLR} link set hlr0 master upper",
], ids=["macvlan", "bridge"])
def test_an_address_on_a_device_above_the_card(start, connect, making, interface):
    start()
    config = lab.STATE / "xhlrd.cfg"
    config.write_text(config.read_text().replace("hlr0", interface))
    lab.stop_daemon()
    lab.shell(f"""{HLR} address flush dev hlr0; {HLR} {making}
                  {HLR} address add 192.0.2.1/24 dev upper
                  {NET} neighbour replace 192.0.2.1 lladdr 02:00:00:00:00:77 dev net0""")
    lab.run("restart")
    assert Traveller(connect()).moves_in_xdp()
    assert xdp_mode(interface) == ("native" if interface == "hlr0" else "generic")


def test_a_handshake_is_heard_on_any_queue_and_no_queue_pins_memory(start, connect):
    start()
    lab.stop_daemon()
    lab.shell(f"""{HLR} link delete hlr0
                  ip link add hlr0 netns xhlr-hlr numrxqueues 96 numtxqueues 96 type veth \\
                      peer name net0 netns xhlr-net numrxqueues 96 numtxqueues 96
                  {HLR} address add 192.0.2.1/24 dev hlr0; {HLR} link set hlr0 up
                  {NET} address add 192.0.2.2/24 dev net0; {NET} link set net0 up""")
    at_far_end("gro on tx-checksum-sctp off")
    lab.run("restart")
    for _ in range(8):
        connect().abort()
    assert Traveller(connect()).moves_in_xdp()
    counts = lab.shell("ip netns exec xhlr-hlr ethtool -S hlr0")
    assert len(re.findall(r"rx_queue_\d+_xdp_tx: [1-9]", counts)) > 1
    # Only an AF_XDP socket pins frames, and the rings that the daemon maps give it away.
    mappings = Path(f"/proc/{lab.pid()}/maps").read_text()
    assert len(set(re.findall(r"socket:\[\d+\]", mappings))) == 1
