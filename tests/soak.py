# SPDX-License-Identifier: GPL-2.0-or-later
"""Mixed load, new associations and provisioning in the lab; the daemon's memory must stay flat."""
import argparse
import itertools
import json
import re
import sys
import time
from pathlib import Path

import lab

# The journal, the rings and SQLite's cache fill within the first fifth.
WARM_UP_SHARE, GROWTH_MAX = 0.2, 0.01


def one_round(number):
    result = json.loads(lab.run("load", "--json", "--duration", "2", "--rate", "50000", "--cold",
                                "0.2", "--associations", "4", "--bundle", "4").stdout)
    lab.run("sim", "--scenario", "soak", "--updates", "2000", "--loss", "1", "--imsi",
            lab.imsi(2001), "--subscribers", "50")
    for imsi in map(lab.imsi, range(3001, 3051)):
        lab.api("PUT", f"subscribers/{imsi}",
                {"msisdn": f"99917{imsi[-4:]}", "services": {"category": number % 256}})
        lab.api("DELETE", f"subscribers/{imsi}")
    return result["answered"] + 2000


def usage():
    status = Path(f"/proc/{lab.pid()}/status").read_text()
    return int(re.search(r"VmRSS:\s+(\d+)", status)[1])


def soak(seconds):
    samples, updates, began = [], 0, time.monotonic()
    for imsi in map(lab.imsi, range(2001, 2051)):
        lab.api("PUT", f"subscribers/{imsi}", {"msisdn": f"99916{imsi[-4:]}"})
    for number in itertools.count():
        updates += one_round(number)
        elapsed = time.monotonic() - began
        if elapsed > WARM_UP_SHARE * seconds:
            samples.append(usage())
        if elapsed > seconds:
            return samples, updates


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=600)
    lab.run("up")
    try:
        samples, updates = soak(parser.parse_args().seconds)
        associations = lab.stats()["sctp"]["established"]
    finally:
        lab.run("down")
    half = max(1, len(samples) // 2)
    first, second = max(samples[:half]), max(samples[-half:])
    flat = second <= (1 + GROWTH_MAX) * first
    print(f"{updates:,} updates on {associations} associations; resident at most {first:,} KiB in "
          f"the first half after warming up, {second:,} KiB in the second")
    print(f"{int(flat)} passed, {int(not flat)} failed, 0 skipped")
    return not flat


sys.exit(main())
