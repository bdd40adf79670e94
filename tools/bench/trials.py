# SPDX-License-Identifier: GPL-2.0-or-later
"""Single measurements."""
import itertools
import json
import struct
import subprocess
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from rig import BUILD, HLR, NET, STATE, BenchError, Json, Server, Wire, on, run

BPF_STATS = Path("/proc/sys/kernel/bpf_stats_enabled")
FOREIGN, FOREIGN_FLOWS = STATE / "foreign.pcap", 1024
ETHERNET_HEADER, IPV4_HEADER = 14, 20
BUNDLE = 8
# Every subscriber has been attached, so none may be absent.
FAULTS = "lost", "wrong", "wrong_locations", "absent"


@dataclass
class Trial:
    """One run of xhlr-load."""
    load: Json
    ns: dict[str, float]  # of each of the server's clocks, for one request
    answered_in_xdp: int

    @property
    def rate(self) -> float:
        return float(self.load["answered"] / self.load["seconds"])

    @property
    def writing_share(self) -> float:
        """Of the requests, those that change what is stored."""
        return 1 - float((self.load["sms"] + self.load["call"]) / self.load["sent"])


class Generator:
    """Runs xhlr-load, and keeps the score over all runs."""

    def __init__(self) -> None:
        self.seeds = itertools.count(1)
        self.lost_or_wrong = self.requests = self.updates = self.audited = 0

    def trial(self, server: Server, fast_path: bool = True, **options: object) -> Trial:
        if not server.ipa:
            server.ctl("fast-path", "on" if fast_path else "off")
        answered = server.stats()["fast_path"]["answered"]
        command = [*server.load_command(), "--json", "--pause", "--seed", next(self.seeds),
                   "--audit", 200]
        command += [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
        with subprocess.Popen([str(word) for word in command], text=True, stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            assert process.stdin and process.stderr
            self.expect(process.stderr, "ready")
            began = server.clocks()
            print(file=process.stdin, flush=True)
            self.expect(process.stderr, "done")
            server.settle()
            ended = server.clocks()
            out, complaint = process.communicate("\n")
        if not out:
            raise BenchError(complaint)
        load = json.loads(out)
        self.lost_or_wrong += sum(load[key] for key in FAULTS)
        self.updates += load["hot"] + load["cold"]
        self.requests += load["sent"]
        self.audited += load["audited"]
        ns = {name: (ended[name] - began[name]) / load["answered"] for name in began}
        return Trial(load, ns, server.stats()["fast_path"]["answered"] - answered)

    def attach_all(self, server: Server) -> None:
        """Every subscriber is authenticated and gets a location."""
        for mix in "authentication=1", "hot=1":
            self.trial(server, count=server.subscribers, choice="sequential", bundle=BUNDLE,
                       mix=mix)

    @staticmethod
    def expect(stream: IO[str], word: str) -> None:
        line = stream.readline().strip()
        if line != word:
            raise BenchError(line)


class ProgramClock:
    """The kernel's account of the XDP program on a wire, which is kept only inside this block."""

    def __init__(self, wire: Wire) -> None:
        self.wire, self.cleanup = wire, ExitStack()
        self.ns = self.runs = 0

    def read(self) -> None:
        program = self.wire.program()
        self.ns = program.get("run_time_ns", 0) - self.ns
        self.runs = program.get("run_cnt", 0) - self.runs

    def __enter__(self) -> "ProgramClock":
        self.cleanup.callback(BPF_STATS.write_text, BPF_STATS.read_text())
        BPF_STATS.write_text("1")
        self.read()
        return self

    def __exit__(self, *_: object) -> None:
        self.cleanup.close()
        self.read()


def frame_sizes(generator: Generator, server: Server) -> tuple[int, int]:
    """The mean length of a request's frame and of an answer's."""
    before = [server.wire.xdp_traffic(host) for host in (HLR, NET)]
    generator.trial(server, count=100_000)
    after = [server.wire.xdp_traffic(host) for host in (HLR, NET)]
    request, answer = (round((b[1] - a[1]) / (b[0] - a[0])) for a, b in zip(before, after))
    return request, answer


def write_foreign_traffic(size: int) -> None:
    """UDP frames, each of another flow, for a host that is not there."""
    with FOREIGN.open("wb") as out:
        out.write(struct.pack("<IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
        for port in range(1024, 1024 + FOREIGN_FLOWS):
            headers = bytes.fromhex("020000000001 020000000002 0800") + struct.pack(
                ">BBHIBBH4B4BHHHH", 0x45, 0, size - ETHERNET_HEADER, 0, 64, 17, 0, 192, 0, 2, 253,
                192, 0, 2, 254, port, 9, size - ETHERNET_HEADER - IPV4_HEADER, 0)
            out.write(struct.pack("<4I", 0, 0, size, size) + headers.ljust(size, b"\0"))


def time_foreign(wire: Wire, packets: int) -> float:
    """Nanoseconds a packet in the program that is attached to the wire."""
    with ProgramClock(wire) as clock:
        run(*on(NET), "tcpreplay", "--quiet", "--topspeed", "--preload-pcap",
            f"--loop={packets // FOREIGN_FLOWS + 1}", f"--intf1={wire.net}", FOREIGN)
    return clock.ns / clock.runs


def attach_probe(wire: Wire, *options: object) -> None:
    run(*on(HLR), BUILD / "xhlr-probe", "--interface", wire.hlr, *options)
