# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab's network host as a peer with Linux SCTP.

A test in the guest makes a Peer itself. This machine's kernel may have no SCTP, so in_a_guest()
boots one for it, which runs this file and is called over XML-RPC on the lab's own network.
"""
import contextlib
import os
import signal
import socket
import subprocess
import xmlrpc.client
import xmlrpc.server

import lab
from linux_sctp import KernelAssociation

ADDRESS, HLR, CONTROL_PORT, CLOSED_PORT = "192.0.2.2", "192.0.2.1", 8000, 9
LOSS = "table inet loss { chain in { type filter hook input priority 0; ip protocol sctp drop; }; }"


class Peer:
    """It has one association at a time, and retransmits nothing within a minute. So a lost packet
    is either the HLR's to repair, or fails the test."""

    def plug_into(self, interface, mtu=1500):
        lab.shell(f"""ip -n xhlr-net link set {interface} mtu {mtu} up
                      ip -n xhlr-net address replace {ADDRESS}/24 dev {interface}
                      ip -n xhlr-net neighbour flush all""")

    def reaches_the_hlr(self):
        """Whether the HLR host's kernel answers, as it must for all that is not signalling."""
        with lab.on_network_host(), socket.socket() as probe:
            probe.settimeout(1)
            try:
                probe.connect((HLR, CLOSED_PORT))
            except OSError as error:
                return isinstance(error, ConnectionRefusedError)

    def lose_what_comes(self, lose):
        lab.shell(f"ip netns exec xhlr-net nft '{LOSS if lose else 'flush ruleset'}'")

    def open(self):
        self.close()
        self.association = KernelAssociation(rto=60)

    def close(self):
        if association := self.__dict__.pop("association", None):
            association.abort()

    def send(self, message, stream=1):
        self.association.send(message, stream)

    def receive(self, timeout=30):
        return self.association.receive(timeout)


class PeerInGuest:
    """The guest's card is on a bridge in the lab's network host, which a cable is plugged into."""

    def __init__(self):
        self.proxy = xmlrpc.client.ServerProxy(f"http://{ADDRESS}:{CONTROL_PORT}", allow_none=True,
                                               use_builtin_types=True)

    def __getattr__(self, method):
        def call(*arguments, stream=None):
            with lab.on_network_host():
                return getattr(self.proxy, method)(*arguments, *[stream] * (stream is not None))
        return call

    def plug_into(self, interface, mtu=1500):
        lab.shell(f"ip -n xhlr-net link set {interface} mtu {mtu} master switch up")
        self.__getattr__("plug_into")("eth0", mtu)


@contextlib.contextmanager
def in_a_guest():
    subprocess.run([lab.ROOT / "tests/guest/kernel", "6.12"], check=True)
    lab.shell("""ip -n xhlr-net link add switch up type bridge
                 ip -n xhlr-net address add 192.0.2.254/24 dev switch
                 ip -n xhlr-net tuntap add tap0 mode tap
                 ip -n xhlr-net link set tap0 mtu 9000 master switch up""")
    command = ["nsenter", "--net=/run/netns/xhlr-net", lab.ROOT / "tests/guest/run", "--kernel",
               "6.12", "--tap", "tap0", "env", "PYTHONPATH=tests/e2e", "/usr/bin/python3", "-B",
               __file__]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as guest:
        try:
            assert any(line == b"peer: ready\n" for line in guest.stdout), "no guest has come up"
            yield PeerInGuest()
        finally:
            os.killpg(guest.pid, signal.SIGTERM)


def serve():
    lab.shell("ip netns add xhlr-net; ip link set eth0 netns xhlr-net")
    peer = Peer()
    peer.plug_into("eth0")
    with lab.on_network_host():
        server = xmlrpc.server.SimpleXMLRPCServer((ADDRESS, CONTROL_PORT), logRequests=False,
                                                  allow_none=True, use_builtin_types=True)
    server.register_instance(peer)
    print("peer: ready", flush=True)
    server.serve_forever()


if __name__ == "__main__":
    serve()
