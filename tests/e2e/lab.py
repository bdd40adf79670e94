# SPDX-License-Identifier: GPL-2.0-or-later
"""tools/lab, for tests."""
import contextlib
import ctypes
import http.client
import json
import os
import signal
import socket
import sqlite3
import subprocess
import time
from pathlib import Path

import traces

ROOT = Path(__file__).resolve().parents[2]
HOME = STATE = Path("/run/xhlr-lab")
SANITIZED = ROOT / "build/asan/xhlrd"
PLAIN = ROOT / "build/xhlrd"
# Set by tests/guest/scenario, whose kernel has SCTP and VLANs, and whose CPU is slow.
IN_GUEST = bool(os.environ.get("XHLR_TEST_GUEST"))


@contextlib.contextmanager
def at(front_end):
    """In this block, all that follows is about the cluster's front end 0 or 1."""
    global HOME
    before, HOME = HOME, STATE / "second" if front_end else STATE
    try:
        yield
    finally:
        HOME = before


def command(*args):
    words = [*["--second"] * (HOME != STATE), *map(str, args)]
    traces.step("tools/lab", *words)
    if args[0] == "down":
        traces.save_files(STATE)
    return [ROOT / "tools/lab", *words]


def imsi(number):
    return f"00101{number:010d}"


def run(*args, check=True, **options):
    result = subprocess.run(command(*args), text=True, capture_output=True, timeout=300, **options)
    assert not check or result.returncode == 0, result.stdout + result.stderr
    return result


def shell(commands):
    traces.step("sh", commands)
    result = subprocess.run(["sh", "-ec", f"PATH=$PATH:/usr/sbin\n{commands}"], text=True,
                            capture_output=True, timeout=120)
    assert result.returncode == 0, result.stderr
    return result.stdout


def add_config(more):
    with open(HOME / "xhlrd.cfg", "a") as config:
        print(more, file=config)


def reconfigure(more):
    add_config(more)
    run("restart")


def reload(more=""):
    before = stats()["config"]
    add_config(more)
    os.kill(pid(), signal.SIGHUP)
    wait_until(lambda: stats()["config"] != before)


def ctl(*args):
    return json.loads(run("ctl", *args, "--json").stdout)


def refused(*args, **options):
    result = run("ctl", *args, check=False, **options)
    assert result.returncode == 1 and not result.stdout
    return result.stderr


@contextlib.contextmanager
def in_background(*args):
    """A command of the lab's, which is ended with the block if it still runs."""
    with subprocess.Popen(command(*args), text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.terminate()


def raw_request(method, path, body=None):
    """The status, the type and the bytes."""
    if method != "GET":
        traces.step(HOME.name, method, path, body[:1000] if isinstance(body, (str, bytes)) else "")
    connection = http.client.HTTPConnection("localhost")
    connection.sock = socket.socket(socket.AF_UNIX)
    connection.sock.connect(str(HOME / "xhlrd.sock"))
    with contextlib.closing(connection):
        with contextlib.suppress(BrokenPipeError):
            connection.request(method, path, body)
        response = connection.getresponse()
        return response.status, response.headers.get_content_type(), response.read()


def request(method, path, body=None):
    status, _, answer = raw_request(method, path, body)
    return status, json.loads(answer)


def api(method, path, body=None, data=None):
    status, answer = request(method, f"/v1/{path}", data if body is None else json.dumps(body))
    assert status == 200, answer
    return answer


def stats():
    return api("GET", "stats")


def links():
    return api("GET", "links")["links"]


def show(number):
    return api("GET", f"subscribers/{number}")


def override(number, **services):
    api("PUT", f"subscribers/{number}", {"services": services})


def everyone():
    found, cursor = [], "0"
    while cursor:
        page = api("GET", f"subscribers?limit=1000&cursor={cursor}")
        found, cursor = found + page["subscribers"], page["next"]
    return found


def log():
    return (HOME / "xhlrd.log").read_text()


def pid():
    return int((HOME / "xhlrd.pid").read_text())


def wait_until(condition, seconds=20):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.02)


def threads_are(state):
    """Whether all the daemon's threads are in a state; a dead daemon's are in any."""
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        return all(f"State:\t{state}" in status.read_text()
                   for status in Path(f"/proc/{pid()}/task").glob("*/status"))
    return False


def stop_daemon(number=signal.SIGTERM):
    traces.step(HOME.name, "gets signal", int(number))
    os.kill(pid(), number)
    wait_until(lambda: threads_are("Z"))


@contextlib.contextmanager
def daemon_frozen():
    frozen = pid()
    os.kill(frozen, signal.SIGSTOP)
    wait_until(lambda: threads_are("T"))
    try:
        yield
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.kill(frozen, signal.SIGCONT)


@contextlib.contextmanager
def on_network_host(host="xhlr-net"):
    """Sockets made in this block belong to the lab's network host, or to another."""
    setns = ctypes.CDLL(None).setns
    with open("/proc/thread-self/ns/net") as home, open(f"/run/netns/{host}") as there:
        assert setns(there.fileno(), 0) == 0
        try:
            yield
        finally:
            assert setns(home.fileno(), 0) == 0


@contextlib.contextmanager
def capture(path):
    """Yields a function that runs tshark on what has crossed net0, once the block has ended."""
    words = ["ip", "netns", "exec", "xhlr-net", "dumpcap", "-q", "-i", "net0", "-f", "sctp",
             "-w", "-"]
    with open(path, "wb") as out, subprocess.Popen(words, stdout=out,
                                                   stderr=subprocess.PIPE) as dumpcap:
        try:
            assert any(line.startswith(b"File:") for line in dumpcap.stderr)
            yield lambda where, *fields: tshark(path, where, fields)
            time.sleep(1)  # dumpcap gets its packets in batches
        finally:
            dumpcap.terminate()


@contextlib.contextmanager
def store_locked():
    with contextlib.closing(sqlite3.connect(STATE / "hlr.db", isolation_level=None)) as db:
        db.execute("BEGIN IMMEDIATE")
        yield


@contextlib.contextmanager
def trace_log():
    """Yields xhlr's lines. tracefs is mounted for bpftool alone."""
    words = ["unshare", "-m", "sh", "-c", "mount -t tracefs none /sys/kernel/tracing;"
             "PATH=$PATH:/usr/sbin exec timeout 60 stdbuf -oL bpftool prog tracelog"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as reader:
        try:
            yield (line.split("xhlr: ")[1].strip() for line in reader.stdout if "xhlr: " in line)
        finally:
            reader.terminate()


def write_pcap(path, datagrams):
    path.write_bytes(traces.pcap((0, datagram) for datagram in datagrams))


def tshark(path, where, fields):
    words = ["tshark", "-n", "-r", path, "-o", "sctp.checksum:CRC-32C", "-o",
             "ip.check_checksum:TRUE", "-Y", where, "-T", "fields"]
    words += [f"-e{field}" for field in fields or ["frame.number"]]
    return subprocess.run(words, check=True, text=True, capture_output=True).stdout.splitlines()


def decoded(link, where, *fields):
    """What tshark makes of the messages that the HLR has sent on an association."""
    write_pcap(STATE / "decoded.pcap", link.packets)
    return [line.split("\t") for line in tshark(STATE / "decoded.pcap", where, fields)]
