# SPDX-License-Identifier: GPL-2.0-or-later
"""A cable between two interfaces of the lab's network host, which can mistreat SCTP."""
import collections
import heapq
import itertools
import random
import select
import socket
import struct
import threading
import time

import lab
import traces

SOL_PACKET, PACKET_AUXDATA, SO_RCVBUFFORCE = 263, 8, 33
DELAY = 0.02


def read_frame(end):
    """With its VLAN tag put back, and where its SCTP packet starts, or 0."""
    frame, [(_, _, info)], _, name = end.recvmsg(4096, 64)
    if name[2] == socket.PACKET_OUTGOING:
        return None, 0
    tag = struct.unpack_from("H", info, 16)[0]
    start = {(b"\x08\x00", 132): 34}.get((frame[12:14], frame[23]), 0)
    start = {(b"\x86\xdd", 132): 54}.get((frame[12:14], frame[20]), start)
    if tag:
        return frame[:12] + struct.pack(">HH", 0x8100, tag) + frame[12:], start and start + 4
    return frame, start


class Wire:
    def __init__(self, *interfaces):
        self.fault_share, self.cut, self.crosses_inits = 0, False, False
        self.seen = [collections.Counter(), collections.Counter()]
        self.random, self.order = random.Random(1), itertools.count()
        self.late, self.inits, self.running = [], {}, True
        with lab.on_network_host():
            self.ends = [socket.socket(socket.AF_PACKET, socket.SOCK_RAW) for _ in interfaces]
        for end, name in zip(self.ends, interfaces):
            end.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
            end.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 23)
            end.bind((name, 3))
        self.thread = threading.Thread(target=self.run)
        self.thread.start()

    def put(self, direction, frame, delay=0):
        heapq.heappush(self.late, (time.monotonic() + delay, next(self.order), direction, frame))

    def hold_init(self, direction, frame):
        self.inits[direction] = frame
        if len(self.inits) == 2:
            self.crosses_inits = False
            for held in self.inits.items():
                self.put(*held)

    def carry(self, direction, frame, sctp):
        shares = [self.fault_share * bool(sctp)] * 3
        fault, = self.random.choices(["lost", "doubled", "late", "sound"],
                                     [*shares, 1 - sum(shares)])
        if self.cut:
            return
        if sctp and self.crosses_inits:
            return self.hold_init(direction, frame) if frame[sctp + 12] == 1 else None
        self.seen[direction][fault] += bool(sctp)
        if sctp:
            traces.packet(frame[18 if frame[12:14] == b"\x81\x00" else 14:])
        if fault != "sound":
            traces.step("the last packet is", fault)
        for _ in range({"lost": 0, "doubled": 2}.get(fault, 1)):
            self.put(direction, frame, DELAY if fault == "late" else 0)

    def run(self):
        while self.running:
            for end in select.select(self.ends, [], [], DELAY / 2)[0]:
                frame, sctp = read_frame(end)
                if frame:
                    self.carry(self.ends.index(end), frame, sctp)
            while self.late and self.late[0][0] <= time.monotonic():
                _, _, direction, frame = heapq.heappop(self.late)
                self.ends[1 - direction].send(frame)

    def close(self):
        self.running = False
        self.thread.join()
        for end in self.ends:
            end.close()
