#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Floods an HLR's interface with the kernel's pktgen while xhlr-load runs, and reports what each
costs the other. Run it on the host that sends."""
import argparse
import ipaddress
import json
import re
import shlex
import subprocess
import sys
import time
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, Iterator

PKTGEN = Path("/proc/net/pktgen")
DISCARD_PORT = 9
# pktgen stops by itself this long after a phase should have ended, whatever happens to us.
GRACE_SECONDS = 60


def tell(name: str, command: str) -> None:
    try:
        (PKTGEN / name).write_text(command + "\n")
    except OSError as error:
        sys.exit(f"pktgen refuses '{command}': {error.strerror}")


@contextmanager
def flood(o: argparse.Namespace) -> Iterator[None]:
    thread, device = f"kpktgend_{o.cpu}", f"{o.interface}@xhlr"
    tell(thread, f"add_device {device}")
    try:
        settings = ["count 0", f"pkt_size {o.size}", f"dst {o.to}", f"dst_mac {o.mac}",
                    f"udp_dst_min {DISCARD_PORT}", f"udp_dst_max {DISCARD_PORT}"]
        for setting in settings + ([f"ratep {o.rate}"] if o.rate else []):
            tell(device, setting)
        # The write lasts as long as the flood, and a signal ends both.
        with subprocess.Popen(["timeout", str(o.seconds + GRACE_SECONDS), "sh", "-c",
                               f"echo start >{PKTGEN}/pgctrl"]) as writer:
            try:
                yield
            finally:
                writer.terminate()
    finally:
        tell(thread, "rem_device_all")


def passed(o: argparse.Namespace) -> tuple[int, float]:
    """The UDP packets that have reached the HLR's kernel, and when that was read."""
    text = subprocess.check_output([*shlex.split(o.on_hlr), "cat", "/proc/net/snmp"], text=True)
    names, values = (line.split() for line in text.splitlines() if line.startswith("Udp:"))
    udp = dict(zip(names, values))
    return int(udp["NoPorts"]) + int(udp["InDatagrams"]), time.monotonic()


def rate(before: tuple[int, float], after: tuple[int, float]) -> float:
    return (after[0] - before[0]) / (after[1] - before[1])


def flood_alone(o: argparse.Namespace) -> dict[str, Any]:
    with flood(o):
        time.sleep(0.5)
        before = passed(o)
        time.sleep(o.seconds)
        return {"passed_per_second": rate(before, passed(o))}


def signalling(o: argparse.Namespace, flooded: bool) -> dict[str, Any]:
    command = [*o.load, "--json", "--pause", "--duration", str(o.seconds)]
    with subprocess.Popen(command, text=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as load:
        assert load.stdin and load.stderr
        if (line := load.stderr.readline()) != "ready\n":
            sys.exit(line.strip() or "xhlr-load has ended")
        with flood(o) if flooded else nullcontext():
            before = passed(o)
            print(file=load.stdin, flush=True)
            line = load.stderr.readline()
            after = passed(o)
        out, complaint = load.communicate("\n")
    if not out:
        sys.exit((line + complaint).strip())
    result = json.loads(out)
    return {"passed_per_second": rate(before, after) if flooded else 0,
            "updates_per_second": result["answered"] / result["seconds"],
            "p99_us": result["hot_us"]["p99"],
            "lost_or_wrong": result["lost"] + result["wrong"] + result["wrong_locations"]}


def mac_address(text: str) -> str:
    if not re.fullmatch(r"[0-9a-f]{2}(:[0-9a-f]{2}){5}", text, re.I):
        raise ValueError(text)
    return text


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--interface", required=True, help="ours, towards the HLR")
    parser.add_argument("--to", required=True, type=ipaddress.IPv4Address, help="the HLR's address")
    parser.add_argument("--mac", required=True, type=mac_address, help="that of its interface")
    parser.add_argument("--on-hlr", required=True, metavar="PREFIX",
                        help="what runs a command on the HLR's host, such as 'ssh NAME'")
    parser.add_argument("--seconds", type=float, default=5, help="of each phase")
    parser.add_argument("--rate", type=int, default=0, help="packets a second; 0 is unlimited")
    parser.add_argument("--size", type=int, default=60, help="of a frame")
    parser.add_argument("--cpu", type=int, default=0, help="on which pktgen runs")
    parser.add_argument("--json", action="store_true")
    parser.add_argument("load", nargs="+", metavar="-- XHLR-LOAD ARGS", help="the command to run")
    options = parser.parse_args()
    if not 0 < options.seconds <= 3600 or options.rate < 0 or options.size < 60:
        parser.error("it needs up to 3600 seconds, no negative rate, and a size of 60 or more")
    return options


def print_text(phases: dict[str, dict[str, Any]]) -> None:
    alone, quiet, both = phases.values()
    for label, key, apart in (("UDP packets passed a second", "passed_per_second", alone),
                              ("updates a second", "updates_per_second", quiet),
                              ("p99 in microseconds", "p99_us", quiet)):
        change = f"{both[key] / apart[key] - 1:+.0%}" if apart[key] else ""
        print(f"{label:28} {apart[key]:12,.0f} alone {both[key]:12,.0f} together  {change}")


def main() -> int:
    options = read_options()
    if not PKTGEN.exists():
        sys.exit("this kernel has no pktgen loaded: try modprobe pktgen")
    try:
        phases = {"flood": flood_alone(options), "signalling": signalling(options, False),
                  "both": signalling(options, True)}
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(str(error))
    if options.json:
        print(json.dumps(phases))
    else:
        print_text(phases)
    if bad := sum(phase.get("lost_or_wrong", 0) for phase in phases.values()):
        sys.exit(f"{bad} updates were lost or wrong")
    return 0


if __name__ == "__main__":
    sys.exit(main())
