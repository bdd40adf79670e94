# SPDX-License-Identifier: GPL-2.0-or-later
"""Measures the fast path against its contenders. docs/performance.md has the method."""
import argparse
import json
import os
import shutil
import signal
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import report
from rig import BUILD, BenchError, Json, Server, Wire, make_hosts
from trials import (ETHERNET_HEADER, IPV4_HEADER, Generator, ProgramClock, Trial, attach_probe,
                    frame_sizes, time_foreign, write_foreign_traffic)

LOAD_SHARES = 0.1, 0.3, 0.5, 0.7, 0.9
PUNTED_RATE = 2000
BUNDLE = 8


class Bench:
    def __init__(self, options: argparse.Namespace, cleanup: ExitStack) -> None:
        make_hosts(cleanup)
        directory = Path(tempfile.mkdtemp(prefix="bench-", dir=options.out))
        cleanup.callback(shutil.rmtree, directory)
        self.seconds: float = options.seconds
        self.xdp = Server("xdp", Wire(0), options.subscribers, directory, ipa=False)
        self.socket = Server("socket", Wire(1), options.subscribers, directory, ipa=True)
        self.small = Server("small", Wire(2), options.subscribers // 10, directory, ipa=False)
        for server in self.xdp, self.socket, self.small:
            cleanup.callback(server.stop)
        self.empty, self.floor = Wire(3), Wire(4)
        self.generator = Generator()
        self.samples: dict[str, list[float]] = defaultdict(list)
        self.frame_sizes = 0, 0
        self.store_cycle_ns: dict[int, float] = {}

    def note(self, **figures: float) -> None:
        for name, value in figures.items():
            self.samples[name].append(value)

    def prepare(self) -> None:
        """Every subscriber gets a location, and every daemon starts from a full store."""
        for server in self.small, self.xdp:
            server.start()
            server.provision()
            self.generator.trial(server, count=server.subscribers, choice="sequential",
                                 bundle=BUNDLE)
            server.stop()
        self.socket.copy_store(self.xdp)
        os.sync()
        self.socket.start()
        self.note(start_s=self.xdp.start(), small_start_s=self.small.start())

    def warm_up(self) -> None:
        """Touches every table, and takes each store through its cycle: a checkpoint comes with
        every second update for each subscriber, which a short trial would miss."""
        for server in self.small, self.xdp:
            cycle = self.generator.trial(server, count=2 * server.subscribers, bundle=BUNDLE,
                                         window=1024)
            self.store_cycle_ns[server.subscribers] = cycle.ns["store"]
        self.contender("socket", duration=3 * self.seconds)
        request, answer = self.frame_sizes = frame_sizes(self.generator, self.xdp)
        write_foreign_traffic(request)
        attach_probe(self.empty)
        attach_probe(self.floor, "--floor", self.xdp.subscribers,
                     "--answer", answer - ETHERNET_HEADER - IPV4_HEADER)
        time_foreign(self.floor, self.xdp.subscribers // 5)

    def contender(self, name: str, **options: object) -> Trial:
        server = {"socket": self.socket, "small": self.small}.get(name, self.xdp)
        trial = self.generator.trial(server, fast_path=name != "punt", **options)
        missed = max(0, self.store_cycle_ns[server.subscribers] - trial.ns["store"])
        trial.ns["store"] += missed
        trial.ns["cpu"] += missed
        return trial

    def measure_cpu(self) -> None:
        trials = {name: self.contender(name, duration=self.seconds)
                  for name in ("small", "fast", "socket", "punt")}
        trials["bundled"] = self.contender("fast", duration=self.seconds, bundle=BUNDLE)
        for name, trial in trials.items():
            self.note(**{f"{name}_cpu_ns": trial.ns["cpu"], f"{name}_rate": trial.rate})
        parts = trials["fast"].ns
        self.note(**{f"fast_{part}_ns": parts[part] for part in parts if part != "cpu"})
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
            self.measure_cpu()
            self.measure_program()
            self.measure_mixed()
        say("latency and overload")
        latency = self.measure_latency()
        self.overload()
        self.note(memory_bytes=self.xdp.memory(), small_memory_bytes=self.small.memory())
        return {**report.summarise(self.samples, self.xdp.subscribers), "latency_us": latency,
                "lost_or_wrong": self.generator.lost_or_wrong, "updates": self.generator.updates,
                "locations_audited": self.generator.audited, "frame_bytes": self.frame_sizes}


def say(text: str) -> None:
    print(f"{time.strftime('%T')} {text}", file=sys.stderr, flush=True)


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--subscribers", type=int, default=10_000_000)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=1.2, help="of a timed trial")
    parser.add_argument("--out", type=Path, default=BUILD, help="for the results and the stores")
    options = parser.parse_args()
    if options.subscribers < 1000 or options.rounds < 1 or not 0.1 <= options.seconds <= 600:
        parser.error("it needs 1000 subscribers or more, a round, and 0.1 to 600 seconds")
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
    report.plot(results["latency_us"], options.out / "bench.svg")
    report.print_table(results)
    return 1 if results["lost_or_wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
