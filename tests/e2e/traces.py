# SPDX-License-Identifier: GPL-2.0-or-later
"""What a test has done in the lab. It is held in memory, and written out if the test fails."""
import collections
import os
import re
import struct
import tempfile
import time
from pathlib import Path

# Of each, the latest so many are kept.
STEPS, PACKETS = collections.deque(maxlen=200000), collections.deque(maxlen=200000)
FILES = {}
FOLDER = Path(__file__).resolve().parents[2] / "build/traces"


def seeds(*usual):
    """Those of a random test, unless XHLR_SEEDS names others."""
    return [int(seed) for seed in os.environ.get("XHLR_SEEDS", "").split()] or list(usual)


def clear():
    for kept in STEPS, PACKETS, FILES:
        kept.clear()


def step(*words):
    STEPS.append((time.time(), words))


def packet(datagram):
    PACKETS.append((time.time(), datagram))


def save_files(state):
    """The logs and configurations of a lab, before it is taken down."""
    for pattern in "xhlrd.log", "xhlrd.cfg", "second/xhlrd.log", "second/xhlrd.cfg", "db/*.log":
        for path in state.glob(pattern):
            FILES[str(path.relative_to(state)).replace("/", "-")] = path.read_bytes()


def pcap(packets):
    """Of pairs of a time and an IP datagram."""
    records = (struct.pack("<IIII", *divmod(int(at * 1e6), 1000000), len(ip), len(ip)) + ip
               for at, ip in packets)
    return struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101) + b"".join(records)


def step_lines():
    return [f"{at:.6f} " + " ".join(map(str, words)) for at, words in list(STEPS)]


def write(name, replay, failure):
    """Returns a new folder with all of it."""
    parent = Path(os.environ.get("XHLR_TRACES", FOLDER))
    try:
        parent.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp("", re.sub(r"\W+", "-", name + " ")[:100], parent))
    except OSError:  # a guest sees the tree read-only
        folder = Path(tempfile.mkdtemp())
    folder.chmod(0o755)
    (folder / "replay").write_text(replay + "\n")
    (folder / "failure.txt").write_text(failure + "\n")
    (folder / "steps.txt").write_text("".join(line + "\n" for line in step_lines()))
    (folder / "capture.pcap").write_bytes(pcap(list(PACKETS)))
    for file, content in FILES.items():
        (folder / file).write_bytes(content)
    return folder


def last_lines():
    """For the report itself, which may outlast the machine that has the folder."""
    logs = {name: content.decode(errors="replace").splitlines()
            for name, content in FILES.items() if name.endswith("xhlrd.log")}
    return "\n".join(f"{name}: {line[:200]}"
                     for name, lines in {"steps.txt": step_lines(), **logs}.items()
                     for line in lines[-12:])
