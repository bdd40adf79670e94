# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs each fuzz target from its seeds. What they find is kept in build/fuzz."""
import argparse
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import lab
from seeds import SEEDS

BUILD = lab.ROOT / "build/fuzz"


def fuzz(target, directory, *options):
    """Returns whether it ran clean, and libFuzzer's last figures or its complaint."""
    corpus = directory / f"{target}.corpus"
    corpus.mkdir(exist_ok=True)
    for number, seed in enumerate(SEEDS[target]()):
        (corpus / f"seed-{number}").write_bytes(seed)
    result = subprocess.run(
        [BUILD / target, corpus, "-max_len=8192", "-timeout=30", *options,
         f"-artifact_prefix={directory}/{target}-"], capture_output=True, text=True,
        errors="replace", env={**os.environ, "UBSAN_OPTIONS": "print_stacktrace=1"})
    done = re.search(r"#(\d+)\s+DONE\s+cov: (\d+)", result.stderr)
    if result.returncode or not done:
        return False, result.stderr[-5000:]
    return True, f"{done[1]} inputs, {done[2]} edges"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=300, help="for each target")
    parser.add_argument("--target", action="append", choices=SEEDS)
    options = parser.parse_args()
    targets = options.target or list(SEEDS)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(
            lambda target: fuzz(target, BUILD, f"-max_total_time={options.seconds}"), targets))
    for target, (_, text) in zip(targets, outcomes):
        print(f"{target}: {text}")
    passed = sum(clean for clean, _ in outcomes)
    print(f"{passed} passed, {len(targets) - passed} failed, 0 skipped")
    return passed < len(targets)


if __name__ == "__main__":
    sys.exit(main())
