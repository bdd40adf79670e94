# SPDX-License-Identifier: GPL-2.0-or-later
"""What needs Debian's own kernel: its verifier, its SCTP, pktgen and libxdp's dispatcher."""
import json
import os
import re
import socket

import lab
import manual
import ss7
from commuters import Commuters
from linux_sctp import KernelAssociation

ON_HLR = f"LIBXDP_BPFFS={lab.STATE}/bpf nsenter --net=/run/netns/xhlr-hlr"


def commute():
    lab.run("sim", "--scenario", "commute")


def test_the_program_loads_and_answers_also_after_a_kill(start, note):
    start()
    count = int(re.search(r"the verifier checked (\d+)", lab.log())[1])
    note(f"Linux {os.uname().release}: the verifier checked {count} of 1000000 instructions")
    assert os.uname().release.startswith("6.1.") and 0 < count < 500000
    for _ in range(2):
        commute()
        assert lab.stats()["fast_path"]["answered"] == 4
        lab.run("restart", "--kill")


def test_linux_sctp_gets_fast_answers_and_keeps_its_other_ports(start):
    start()
    lab.shell("ip netns exec xhlr-hlr ethtool -K hlr0 tx-checksum-sctp off")
    link, long_beat = KernelAssociation(), ss7.item(9, bytes(6000))
    link.send(ss7.m3ua(3, 3, long_beat), stream=0)
    assert link.receive()[0] == ss7.m3ua(3, 6, long_beat)
    kind = socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_SCTP
    with lab.on_network_host("xhlr-hlr"):
        server = socket.socket(*kind)
    with lab.on_network_host():
        client = socket.socket(*kind)
    with server, client, link.socket:
        server.bind(("192.0.2.1", 2906))
        server.listen()
        client.connect(("192.0.2.1", 2906))
        assert Commuters(link).run(100) > 0.7
        client.send(b"the kernel's")
        assert server.accept()[0].recv(64) == b"the kernel's"


def test_pktgen_traffic_passes_beside_signalling(start):
    start()
    commands, = manual.blocks_of("test_pktgen_traffic_passes_beside_signalling")
    phases = json.loads(lab.shell(f"cd {lab.ROOT}\n{commands}"))
    assert phases["flood"]["passed_per_second"] > 0 and phases["both"]["passed_per_second"] > 0
    assert phases["both"]["updates_per_second"] > 0 and phases["both"]["lost_or_wrong"] == 0


def ports_that_pass(*ports):
    with lab.on_network_host("xhlr-hlr"):
        receivers = [socket.socket(type=socket.SOCK_DGRAM) for _ in ports]
    with lab.on_network_host():
        sender = socket.socket(type=socket.SOCK_DGRAM)
    passed = []
    for port, receiver in zip(ports, receivers):
        with receiver:
            receiver.bind(("192.0.2.1", port))
            receiver.settimeout(2)
            sender.sendto(b"x", ("192.0.2.1", port))
            try:
                passed.append(receiver.recv(1) and port)
            except TimeoutError:
                pass
    sender.close()
    return passed


def test_another_program_shares_the_interface(start):
    start()
    lab.shell(f"{ON_HLR} xdp-filter load -f udp hlr0; {ON_HLR} xdp-filter port 7001")
    for _ in range(2):
        status = lab.shell(f"{ON_HLR} xdp-loader status hlr0")
        assert re.findall(r"xdp_dispatcher|xhlr_xdp|xdpfilt", status) == [
            "xdp_dispatcher", "xdpfilt", "xhlr_xdp"]
        commute()
        assert lab.stats()["fast_path"]["answered"] == 4 and ports_that_pass(7001, 7002) == [7002]
        lab.run("restart", "--kill")
    lab.stop_daemon()
    assert "xhlr_xdp" not in lab.shell(f"{ON_HLR} xdp-loader status hlr0")
    assert ports_that_pass(7001, 7002) == [7002]
