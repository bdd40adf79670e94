#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Measures the lab's cluster: the updates it sustains, and how soon the other front end knows."""
import argparse
import json
import os
import statistics
import subprocess
import time
from pathlib import Path
from typing import Any

LAB = Path(__file__).resolve().parents[1] / "lab"
FRONT_ENDS: list[list[str]] = [[], ["--second"]]
Json = dict[str, Any]


def lab(front_end: int, *words: object, text: str | None = None) -> str:
    return subprocess.run([str(LAB), *FRONT_ENDS[front_end], *map(str, words)], input=text,
                          text=True, check=True, stdout=subprocess.PIPE).stdout


def ctl(front_end: int, *words: object, text: str | None = None) -> Json:
    answer: Json = json.loads(lab(front_end, "ctl", *words, "--json", text=text))
    return answer


def drain() -> None:
    while any(ctl(n, "stats")["store"]["journal_entries"] for n in (0, 1)):
        time.sleep(0.01)
    for n in 0, 1:
        ctl(n, "subscriber", "import", "-", text="imsi,msisdn")


def start_load(front_end: int, count: int, rate: int, seconds: float) -> subprocess.Popen[str]:
    """On its half of the subscribers. It returns ready to go."""
    words = ["load", "--imsi", f"00101{1 + front_end * count:010d}", "--subscribers", count,
             "--rate", rate, "--duration", seconds, "--pause", "--json"]
    load = subprocess.Popen([str(LAB), *FRONT_ENDS[front_end], *map(str, words)], text=True,
                            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    assert load.stderr
    load.stderr.readline()
    return load


def result_of(load: subprocess.Popen[str]) -> Json:
    text, complaint = load.communicate("\n")
    if not text:
        raise SystemExit(f"a load has failed; a front end may have withdrawn. {complaint.strip()}")
    result: Json = json.loads(text)
    return result


def delays(before: list[Json], after: list[Json]) -> Json:
    def rise(pick: Any) -> int:
        return sum(pick(b["propagation"]) - pick(a["propagation"]) for a, b in zip(before, after))

    count = rise(lambda h: h["count"])
    bounds = [bucket["up_to_us"] for i, bucket in enumerate(after[0]["propagation"]["buckets"])
              if rise(lambda h: h["buckets"][i]["count"]) >= 0.99 * count]
    return {"mean_ms": round(rise(lambda h: h["sum_us"]) / count / 1000, 1),
            "p99_under_ms": round(bounds[0] / 1000) if bounds else None}


def trial(count: int, rate: int, seconds: float) -> Json:
    """The time runs until the database has every update, and each front end the other's."""
    loads = [start_load(n, count, rate // 2, seconds) for n in (0, 1)]
    drain()
    before, began = [ctl(n, "stats") for n in (0, 1)], time.monotonic()
    for load in loads:
        print(file=load.stdin, flush=True)
    for load in loads:
        assert load.stderr
        load.stderr.readline()
    drain()
    elapsed, after = time.monotonic() - began, [ctl(n, "stats") for n in (0, 1)]
    results = [result_of(load) for load in loads]
    return {"updates_per_second": round(sum(r["answered"] for r in results) / elapsed),
            **delays(before, after),
            "lost_or_wrong": sum(r["lost"] + r["wrong"] + r["wrong_locations"] for r in results),
            "withdrawals": sum(stats["cluster"]["withdrawals"] for stats in after)}


def measure(subscribers: int, seconds: float, rounds: int) -> Json:
    rows = "".join(f"00101{n:010d},9991{n:09d}\n" for n in range(1, subscribers + 1))
    began = time.monotonic()
    ctl(0, "subscriber", "import", "-", text="imsi,msisdn\n" + rows)
    results: Json = {"import_seconds": round(time.monotonic() - began, 1)}
    results["flat_out"] = [trial(subscribers // 2, 0, seconds) for _ in range(rounds)]
    most = statistics.median(each["updates_per_second"] for each in results["flat_out"])
    for name, rate in ("half", int(most / 2)), ("light", 1000):
        results[name] = [trial(subscribers // 2, rate, seconds / 2) for _ in range(rounds)]
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--subscribers", type=int, default=1000000)
    parser.add_argument("--seconds", type=float, default=20, help="of each run at the full rate")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    os.environ["XHLR_LAB_CONFIG"] = f"hlr\n max-subscribers {max(options.subscribers, 1000)}"
    lab(0, "up", "--cluster")
    try:
        for name, value in measure(options.subscribers, options.seconds, options.rounds).items():
            for each in value if isinstance(value, list) else [value]:
                print(json.dumps({name: each}))
    finally:
        lab(0, "down")


if __name__ == "__main__":
    main()
