# SPDX-License-Identifier: GPL-2.0-or-later
"""One SCTP association of usrsctp or of Linux, relayed to standard input and output.

    endpoint.py usrsctp|linux PORT [ADDRESS TO CONNECT TO]

Each message is preceded by its stream and its length. An empty one says that the socket is ready,
and the next that the association is up.
"""
import ctypes
import os
import socket
import struct
import sys
import threading
from pathlib import Path

import peer

M3UA = socket.htonl(3)
TIMERS = {"rto_initial": 200, "rto_min": 100, "rto_max": 1000}


class Linux:
    def __init__(self, port):
        more = {"hb_interval": 500, "association_max_retrans": 50, "max_init_retransmits": 50}
        for name, value in {**TIMERS, **more}.items():
            Path(f"/proc/sys/net/sctp/{name}").write_text(str(value))
        self.socket = socket.socket(socket.AF_INET6, socket.SOCK_STREAM, socket.IPPROTO_SCTP)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.socket.setsockopt(socket.IPPROTO_SCTP, 3, 1)  # SCTP_NODELAY
        self.socket.bind(("::", port))

    def listen(self):
        self.socket.listen()

    def accept(self):
        self.socket = self.socket.accept()[0]

    def connect(self, address):
        self.socket.connect((f"::ffff:{address}", 2905))

    def send(self, stream, message):
        info = struct.pack("HHHI20x", stream, 0, 0, M3UA)
        self.socket.sendmsg([message], [(socket.IPPROTO_SCTP, 1, info)])  # SCTP_SNDRCV

    def receive(self):
        return self.socket.recv(16384)


class Usrsctp:
    """With its own threads and raw sockets, in which mode it can be multi-homed."""

    def __init__(self, port):
        self.shield = peer.shield(port, socket.AF_INET6)
        self.lib = lib = ctypes.CDLL("libusrsctp.so.2")
        lib.usrsctp_socket.restype = lib.usrsctp_accept.restype = ctypes.c_void_p
        lib.usrsctp_init(0, None, None)
        more = {"heartbeat_interval": 500, "assoc_rtx_max": 50, "init_rtx_max": 50}
        for name, value in {**TIMERS, **more}.items():
            getattr(lib, f"usrsctp_sysctl_set_sctp_{name}_default")(value)
        lib.usrsctp_sysctl_set_sctp_path_pf_threshold(0)
        self.socket = ctypes.c_void_p(lib.usrsctp_socket(
            socket.AF_INET6, socket.SOCK_STREAM, socket.IPPROTO_SCTP, None, None, 0, None))
        on = struct.pack("i", 1)
        assert lib.usrsctp_setsockopt(self.socket, socket.IPPROTO_SCTP, 4, on, 4) == 0  # NODELAY
        name = struct.pack("H", socket.AF_INET6) + struct.pack(">H24x", port)
        assert lib.usrsctp_bind(self.socket, name, len(name)) == 0

    def listen(self):
        assert self.lib.usrsctp_listen(self.socket, 1) == 0

    def accept(self):
        self.socket = ctypes.c_void_p(self.lib.usrsctp_accept(self.socket, None, None))

    def connect(self, address):
        name = struct.pack("H", socket.AF_INET6) + struct.pack(
            ">H4x16s4x", 2905, socket.inet_pton(socket.AF_INET6, f"::ffff:{address}"))
        assert self.lib.usrsctp_connect(self.socket, name, len(name)) == 0

    def send(self, stream, message):
        info = struct.pack("HHIII", stream, 0, M3UA, 0, 0)
        assert self.lib.usrsctp_sendv(self.socket, message, ctypes.c_size_t(len(message)), None, 0,
                                      info, len(info), 1, 0) == len(message)

    def receive(self):
        data, unused = ctypes.create_string_buffer(16384), [ctypes.c_int() for _ in range(3)]
        size = self.lib.usrsctp_recvv(self.socket, data, ctypes.c_size_t(len(data)), None, None,
                                      None, *map(ctypes.byref, unused))
        return data.raw[:max(size, 0)]


def emit(message=b""):
    os.write(1, struct.pack("HH", 0, len(message)) + message)


def relay_input(stack):
    while header := sys.stdin.buffer.read(4):
        stream, size = struct.unpack("HH", header)
        stack.send(stream, sys.stdin.buffer.read(size))
    os._exit(0)


def main(name, port, address=None):
    stack = {"linux": Linux, "usrsctp": Usrsctp}[name](int(port))
    if not address:
        stack.listen()
    emit()
    stack.connect(address) if address else stack.accept()
    emit()
    threading.Thread(target=relay_input, args=[stack]).start()
    while message := stack.receive():
        emit(message)
    os._exit(0)


main(*sys.argv[1:])
