# SPDX-License-Identifier: GPL-2.0-or-later
"""osmo-hlr with the benchmark's subscribers, and a VLR that speaks GSUP to it."""
import ctypes
import random
import socket
import sqlite3
import struct
import subprocess
import time
from contextlib import closing
from pathlib import Path

from rig import (FIRST_MSISDN, HLR, NET, SERVER_CPU, BenchError, Wire, await_true, busy_seconds,
                 imsi_of, on, run)

PORT, WINDOW, CLONE_NEWNET = 4222, 64, 0x40000000
IPA_CONTROL, IPA_OSMO, EXTENSION_GSUP = 0xFE, 0xEE, 0x05
PING, PONG, ID_GET, ID_RESPONSE = 0x00, 0x01, 0x04, 0x05
TAG_SERIAL_NUMBER, TAG_UNIT_ID = 0x00, 0x08
UPDATE, UPDATE_RESULT, AUTHENTICATE, AUTHENTICATE_RESULT = 0x04, 0x06, 0x08, 0x0A
INSERT, INSERT_RESULT = 0x10, 0x12
IE_IMSI, IE_TUPLE = 0x01, 0x03
IN_CS_DOMAIN, ONE_VECTOR = bytes([0x28, 1, 2]), bytes([0x52, 1, 1])
IMSI_IE_LEN = 10
MILENAGE = 5

CONFIG = """log stderr
 logging filter all 0
 logging level set-all fatal
hlr
 gsup
  bind ip {address}
"""
FILL = f"""
PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN;
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {{count}})
INSERT INTO subscriber (id, imsi, msisdn)
    SELECT i, printf('00101%010d', i), {FIRST_MSISDN} + i - 1 FROM n;
INSERT INTO auc_3g (subscriber_id, algo_id_3g, k, opc)
    SELECT id, {MILENAGE}, '{'0' * 17}' || imsi, '{'0' * 17}' || imsi FROM subscriber;
COMMIT;
"""


def ipa(protocol: int, payload: bytes) -> bytes:
    return struct.pack(">HB", len(payload), protocol) + payload


def identity(tag: int, text: str) -> bytes:
    value = bytes([tag]) + text.encode() + b"\0"
    return struct.pack(">H", len(value)) + value


def gsup(kind: int, elements: bytes) -> bytes:
    return ipa(IPA_OSMO, bytes([EXTENSION_GSUP, kind]) + elements)


def imsi_element(number: int) -> bytes:
    return bytes([IE_IMSI, 8]) + bytes.fromhex(f"{imsi_of(number)}f"[::-1])[::-1]


def socket_on(host: str) -> socket.socket:
    """A socket stays in the namespace in which it was made."""
    setns = ctypes.CDLL(None).setns
    with open("/proc/self/ns/net") as home, open(f"/run/netns/{host}") as away:
        if setns(away.fileno(), CLONE_NEWNET):
            raise BenchError(f"cannot enter the namespace {host}")
        made = socket.socket()
        setns(home.fileno(), CLONE_NEWNET)
    return made


class Vlr:
    def __init__(self, address: str, name: str) -> None:
        self.socket = socket_on(NET)
        self.socket.settimeout(30)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.connect((address, PORT))
        self.unread = b""
        while (IPA_CONTROL, ID_GET) not in [(protocol, body[0]) for protocol, body in self.read()]:
            pass
        self.socket.sendall(ipa(IPA_CONTROL, bytes([ID_RESPONSE]) + identity(TAG_UNIT_ID, "0/0/0")
                                + identity(TAG_SERIAL_NUMBER, name)))

    def close(self) -> None:
        self.socket.close()

    def read(self) -> list[tuple[int, bytes]]:
        data = self.socket.recv(1 << 16)
        if not data:
            raise BenchError("osmo-hlr has closed the connection")
        data, at, frames = self.unread + data, 0, []
        while at + 3 <= len(data) and (end := at + 3 + (data[at] << 8 | data[at + 1])) <= len(data):
            frames.append((data[at + 2], data[at + 3:end]))
            at = end
        self.unread = data[at:]
        return frames

    def answer(self, body: bytes, result: int, waiting: set[bytes]) -> bytes:
        """What a GSUP message asks us to send."""
        kind, imsi, rest = body[1], body[2:2 + IMSI_IE_LEN], body[2 + IMSI_IE_LEN:]
        if kind == INSERT:
            return gsup(INSERT_RESULT, imsi)
        if kind != result or imsi not in waiting or (
                kind == AUTHENTICATE_RESULT and rest[:1] != bytes([IE_TUPLE])):
            raise BenchError(f"osmo-hlr has answered {body.hex()}")
        waiting.remove(imsi)
        return b""

    def ask(self, request: int, subscribers: int, seconds: float) -> int:
        """Keeps a window of requests open for so long. Returns how many were answered."""
        result, more = ((UPDATE_RESULT, IN_CS_DOMAIN) if request == UPDATE
                        else (AUTHENTICATE_RESULT, IN_CS_DOMAIN + ONE_VECTOR))
        waiting: set[bytes] = set()
        sent, out, end = 0, b"", time.monotonic() + seconds
        while (goes_on := time.monotonic() < end) or waiting:
            while goes_on and len(waiting) < WINDOW:
                imsi = imsi_element(random.randrange(subscribers))
                if imsi not in waiting:
                    waiting.add(imsi)
                    out += gsup(request, imsi + more)
                    sent += 1
            self.socket.sendall(out)
            out = b""
            for protocol, body in self.read():
                if protocol == IPA_OSMO:
                    out += self.answer(body, result, waiting)
                elif body[0] == PING:
                    out += ipa(IPA_CONTROL, bytes([PONG]))
        return sent


class OsmoHlr:
    """Debian's, with its own settings for the database, and no logging."""

    def __init__(self, wire: Wire, subscribers: int, directory: Path) -> None:
        self.wire, self.subscribers = wire, subscribers
        self.store, self.config = directory / "osmo-hlr.db", directory / "osmo-hlr.cfg"
        self.config.write_text(CONFIG.format(address=wire.hlr_ip))
        self.process: subprocess.Popen[bytes] | None = None
        self.trials = 0

    def provision(self) -> None:
        run("osmo-hlr-db-tool", "--database", self.store, "create")
        with closing(sqlite3.connect(self.store)) as database:
            database.executescript(FILL.format(count=self.subscribers))

    def listens(self) -> bool:
        if not self.process or self.process.poll() is not None:
            raise BenchError("osmo-hlr has ended")
        return bool(run(*on(HLR), "ss", "--no-header", "--listening", "--tcp", f"sport = {PORT}"))

    def start(self) -> None:
        run("ip", "-n", HLR, "link", "set", "lo", "up")  # for its VTY
        self.process = subprocess.Popen(
            ["taskset", "-c", str(SERVER_CPU), *on(HLR), "osmo-hlr", "--config-file",
             self.config, "--database", self.store],
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True)
        await_true(self.listens, "osmo-hlr to start")
        with self.store.open("rb") as store:  # xhlr has its subscribers in memory too
            while store.read(1 << 20):
                pass

    def stop(self) -> None:
        if self.process:
            self.process.terminate()
            self.process.wait()
            self.process = None

    def cpu_ns(self, request: int, seconds: float) -> float:
        """For one request, from a VLR at which no subscriber is yet."""
        self.trials += 1
        with closing(Vlr(self.wire.hlr_ip, f"vlr-{self.trials}")) as vlr:
            began = busy_seconds()
            answered = vlr.ask(request, self.subscribers, seconds)
            return 1e9 * (busy_seconds() - began) / answered
