# SPDX-License-Identifier: GPL-2.0-or-later
"""Labs side by side in one run, with pytest-xdist: each worker's own /run and network, the order of
the tests, and those that need the machine to themselves."""
import contextlib
import ctypes
import fcntl
import os
import subprocess
from pathlib import Path

import pytest

CLONE_NEWNS, CLONE_NEWNET = 0x20000, 0x40000000
LIBC = ctypes.CDLL(None, use_errno=True)
LAB = Path(__file__).resolve().parents[1] / "tools/lab"
HOST_NETWORK = pytest.StashKey[int]()

# Parts of the names of the longest tests, which start first so that no worker ends long after the
# others. Tests that share a module's fixture, such as a guest, start before all of these.
LONGEST = ["50_kills", "a_day_of", "100000_mixed", "a_tiny_benchmark",
           "test_docs.py", "test_packaging.py", "test_network_faults.py", "test_fuzz.py",
           "test_unit.py", "test_cluster", "test_random.py", "test_threads.py",
           "test_simulator.py", "test_host_faults.py"]


def is_worker(config):
    return hasattr(config, "workerinput")


def call(function, *arguments):
    if function(*arguments):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), function.__name__)


def isolate(config):
    """All that a lab names is in /run, and the network keeps the workers' ports apart."""
    config.stash[HOST_NETWORK] = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
    resolver = Path("/etc/resolv.conf").resolve()
    servers = resolver.read_bytes() if resolver.exists() else b""
    call(LIBC.unshare, CLONE_NEWNS | CLONE_NEWNET)
    subprocess.run(["sh", "-ec", """PATH=$PATH:/usr/sbin
                                    mount --make-rprivate /
                                    mount -t tmpfs -o mode=755 run /run
                                    mkdir -m 1777 /run/lock
                                    ip link set lo up"""], check=True)
    if resolver.is_relative_to("/run"):
        resolver.parent.mkdir(parents=True, exist_ok=True)
        resolver.write_bytes(servers)


def pytest_configure(config):
    config.addinivalue_line("markers", "alone: runs last, while no other test does")
    config.addinivalue_line("markers", "online: downloads, and so needs the machine's own network")
    config.addinivalue_line("markers", "xdist_group(name): one worker runs all tests of the name")
    if is_worker(config):
        config.option.loadgroup = True
        if os.geteuid() == 0:
            isolate(config)


def pytest_unconfigure(config):
    """Nobody could reach a lab that an interrupted worker has left up."""
    if HOST_NETWORK in config.stash:
        subprocess.run([LAB, "down"], check=False)


@pytest.hookimpl(optionalhook=True, tryfirst=True)
def pytest_xdist_make_scheduler(config, log):
    from xdist.scheduler import LoadGroupScheduling
    return LoadGroupScheduling(config, log)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """Tests wait for a good part of their time, so one more keeps the CPUs busy."""
    return min(len(os.sched_getaffinity(0)) + 1, 8)


def shares_a_fixture(item):
    return any(definitions[-1].scope == "module"
               for definitions in item._fixtureinfo.name2fixturedefs.values())


def rank(item):
    if item.get_closest_marker("alone"):
        return len(LONGEST) + 1
    if shares_a_fixture(item):
        return -1
    return next((n for n, part in enumerate(LONGEST) if part in item.nodeid), len(LONGEST))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if not is_worker(config):
        return
    for item in items:
        if shares_a_fixture(item) and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
    items.sort(key=rank)


@contextlib.contextmanager
def turn(item):
    """A lock among the workers. A test that waits to be alone holds the door against new ones."""
    run = Path(item.config.option.basetemp).parent
    with open(run / "door", "w") as door, open(run / "machine", "w") as machine:
        fcntl.flock(door, fcntl.LOCK_EX)
        fcntl.flock(machine, fcntl.LOCK_EX if item.get_closest_marker("alone") else fcntl.LOCK_SH)
        fcntl.flock(door, fcntl.LOCK_UN)
        yield


@contextlib.contextmanager
def on_host_network(config):
    with open("/proc/thread-self/ns/net") as own:
        call(LIBC.setns, config.stash[HOST_NETWORK], CLONE_NEWNET)
        try:
            yield
        finally:
            call(LIBC.setns, own.fileno(), CLONE_NEWNET)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_protocol(item):
    with contextlib.ExitStack() as stack:
        if HOST_NETWORK in item.config.stash:
            stack.enter_context(turn(item))
            # A module's fixture makes a guest or a package, for which it may have to download.
            if item.get_closest_marker("online") or shares_a_fixture(item):
                stack.enter_context(on_host_network(item.config))
        yield
