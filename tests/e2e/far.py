# SPDX-License-Identifier: GPL-2.0-or-later
"""A third host behind the lab's network host, and a signalling gateway that runs there."""
import contextlib
import os
import select
import struct
import subprocess
import sys
from pathlib import Path

import lab
import ss7

HOST = "xhlr-far"


@contextlib.contextmanager
def host():
    subprocess.run(["ip", "netns", "delete", HOST], capture_output=True)
    lab.shell(f"ip netns add {HOST}")
    try:
        yield
    finally:
        lab.shell(f"ip netns delete {HOST}")


def join(where, ours, theirs):
    """A veth from the network host to another, which sums SCTP and takes XDP's frames."""
    lab.shell(f"""ip link add {ours} netns xhlr-net type veth peer name {theirs} netns {where}
                  ip netns exec xhlr-net ethtool -K {ours} gro on tx-checksum-sctp off
                  ip netns exec {where} ethtool -K {theirs} tx off rxvlan off
                  ip -n xhlr-net link set {ours} up
                  ip -n {where} link set {theirs} up""")


class Gateway:
    """Acknowledges the HLR's ASP, and is then a link as peer.Association is."""

    def __init__(self, stack, *connect):
        self.process = subprocess.Popen(
            ["nsenter", f"--net=/run/netns/{HOST}", sys.executable, "-B",
             Path(__file__).with_name("endpoint.py"), stack, "2905", *connect],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        assert self.receive(60) == (b"", None)

    def activate(self):
        assert self.receive(60) == (b"", None)
        for request, acknowledgement in ((3, 1), (3, 4)), ((4, 1), (4, 3)):
            while self.receive()[0][2:4] != bytes(request):
                pass
            self.send(ss7.m3ua(*acknowledgement), stream=0)
        lab.wait_until(lambda: lab.links()[0]["state"] == "active")
        return self

    def send(self, message, stream=1):
        self.process.stdin.write(struct.pack("HH", stream, len(message)) + message)

    def read(self, size):
        data = b""
        while len(data) < size:
            data += (more := os.read(self.process.stdout.fileno(), size - len(data)))
            assert more, "the association has ended"
        return data

    def receive(self, timeout=30):
        if not select.select([self.process.stdout], [], [], timeout)[0]:
            return None
        return self.read(struct.unpack("HH", self.read(4))[1]), None

    def kill(self):
        self.process.kill()
        self.process.communicate()
