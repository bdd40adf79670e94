# SPDX-License-Identifier: GPL-2.0-or-later
"""An ASP on the kernel's SCTP."""
import select
import socket
import struct

import lab
import ss7

SCTP_RTOINFO, SCTP_SNDRCV, SCTP_NODELAY = 0, 1, 3
LAB_CONTEXT = ss7.item(6, struct.pack(">I", 1))


class KernelAssociation:
    def __init__(self, address="192.0.2.1", host="xhlr-net", routing_context=1, rto=0):
        """rto fixes the retransmission timeout, in seconds."""
        with lab.on_network_host(host):
            self.socket = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_SCTP)
        self.context = ss7.item(6, struct.pack(">I", routing_context))
        self.socket.setsockopt(socket.IPPROTO_SCTP, SCTP_NODELAY, 1)
        self.socket.setsockopt(socket.IPPROTO_SCTP, SCTP_RTOINFO,
                               struct.pack("4I", 0, *[1000 * rto] * 3))
        self.socket.settimeout(30)
        self.socket.connect((address, 2905))
        self.socket.settimeout(None)
        for message_class, params in (3, b""), (4, self.context):
            self.send(ss7.m3ua(message_class, 1, params), stream=0)
            while self.receive()[0][2] != message_class:
                pass

    def send(self, message, stream=1):
        info = struct.pack("HHHI20x", stream, 0, 0, socket.htonl(3))
        self.socket.sendmsg([message.replace(LAB_CONTEXT, self.context, 1)],
                            [(socket.IPPROTO_SCTP, SCTP_SNDRCV, info)])

    def receive(self, timeout=30):
        """Skips notifications and network management."""
        while select.select([self.socket], [], [], timeout)[0]:
            message = self.socket.recv(16384)
            if message[2:4] != b"\0\1" and message[2] != 2:
                return message, None
        return None

    def abort(self):
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.socket.close()
