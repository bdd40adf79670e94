# SPDX-License-Identifier: GPL-2.0-or-later
"""Provisioning under load, with the daemon built for ThreadSanitizer."""
import concurrent.futures
import os
import random
import subprocess
import time
from pathlib import Path

import pytest

import cluster
import lab
import nodes
import ss7
import traces
from world import ABSENT_SUBSCRIBER, UNKNOWN_SUBSCRIBER

DAEMON = lab.ROOT / "build/tsan/xhlrd"
KEYS = {"algorithm": "milenage", "k": "11" * 16, "opc": "22" * 16}
VLRS = "99900000301", "99900000302"
ROUNDS = 12


@pytest.fixture
def daemon(monkeypatch, tmp_path):
    """ThreadSanitizer does not start where the kernel spreads a process's mappings widely."""
    subprocess.run(["make", "-s", "-C", lab.ROOT, f"-j{os.cpu_count()}", "SAY=@:",
                    DAEMON.relative_to(lab.ROOT)], check=True)
    script = tmp_path / "xhlrd"
    script.write_text(f'#!/bin/sh\nexec setarch --addr-no-randomize {DAEMON} "$@"\n')
    script.chmod(0o755)
    return script


def change_subscribers(pick, number):
    """Those from 1 to 16 are moving meanwhile, and those from 17 to 24 are being called."""
    for n in pick.sample(range(1, 25), 8):
        lab.override(lab.imsi(n), category=pick.randrange(256))
    lab.api("PUT", f"subscribers/{lab.imsi(pick.randrange(17, 25))}/keys", KEYS)
    for n in pick.sample(range(17, 25), 3):
        lab.api("DELETE", f"subscribers/{lab.imsi(n)}")
        lab.api("PUT", f"subscribers/{lab.imsi(n)}", {"msisdn": f"9991{n:07d}"})


def change_many(pick, number):
    lab.api("PUT", f"profiles/other{number % 2}",
            {"teleservices": ["telephony"], "category": number})
    rows = "".join(f"{lab.imsi(n)},9991{number % 2}{n:06d},other{number % 2}\n"
                   for n in [*range(1, 5), *range(100, 400)])
    lab.api("POST", "import", data="imsi,msisdn,profile\n" + rows)


def read_all(pick, number):
    for path in ("/metrics", "/v1/stats", "/v1/links", "/v1/export", "/v1/import", "/v1/profiles",
                 "/v1/subscribers?limit=100", f"/v1/subscribers/{lab.imsi(pick.randrange(1, 17))}"):
        assert lab.raw_request("GET", path)[0] == 200, path


def signal(link, pick, ages):
    """An update, and a call to a subscriber who is attached nowhere. Returns whether the update
    was accepted."""
    imsi, msisdn = lab.imsi(pick.randrange(1, 17)), f"9991{pick.randrange(17, 25):07d}"
    outcome = nodes.finish(link, nodes.begin_update(link, imsi, pick.choice(VLRS),
                                                    ages.get(imsi) or nodes.SEND_DATA))
    if outcome.inserts:
        ages[imsi] = outcome.age
    call = nodes.begin(link, nodes.GATEWAY, 5, ss7.invoke(22, nodes.routing_argument(msisdn)))
    assert nodes.refusal(nodes.finish(link, call).end)[0] in (UNKNOWN_SUBSCRIBER, ABSENT_SUBSCRIBER)
    return nodes.accepted(outcome)


def provision_under_signalling(link, seed):
    def repeat(job):
        pick = random.Random(f"{seed} {job.__name__}")
        for number in range(ROUNDS):
            job(pick, number)

    pick, ages, accepted = random.Random(seed), {}, []
    with concurrent.futures.ThreadPoolExecutor() as threads:
        jobs = [threads.submit(repeat, job) for job in (change_subscribers, change_many, read_all)]
        while len(accepted) < 100 or not all(job.done() for job in jobs):
            accepted.append(signal(link, pick, ages))
    for job in jobs:
        job.result()
    return accepted


@pytest.mark.parametrize("seed", traces.seeds(1))
@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
def test_provisioning_under_load_has_no_data_race(daemon, start, connect, store, seed):
    """The fixture `start` fails if the sanitizer has reported anything by the daemon's end."""
    if store == "sqlite":
        start(daemon=daemon, config="hlr\n max-subscribers 10000")
    else:
        start("--cluster", daemon=daemon, config=cluster.QUICK.format(60000))
    assert "libtsan" in Path(f"/proc/{lab.pid()}/maps").read_text()
    link = connect(store == "postgresql")
    with lab.in_background("load", "--imsi", lab.imsi(501), "--subscribers", 500, "--cold", 0.1,
                           "--rate", 1000, "--duration", 300) as load:
        lab.wait_until(lambda: lab.stats()["hlr"]["settled"], 60)
        accepted = provision_under_signalling(link, seed)
        lab.reload()
        assert load.poll() is None, load.stderr.read()
        if store == "sqlite":
            with concurrent.futures.ThreadPoolExecutor() as threads:
                restoring = threads.submit(lab.api, "POST", "restore",
                                           data=lab.raw_request("GET", "/v1/backup")[2])
                while not restoring.done():
                    lab.raw_request("GET", "/metrics")
                    time.sleep(0.01)
            restoring.result()
    assert all(accepted)
