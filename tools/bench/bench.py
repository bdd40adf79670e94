# SPDX-License-Identifier: GPL-2.0-or-later
"""Measures the fast path against its contenders. docs/performance.md has the method."""
import argparse
import json
import os
import shutil
import signal
import sys
import tempfile
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import osmo_hlr
import report
from rig import BUILD, BenchError, Json, Server, Wire, build_commit, make_hosts, say
from trials import (BUNDLE, ETHERNET_HEADER, IPV4_HEADER, Generator, ProgramClock, Trial,
                    attach_probe, frame_sizes, time_foreign, write_foreign_traffic)

LOAD_SHARES = 0.1, 0.3, 0.5, 0.7, 0.9
# Of the rate flat out, in the order in which they are tried.
HEADLINE_SHARES = 1.0, 0.95, 0.9, 0.85, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1
PUNTED_RATE = 2000
# The options of xhlr-load for each kind of request, and for the bundled updates.
KINDS: dict[str, Json] = {
    "fast": {}, "bundled": {"bundle": BUNDLE}, "cold": {"cold": 1}, "packet": {"packet": 1},
    "authentication": {"mix": "authentication=1"}, "sms": {"mix": "sms=1"},
    "call": {"mix": "call=1"},
}
COMPARED = "fast", "bundled", "busy_hour"


class Bench:
    def __init__(self, options: argparse.Namespace, cleanup: ExitStack) -> None:
        other_build = build_commit(options.against) if options.against else None
        make_hosts(cleanup)
        directory = Path(tempfile.mkdtemp(prefix="bench-", dir=options.out))
        cleanup.callback(shutil.rmtree, directory)
        count = options.subscribers
        self.seconds: float = options.seconds
        self.kinds = KINDS | {"busy_hour": {"mix": options.mix, "packet": options.packet}}
        self.xdp = Server("xdp", Wire(0), count, directory)
        self.socket = Server("socket", Wire(1), count, directory, ipa=True)
        self.small = Server("small", Wire(2), count // 10, directory)
        self.empty, self.floor = Wire(3), Wire(4)
        self.osmo_hlr = osmo_hlr.OsmoHlr(Wire(5), count, directory)
        self.other = (Server("other", Wire(6), count, directory, build=other_build)
                      if other_build else None)
        self.xdp_servers = [server for server in (self.small, self.other, self.xdp) if server]
        for stop in (self.socket.stop, self.osmo_hlr.stop, *(s.stop for s in self.xdp_servers)):
            cleanup.callback(stop)
        self.generator = Generator()
        self.samples: dict[str, list[float]] = defaultdict(list)
        self.frame_sizes = 0, 0

    def note(self, **figures: float) -> None:
        for name, value in figures.items():
            self.samples[name].append(value)

    def prefix(self, server: Server) -> str:
        return "" if server is self.xdp else f"{server.name}_"

    def fill(self, server: Server) -> None:
        server.start()
        self.note(**{f"{self.prefix(server)}import_s": server.provision()})
        self.generator.attach_all(server)

    def restart(self, server: Server) -> None:
        server.stop()
        os.sync()
        self.note(**{f"{self.prefix(server)}start_s": server.start()})

    def prepare(self) -> None:
        """Every daemon starts from a full store."""
        for server in self.xdp_servers:
            self.fill(server)
            server.stop()
        self.socket.copy_store(self.xdp)
        self.osmo_hlr.provision()
        self.osmo_hlr.start()
        self.socket.start()
        for server in self.xdp_servers:
            self.restart(server)

    def warm_up(self) -> None:
        """Touches every table, and takes each store through its cycle: a checkpoint comes with
        every second update for each subscriber, which a short trial would miss."""
        for server in self.xdp_servers:
            cycle = self.generator.trial(server, count=2 * server.subscribers, bundle=BUNDLE,
                                         window=1024)
            server.store_cycle_ns = cycle.ns["store"]
        self.socket.store_cycle_ns = self.xdp.store_cycle_ns
        self.contender("socket", duration=3 * self.seconds)
        self.osmo_hlr.cpu_ns(osmo_hlr.UPDATE, self.seconds)
        request, answer = self.frame_sizes = frame_sizes(self.generator, self.xdp)
        write_foreign_traffic(request)
        attach_probe(self.empty)
        attach_probe(self.floor, "--floor", self.xdp.subscribers,
                     "--answer", answer - ETHERNET_HEADER - IPV4_HEADER)
        time_foreign(self.floor, self.xdp.subscribers // 5)

    def contender(self, name: str, **options: object) -> Trial:
        others = {"socket": self.socket, "small": self.small, "other": self.other}
        server = others.get(name) or self.xdp
        trial = self.generator.trial(server, fast_path=name != "punt", **options)
        missed = max(0, trial.writing_share * server.store_cycle_ns - trial.ns["store"])
        trial.ns["store"] += missed
        trial.ns["cpu"] += missed
        return trial

    def flat_out(self, key: str, name: str, **options: object) -> Trial:
        trial = self.contender(name, duration=self.seconds, **options)
        self.note(**{f"{key}_cpu_ns": trial.ns["cpu"], f"{key}_rate": trial.rate})
        return trial

    def measure_kinds(self) -> None:
        for kind, options in self.kinds.items():
            if self.other and kind in COMPARED:
                self.flat_out(f"other_{kind}", "other", **options)
            trial = self.flat_out(kind, "fast", **options)
            if kind in COMPARED:
                self.note(**{f"{kind}_{part}_ns": trial.ns[part]
                             for part in trial.ns if part != "cpu"})
            tenth = self.contender("fast", duration=self.seconds, rate=trial.rate / 10, **options)
            self.note(**{f"{kind}_tenth_cpu_ns": tenth.ns["cpu"]})

    def measure_contenders(self) -> None:
        for name in "small", "socket", "punt":
            self.flat_out(name, name)
        self.note(osmo_hlr_cpu_ns=self.osmo_hlr.cpu_ns(osmo_hlr.UPDATE, self.seconds),
                  osmo_hlr_authentication_cpu_ns=self.osmo_hlr.cpu_ns(osmo_hlr.AUTHENTICATE,
                                                                      self.seconds))
        # The difference is small, so these take turns more often.
        for name in "fast", "punt", "punt", "fast":
            cold = self.contender(name, duration=self.seconds / 2, cold=1)
            self.note(**{f"cold_{name}_cpu_ns": cold.ns["cpu"]})

    def measure_program(self) -> None:
        packets = int(200_000 * self.seconds)
        empty = time_foreign(self.empty, packets)
        self.note(empty_ns=empty, not_ours_ns=time_foreign(self.xdp.wire, packets) - empty,
                  floor_ns=time_foreign(self.floor, packets) - empty)
        with ProgramClock(self.xdp.wire) as clock:
            trial = self.contender("fast", duration=self.seconds)
        self.note(xdp_ns=(clock.ns - clock.runs * empty) / trial.load["answered"])

    def at_rate(self, name: str, rate: float, seconds: float, **options: object) -> Json:
        """A new association needs a moment to open its congestion window."""
        return self.contender(name, rate=rate, duration=1.25 * seconds, warm_up=seconds / 4,
                              **options).load

    def measure_mixed(self) -> None:
        mixed = self.contender("fast", duration=self.seconds, cold=0.2, bundle=BUNDLE)
        half = self.samples["fast_rate"][-1] / 2
        idle = self.at_rate("fast", PUNTED_RATE, self.seconds, cold=1)
        loaded = self.at_rate("fast", half, self.seconds, cold=min(1, PUNTED_RATE / half))
        self.note(fast_share_mixed=mixed.answered_in_xdp / mixed.load["hot"],
                  punted_idle_p99_us=idle["cold_us"]["p99"],
                  punted_loaded_p99_us=loaded["cold_us"]["p99"])

    def measure_latency(self) -> list[Json]:
        points = []
        for share in LOAD_SHARES:
            for name in report.CONTENDERS:
                rate = share * report.median(self.samples[f"{name}_rate"])
                load = self.at_rate(name, rate, self.seconds)
                points.append({"contender": name, "offered": rate, **load["hot_us"]})
        return points

    def headline_rate(self, kind: str) -> float:
        """The highest rate at which the p99 stays under the limit, over a long trial."""
        for share in HEADLINE_SHARES:
            rate = share * report.median(self.samples[f"{kind}_rate"])
            load = self.at_rate("fast", rate, 4 * self.seconds, **self.kinds[kind])
            if load["all_us"]["p99"] < report.HEADLINE_P99_US:
                return rate
        return 0

    def overload(self) -> None:
        """Twice what each can serve, with a window that lets the queues fill."""
        for name in report.CONTENDERS:
            rate = 2 * report.median(self.samples[f"{name}_rate"])
            self.contender(name, duration=self.seconds, rate=rate, window=16384)

    def run(self, rounds: int) -> Json:
        say("provisioning")
        self.prepare()
        say("warming up")
        self.warm_up()
        for number in range(rounds):
            say(f"round {number + 1} of {rounds}")
            self.measure_kinds()
            self.measure_contenders()
            self.measure_program()
            self.measure_mixed()
        say("latency and overload")
        self.note(**{f"{kind}_headline_rate": self.headline_rate(kind) for kind in COMPARED})
        latency = self.measure_latency()
        self.overload()
        self.note(**{f"{self.prefix(s)}memory_bytes": s.memory() for s in self.xdp_servers})
        return {**report.summarise(self.samples, self.xdp.subscribers), "latency_us": latency,
                "lost_or_wrong": self.generator.lost_or_wrong, "requests": self.generator.requests,
                "updates": self.generator.updates, "locations_audited": self.generator.audited,
                "frame_bytes": self.frame_sizes, "mix": self.kinds["busy_hour"]}


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--subscribers", type=int, default=10_000_000)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=1.2, help="of a timed trial")
    parser.add_argument("--against", metavar="COMMIT", help="build it, and take turns with it")
    parser.add_argument("--mix", default="busy-hour", help="of the busy hour, as for xhlr-load")
    parser.add_argument("--packet", type=float, default=0.5,
                        help="of the busy hour's updates, the share from SGSNs")
    parser.add_argument("--out", type=Path, default=BUILD, help="for the results and the stores")
    options = parser.parse_args()
    if options.subscribers < 1000 or options.rounds < 1 or not 0.1 <= options.seconds <= 600:
        parser.error("it needs 1000 subscribers or more, a round, and 0.1 to 600 seconds")
    if not 0 <= options.packet <= 1:
        parser.error("--packet takes a share from 0 to 1")
    if not options.out.is_dir():
        parser.error(f"{options.out} is no directory")
    if os.geteuid() or len(os.sched_getaffinity(0)) < 2:
        parser.error("it needs root and two CPUs")
    return options


def main() -> int:
    options = read_options()
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with ExitStack() as cleanup:
            results = Bench(options, cleanup).run(options.rounds)
    except (BenchError, OSError, KeyboardInterrupt) as error:
        print(f"bench: {str(error) or 'interrupted'}", file=sys.stderr)
        return 1
    (options.out / "bench.json").write_text(json.dumps(results, indent=1) + "\n")
    report.plot(results, options.out / "bench.svg")
    report.print_table(results)
    return 1 if results["lost_or_wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
