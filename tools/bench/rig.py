# SPDX-License-Identifier: GPL-2.0-or-later
"""Two hosts joined by veth pairs, and the servers that are measured on them.

Everything of a server runs on one CPU and the generator on another, so what a server costs is
the time for which its CPU is not idle.
"""
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Callable

Json = dict[str, Any]

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
STATE = Path("/run/xhlr-bench")
HLR, NET = "xhlr-bench-hlr", "xhlr-bench-net"
GENERATOR_CPU, SERVER_CPU = min(os.sched_getaffinity(0)), max(os.sched_getaffinity(0))
IPA_PORT = 5000
# A NIC's interrupt moderation. Without it each answer of the socket link would pay for a wake-up.
NAPI = {"threaded": 1, "gro_flush_timeout": 50_000, "napi_defer_hard_irqs": 2}
FIRST_MSISDN = 9991000000001
# What an ordinary phone has, in the keys that every release knows.
PROFILE = {"teleservices": ["telephony", "emergency", "sms-mt", "sms-mo"], "clip": True,
           "clir": "allowed-by-default", "call_waiting": True, "call_hold": True,
           "forward_not_reachable": "99919000000"}

COMMON = """hlr
 number 99900000001
 admit 9990
 max-subscribers {subscribers}
 store sqlite {store}
management
 socket {socket}
"""
XDP_LINK = """link xdp
 interface {wire.hlr}
 local-ip {wire.hlr_ip}
 remote-ip {wire.net_ip}
 point-code 1
 remote-point-code 2
 network-indicator 2
 routing-context 1
 pin-path {state}/bpf/{name}
"""
SOCKET_LINK = """link socket
 remote-point-code 2
cs7 instance 0
 point-code 0.0.1
 listen ipa {port}
  local-ip {wire.hlr_ip}
  accept-asp-connections dynamic-permitted
 as load ipa
  routing-key 0 0.0.2
  point-code override dpc 0.0.1
"""


class BenchError(Exception):
    pass


def run(*command: object) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode:
        raise BenchError(f"{' '.join(words)}: {done.stderr.strip()}")
    return done.stdout


def say(text: str) -> None:
    print(f"{time.strftime('%T')} {text}", file=sys.stderr, flush=True)


def imsi_of(number: int) -> str:
    return f"00101{number + 1:010}"


def build_commit(commit: str) -> Path:
    """Builds a commit of this repository as its own Makefile does, once. Returns its build/."""
    git = ["git", "-c", f"safe.directory={ROOT}", "-C", ROOT]
    name = run(*git, "rev-parse", "--verify", "--end-of-options", f"{commit}^{{commit}}").strip()
    tree = BUILD / "against" / name
    if not (tree / "built").exists():
        tree.mkdir(parents=True, exist_ok=True)
        run(*git, "archive", "--output", tree / "sources.tar", name)
        run("tar", "-x", "-f", tree / "sources.tar", "-C", tree)
        run("env", "-u", "MAKEFLAGS", "make", "-C", tree, f"-j{os.cpu_count()}", "WARNINGS=-w",
            "build/xhlrd", "build/xhlrctl")
        (tree / "built").touch()
    return tree / "build"


def on(host: str) -> list[str]:
    return ["nsenter", f"--net=/run/netns/{host}"]


def await_true(condition: Callable[[], bool], what: str, seconds: float = 300) -> None:
    end = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > end:
            raise BenchError(f"gave up waiting for {what}")
        time.sleep(0.02)


def busy_seconds() -> float:
    """A clock that runs while the servers' CPU is not idle. The kernel shows idle time to 10 ms."""
    for line in Path("/proc/stat").read_text().splitlines():
        name, *ticks = line.split()
        if name == f"cpu{SERVER_CPU}":
            return time.monotonic() - (int(ticks[3]) + int(ticks[4])) / os.sysconf("SC_CLK_TCK")
    raise BenchError(f"/proc/stat has no CPU {SERVER_CPU}")


def cpu_ns(thread: Path) -> int:
    return int((thread / "schedstat").read_text().split()[0])


def napi_threads(interface: str) -> list[int]:
    return [int(thread) for thread in run("pgrep", f"^napi/{interface}-").split()]


def describe(kind: str, bpf_id: int) -> Json:
    return dict(json.loads(run("bpftool", "-j", kind, "show", "id", bpf_id)))


def make_hosts(cleanup: ExitStack) -> None:
    if STATE.exists():
        raise BenchError(f"{STATE} exists: another benchmark is running, or was killed")
    (STATE / "bpf").mkdir(parents=True)
    cleanup.callback(shutil.rmtree, STATE)
    run("mount", "-t", "bpf", "bpf", STATE / "bpf")
    cleanup.callback(run, "umount", STATE / "bpf")
    for host in HLR, NET:
        run("ip", "netns", "add", host)
        cleanup.callback(run, "ip", "netns", "delete", host)
    cleanup.callback(os.sched_setaffinity, 0, os.sched_getaffinity(0))
    os.sched_setaffinity(0, {GENERATOR_CPU})


class Wire:
    """A veth pair on which each end receives in a thread of its own, as behind a NIC."""

    def __init__(self, number: int) -> None:
        self.hlr, self.net = f"xb-hlr{number}", f"xb-net{number}"
        self.hlr_ip, self.net_ip = f"192.0.2.{4 * number + 1}", f"192.0.2.{4 * number + 2}"
        run("ip", "link", "add", self.hlr, "netns", HLR, "type", "veth",
            "peer", "name", self.net, "netns", NET)
        self.prepare_end(HLR, self.hlr, self.hlr_ip, SERVER_CPU)
        self.prepare_end(NET, self.net, self.net_ip, GENERATOR_CPU)

    @staticmethod
    def prepare_end(host: str, name: str, address: str, cpu: int) -> None:
        run("ip", "-n", host, "address", "add", f"{address}/30", "dev", name)
        # Only with GRO here, and no TSO at the peer, does TCP arrive through NAPI too.
        run(*on(host), "ethtool", "-K", name, "gro", "on", "tso", "off")
        run("ip", "-n", host, "link", "set", name, "up")
        for setting, value in NAPI.items():
            run("ip", "netns", "exec", host, "sh", "-c",
                f"echo {value} >/sys/class/net/{name}/{setting}")
        for thread in napi_threads(name):
            os.sched_setaffinity(thread, {cpu})
            if host == NET:  # where the generator never sleeps
                os.sched_setscheduler(thread, os.SCHED_FIFO, os.sched_param(1))

    def napi_ns(self) -> int:
        return sum(cpu_ns(Path(f"/proc/{thread}")) for thread in napi_threads(self.hlr))

    def program(self) -> Json:
        link = json.loads(run("ip", "-n", HLR, "-j", "link", "show", self.hlr))[0]
        return describe("prog", link["xdp"]["prog"]["id"])

    def xdp_traffic(self, host: str) -> tuple[int, int]:
        """The packets and bytes that the XDP programs at one end have seen."""
        lines = run(*on(host), "ethtool", "-S", self.hlr if host == HLR else self.net).splitlines()
        counts = {name: int(value) for name, value in (line.split() for line in lines[1:])}
        return counts["rx_queue_0_xdp_packets:"], counts["rx_queue_0_xdp_bytes:"]


class Server:
    """An xhlrd with a wire and a store of its own."""

    def __init__(self, name: str, wire: Wire, subscribers: int, directory: Path,
                 ipa: bool = False, build: Path = BUILD) -> None:
        self.name, self.wire, self.subscribers, self.ipa = name, wire, subscribers, ipa
        self.build = build
        self.store_cycle_ns = 0.0  # for one change, with its share of the checkpoints
        self.store, self.socket = directory / f"{name}.db", STATE / f"{name}.sock"
        self.config, self.log = STATE / f"{name}.cfg", directory / f"{name}.log"
        self.process: subprocess.Popen[bytes] | None = None
        self.config.write_text((COMMON + (SOCKET_LINK if ipa else XDP_LINK)).format(
            state=STATE, port=IPA_PORT, **vars(self)))

    def ctl(self, *words: object) -> str:
        return run(self.build / "xhlrctl", "--socket", self.socket, *words)

    def stats(self) -> Json:
        return dict(json.loads(self.ctl("stats", "--json")))

    def serves(self) -> bool:
        if not self.process or self.process.poll() is not None:
            raise BenchError(f"xhlrd has ended: {self.log.read_text()[-1000:]}")
        return self.socket.exists() and "serving" in self.log.read_text()

    def start(self) -> float:
        """Returns the seconds until it serves."""
        began = time.monotonic()
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                ["taskset", "-c", str(SERVER_CPU), *on(HLR), self.build / "xhlrd",
                 "--config", self.config],
                stdout=log, stderr=log, env={**os.environ, "LIBXDP_BPFFS": str(STATE / "bpf")},
                start_new_session=True)
        await_true(self.serves, "xhlrd to start", 1200)
        self.stats()
        seconds = time.monotonic() - began
        self.settle()
        return seconds

    def stop(self) -> None:
        if self.process:
            self.process.send_signal(signal.SIGTERM)
            self.process.wait()
            self.process = None

    def settle(self) -> None:
        """Waits until every location is in the database."""
        def is_settled() -> bool:
            stats = self.stats()
            return not stats["store"]["journal_entries"] and not stats["hlr"]["review_remaining"]
        await_true(is_settled, "the store")

    def provision(self) -> float:
        """Gives each subscriber the test keys of xhlr-load. Returns the seconds of the import."""
        table, profile = self.store.with_suffix(".csv"), self.store.with_suffix(".json")
        profile.write_text(json.dumps(PROFILE))
        self.ctl("profile", "set", "default", profile)
        with table.open("w") as out:
            out.write("imsi,msisdn,algorithm,k,opc\n")
            for number in range(self.subscribers):
                imsi = imsi_of(number)
                key = imsi.zfill(32)
                out.write(f"{imsi},{FIRST_MSISDN + number},milenage,{key},{key}\n")
        began = time.monotonic()
        self.ctl("subscriber", "import", table)
        table.unlink()
        return time.monotonic() - began

    def copy_store(self, stopped: "Server") -> None:
        for suffix in "", ".cells":
            shutil.copyfile(f"{stopped.store}{suffix}", f"{self.store}{suffix}")

    def clocks(self) -> dict[str, float]:
        """Nanoseconds of CPU so far: all of them, and those of the three threads that matter."""
        assert self.process
        threads = {}
        for path in Path(f"/proc/{self.process.pid}/task").iterdir():
            with suppress(FileNotFoundError, ProcessLookupError):  # an API connection has ended
                threads[(path / "comm").read_text().strip()] = path
        return {"cpu": 1e9 * busy_seconds(), "napi": self.wire.napi_ns(),
                "signalling": cpu_ns(threads["xhlrd"]), "store": cpu_ns(threads["xhlr-store"])}

    def memory(self) -> int:
        """The daemon's resident bytes, with each BPF map in full, once."""
        assert self.process
        total, is_map = 0, False
        for line in Path(f"/proc/{self.process.pid}/smaps").read_text().splitlines():
            key, value, *_ = line.split() + [""]
            if not key.endswith(":"):
                is_map = "bpf-map" in line
            elif key == "Rss:" and not is_map:
                total += 1024 * int(value)
        return total + sum(int(describe("map", map_id)["bytes_memlock"])
                           for map_id in self.wire.program()["map_ids"])

    def load_command(self) -> list[object]:
        way = ["--ipa", "--port", IPA_PORT] if self.ipa else ["--interface", self.wire.net]
        return [*on(NET), BUILD / "xhlr-load", "--hlr", self.wire.hlr_ip, *way,
                "--msisdn", FIRST_MSISDN, "--routing-context", 1,
                "--subscribers", self.subscribers, "--control", self.socket]
