#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Imports, starts and loads one large HLR, and prints what that takes. Run make first."""
import argparse
import json
import os
import signal
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from rig import BUILD, BenchError, Json, Server, Wire, make_hosts, say
from trials import BUNDLE, Generator

LOADS: dict[str, Json] = {
    "fast": {}, "bundled": {"bundle": BUNDLE}, "busy_hour": {"mix": "busy-hour", "packet": 0.5}}


def measure(server: Server, seconds: float) -> Json:
    generator, count = Generator(), server.subscribers
    say("importing")
    server.start()
    results: Json = {"subscribers": count, "import_s": server.provision()}
    say("attaching")
    generator.attach_all(server)
    server.stop()
    os.sync()
    results["store_bytes"] = server.store.stat().st_size
    say("starting")
    results["start_s"] = server.start()
    for name, options in LOADS.items():
        say(f"loading: {name}")
        trial = generator.trial(server, duration=seconds, **options)
        results |= {f"{name}_rate": trial.rate, f"{name}_cpu_ns": trial.ns["cpu"]}
    return results | {"bytes_per_subscriber": server.memory() / count,
                      "requests": generator.requests, "lost_or_wrong": generator.lost_or_wrong}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--subscribers", type=int, required=True)
    parser.add_argument("--seconds", type=float, default=20, help="of each load")
    options = parser.parse_args()
    if options.subscribers < 1000 or not 0.1 <= options.seconds <= 600:
        parser.error("it needs 1000 subscribers or more, and 0.1 to 600 seconds")
    if os.geteuid() or len(os.sched_getaffinity(0)) < 2:
        parser.error("it needs root and two CPUs")
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with ExitStack() as cleanup:
            make_hosts(cleanup)
            directory = cleanup.enter_context(tempfile.TemporaryDirectory(dir=BUILD))
            server = Server("xdp", Wire(0), options.subscribers, Path(directory))
            cleanup.callback(server.stop)
            results = measure(server, options.seconds)
    except (BenchError, OSError, KeyboardInterrupt) as error:
        print(f"size: {str(error) or 'interrupted'}", file=sys.stderr)
        return 1
    print(json.dumps(results, indent=1))
    return 1 if results["lost_or_wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
