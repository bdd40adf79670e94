# SPDX-License-Identifier: GPL-2.0-or-later
"""Capture files that are made from their parts, starting from an SCCP message."""
import struct

import ss7
from ss7 import item


def m3ua(message):
    return ss7.m3ua(1, 1, item(0x210, struct.pack(">IIBBBB", 2, 1, 3, 2, 0, 5) + message))


def m2pa(message):
    return ss7.m3ua(11, 1, bytes(9) + b"\x83" + bytes(4) + message)


def data(tsn, message, flags=3):
    return item(flags, struct.pack(">IHHI", tsn, 1, 0, 0) + message)


def frame(*chunks, vlans=0, ipv6=False, port=2905):
    sctp = struct.pack(">HHII", port, 2905, 7, 0) + b"".join(chunks)
    ip = (b"\x86\xdd" + struct.pack(">IHBB32x", 6 << 28, len(sctp), 132, 64) if ipv6 else
          b"\x08\x00" + struct.pack(">BxH4xBB10x", 0x45, 20 + len(sctp), 64, 132))
    return bytes(12) + b"\x81\0\0\7" * vlans + ip + sctp


def pcap(*frames):
    return struct.pack("<IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1) + b"".join(
        struct.pack("<IIII", 1000, 0, len(one), len(one)) + one for one in frames)
