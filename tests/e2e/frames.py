# SPDX-License-Identifier: GPL-2.0-or-later
"""Ethernet frames that are written by hand, for what no host would send to the HLR."""
import json
import socket
import struct
from types import SimpleNamespace

import crc32c

import lab
import nodes
import peer
import ss7

HLR, NET = "ip -n xhlr-hlr", "ip -n xhlr-net"


def device(name, host="xhlr-hlr"):
    return json.loads(lab.shell(f"ip -n {host} -details -json link show {name}"))[0]


def mac(name, host="xhlr-hlr"):
    return bytes.fromhex(device(name, host)["address"].replace(":", ""))


def xdp_mode(name="hlr0"):
    return {0: None, 1: "native", 2: "generic"}[device(name).get("xdp", {}).get("mode", 0)]


def updates(link, *arguments):
    """An SCTP packet with an update for each (IMSI, node, age), and their transaction ids. The
    association goes on as if it had not been sent."""
    messages = []
    otids = [nodes.begin_update(SimpleNamespace(send=messages.append), *one) for one in arguments]
    chunks = b"".join(
        ss7.item(peer.DATA << 8 | 3, struct.pack(">IHHI", link.next_tsn + i, 1, 0, 3) + message)
        for i, message in enumerate(messages))
    head = struct.pack(">HHI", link.port, 2905, link.tag)
    return head + struct.pack("<I", crc32c.crc32c(head + bytes(4) + chunks)) + chunks, otids


def ipv4(packet):
    header = struct.pack(">BxH4xBB2x8B", 0x45, 20 + len(packet), 64, socket.IPPROTO_SCTP,
                         192, 0, 2, 2, 192, 0, 2, 1)
    checksum = 0xFFFF - sum(struct.unpack(">10H", header)) % 0xFFFF
    return header[:10] + struct.pack(">H", checksum) + header[12:] + packet


def send(packet, to, tags="", cable="net0"):
    with lab.on_network_host():
        raw = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
    with raw:
        raw.bind((cable, 0))
        raw.send(to + mac(cable, "xhlr-net") + bytes.fromhex(tags + "0800") + ipv4(packet))


class Traveller:
    """A subscriber whose data two VLRs have, and whose moves show which frames are taken."""

    def __init__(self, link):
        self.link, self.imsi = link, lab.imsi(1)
        for self.node in nodes.VLR_A, nodes.VLR_B:
            self.age = nodes.update(link, self.imsi, self.node, nodes.SEND_DATA).age

    def other_node(self):
        return nodes.VLR_A if self.node == nodes.VLR_B else nodes.VLR_B

    def moves_in_xdp(self):
        self.node = self.other_node()
        outcome = nodes.update(self.link, self.imsi, self.node, self.age)
        return nodes.accepted(outcome) and outcome.end.by_xdp

    def is_moved_by(self, to, change=bytes, **way):
        """XDP must either answer the frame, or count it as dropped."""
        def counts():
            fast_path = lab.stats()["fast_path"]
            dropped = fast_path["dropped"]
            return fast_path["answered"], dropped["not_delivered"] + dropped["bad_checksum"]

        before = counts()
        packet, _ = updates(self.link, (self.imsi, self.other_node(), self.age))
        send(change(packet), to, **way)
        lab.wait_until(lambda: counts() != before)
        moved = counts()[0] > before[0]
        if moved:
            self.node = self.other_node()
            self.link.next_tsn += 1
        assert lab.show(self.imsi)["vlr"] == self.node
        return moved
