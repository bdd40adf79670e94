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
        self.probe = Wire(3)
        self.generator = Generator()
        self.samples: dict[str, list[float]] = defaultdict(list)
        self.frame_sizes = 0, 0

    def note(self, **figures: float) -> None:
        for name, value in figures.items():
            self.samples[name].append(value)

    def prepare(self) -> None:
        """Every subscriber gets a location, and every daemon starts from a full store."""
        for server in self.small, self.xdp:
            server.start()
            server.provision()
            self.generator.trial(server, count=server.subscribers, choice="sequential", bundle=BUNDLE)
            server.stop()
        self.socket.copy_store(self.xdp)
        os.sync()
        self.socket.start()
        self.note(start_s=self.xdp.start(), small_start_s=self.small.start())
        self.frame_sizes = frame_sizes(self.generator, self.xdp)

    def contender(self, name: str, **options: object) -> Trial:
        server = self.socket if name == "socket" else self.xdp
        return self.generator.trial(server, fast_path=name == "fast", **options)

    def measure_cpu(self) -> None:
        # Two updates for each subscriber are the store's cycle, so a checkpoint is in each trial.
        trials = {
            "fast": self.contender("fast", count=2 * self.xdp.subscribers),
            "small": self.generator.trial(self.small, count=4 * self.small.subscribers),
            "bundled": self.contender("fast", count=2 * self.xdp.subscribers, bundle=BUNDLE),
            "punt": self.contender("punt", duration=self.seconds),
            "socket": self.contender("socket", duration=self.seconds),
            "cold_on": self.contender("fast", duration=self.seconds, cold=1),
            "cold_off": self.contender("punt", duration=self.seconds, cold=1),
        }
        for name, trial in trials.items():
            self.note(**{f"{name}_cpu_ns": trial.cpu_ns, f"{name}_rate": trial.rate})

    def measure_program(self) -> None:
        request, answer = self.frame_sizes
        pcap, loops = write_foreign_traffic(request), int(200 * self.seconds) + 1
        attach_probe(self.probe)
        empty = time_foreign(self.probe, pcap, loops)
        attach_probe(self.probe, "--floor", self.xdp.subscribers,
                     "--answer", answer - ETHERNET_HEADER - IPV4_HEADER)
        self.note(empty_ns=empty, floor_ns=time_foreign(self.probe, pcap, loops) - empty,
                  not_ours_ns=time_foreign(self.xdp.wire, pcap, loops) - empty)
        with ProgramClock(self.xdp.wire) as clock:
            trial = self.contender("fast", duration=self.seconds / 2)
        self.note(xdp_ns=(clock.ns - clock.runs * empty) / trial.load["answered"])

    def measure_mixed(self) -> None:
        mixed = self.contender("fast", duration=self.seconds / 2, cold=0.2, bundle=BUNDLE)
        half = self.samples["fast_rate"][-1] / 2
        idle = self.contender("fast", duration=self.seconds, rate=PUNTED_RATE, cold=1)
        loaded = self.contender("fast", duration=self.seconds, rate=half, cold=min(1, PUNTED_RATE / half))
        self.note(fast_share_mixed=mixed.answered_in_xdp / mixed.load["hot"],
                  punted_idle_p99_us=idle.load["cold_us"]["p99"],
                  punted_loaded_p99_us=loaded.load["cold_us"]["p99"])

    def measure_latency(self) -> list[Json]:
        points = []
        for share in LOAD_SHARES:
            for name in report.CONTENDERS:
                rate = share * report.median(self.samples[f"{name}_rate"])
                trial = self.contender(name, duration=self.seconds / 2, rate=rate)
                points.append({"contender": name, "offered": rate, **trial.load["hot_us"]})
        return points

    def overload(self) -> None:
        """Twice what each can serve, with a window that lets the queues fill."""
        for name in report.CONTENDERS:
            rate = 2 * report.median(self.samples[f"{name}_rate"])
            self.contender(name, duration=self.seconds / 2, rate=rate, window=16384)

    def run(self, rounds: int) -> Json:
        say("provisioning")
        self.prepare()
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
    parser.add_argument("--seconds", type=float, default=2, help="of a timed trial")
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
