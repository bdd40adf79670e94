# SPDX-License-Identifier: GPL-2.0-or-later
"""A scripted SCTP peer on the lab's network host. It relies on the veth losing nothing."""
import collections
import ctypes
import itertools
import os
import select
import socket
import struct
import time

import crc32c

import lab
import ss7
import traces

DATA, INIT, INIT_ACK, SACK, HEARTBEAT, _, ABORT, SHUTDOWN, SHUTDOWN_ACK, _, COOKIE_ECHO = range(11)
SO_ATTACH_FILTER = 26
PORTS = itertools.count(31000)


def shield(port, family=socket.AF_INET):
    """Where the kernel has SCTP, a listener that drops everything keeps it from aborting us."""
    if not os.path.exists("/proc/net/sctp"):
        return None
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_SCTP)
    drop = ctypes.create_string_buffer(struct.pack("HBBI", 6, 0, 0, 0))
    listener.setsockopt(socket.SOL_SOCKET, SO_ATTACH_FILTER,
                        struct.pack("HP", 1, ctypes.addressof(drop)))
    listener.bind(("", port))
    listener.listen()
    return listener


def is_summed(packet):
    return packet[8:12] == struct.pack("<I", crc32c.crc32c(packet[:8] + bytes(4) + packet[12:]))


class Association:
    def __init__(self, front_end=0):
        self.front_end = front_end
        self.port, self.tag, self.next_tsn, self.acked_tsn = next(PORTS), 0, 1, 0
        self.sequence = collections.Counter()
        self.inbox = collections.deque()
        self.ahead = {}
        self.control = {}
        self.packets = []
        with lab.on_network_host():
            self.raw = socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_SCTP)
            self.shield = shield(self.port)
        self.raw.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self.raw.connect(("192.0.2.3" if front_end else "192.0.2.1", 0))
        self.send_chunk(INIT, struct.pack(">IIHHI", self.port, 1 << 20, 2, 2, self.next_tsn))
        ack = self.expect_chunk(INIT_ACK)
        self.tag, _, _, _, first_tsn = struct.unpack_from(">IIHHI", ack)
        self.expected_tsn = first_tsn
        self.send_chunk(COOKIE_ECHO, dict(ss7.items(ack[16:]))[7])
        self.expect_chunk(COOKIE_ECHO + 1)
        for message_class, answer in (3, 4), (4, 3):
            self.send(ss7.m3ua(message_class, 1), stream=0)
            assert self.receive()[0][2:4] == bytes([message_class, answer])
            assert self.receive()[0][2:4] == bytes([0, 1])

    def send_chunk(self, kind, value=b"", flags=0):
        head = struct.pack(">HHI", self.port, 2905, self.tag)
        chunk = ss7.item(kind << 8 | flags, value)
        packet = head + struct.pack("<I", crc32c.crc32c(head + bytes(4) + chunk)) + chunk
        traces.packet(self.ip_header(len(packet)) + packet)
        self.raw.send(packet)

    def ip_header(self, length):
        """Much as the kernel will write it, for the trace."""
        return struct.pack(">BxH4xBB2x8B", 0x45, 20 + length, 64, socket.IPPROTO_SCTP,
                           192, 0, 2, 2, 192, 0, 2, 3 if self.front_end else 1)

    def send(self, message, stream=1):
        header = struct.pack(">IHHI", self.next_tsn, stream, self.sequence[stream] & 0xFFFF, 3)
        self.send_chunk(DATA, header + message, flags=3)
        self.next_tsn += 1
        self.sequence[stream] += 1

    def take_data(self, value, by_xdp):
        self.ahead[struct.unpack_from(">I", value)[0]] = value[12:], by_xdp
        while self.expected_tsn in self.ahead:
            self.inbox.append(self.ahead.pop(self.expected_tsn))
            self.expected_tsn = (self.expected_tsn + 1) % 2**32

    def read_datagram(self):
        """Linux SCTP zeroes the checksum while it verifies it, in the buffer that we read."""
        for _ in range(100 if self.shield else 0):
            datagram = self.raw.recv(4096, socket.MSG_PEEK)
            if is_summed(datagram[20:]):
                self.raw.recv(4096)
                return datagram
            time.sleep(0.01)
        return self.raw.recv(4096)

    def read_packet(self, timeout):
        if not select.select([self.raw], [], [], timeout)[0]:
            return False
        datagram = self.read_datagram()
        packet = datagram[20:]
        if struct.unpack_from(">H", packet, 2)[0] != self.port:
            return True
        traces.packet(datagram)
        assert is_summed(packet), datagram.hex()
        self.packets.append(datagram)
        chunks = [(head >> 8, value) for head, value in ss7.items(packet[12:])]
        for kind, value in chunks:
            if kind == DATA:
                # Only XDP sends DATA behind a SACK; the tests hold that against its counter.
                self.take_data(value, by_xdp=chunks[0][0] == SACK)
            elif kind == SACK:
                self.acked_tsn = struct.unpack_from(">I", value)[0]
            elif kind == HEARTBEAT:
                self.send_chunk(HEARTBEAT + 1, value)
            else:
                self.control[kind] = value
        if chunks[-1][0] == DATA:
            self.send_chunk(SACK, struct.pack(">III", (self.expected_tsn - 1) % 2**32, 1 << 20, 0))
        return True

    def expect_chunk(self, kind):
        while kind not in self.control:
            assert self.read_packet(20), f"no chunk of type {kind}"
        return self.control.pop(kind)

    def receive(self, timeout=20):
        """The next M3UA message and whether XDP sent it, or None."""
        while not self.inbox:
            if not self.read_packet(timeout):
                return None
        return self.inbox.popleft()

    def abort(self):
        if self.raw.fileno() >= 0:
            self.send_chunk(ABORT)
        for closing in filter(None, (self.raw, self.shield)):
            closing.close()
