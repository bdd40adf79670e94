# SPDX-License-Identifier: GPL-2.0-or-later
"""Kills, power cuts, full disks, and interfaces and neighbours that change."""
import contextlib
import http.client
import itertools
import json
import os
import random
import re
import signal
import sqlite3
import subprocess
import threading
import time
from pathlib import Path

import crc32c

import lab
import nodes
import ss7
from commuters import Commuters
from nodes import SEND_DATA, VLR_A, VLR_B, update

IMSI = lab.imsi(1)
# The journal's header has two copies of the state, each with a CRC32c behind it.
JOURNAL_HEADER_LEN, COPIES_AT, COPY_LEN, BOOT_ID_AT = 4096, (1024, 2048), 252, 48


class Provisioner:
    """Changes and deletes subscribers until the daemon is gone."""

    def __init__(self):
        self.numbers, self.random = itertools.count(99920000000), random.Random(2)
        self.confirmed, self.unsure, self.count = {}, None, 0

    def run(self):
        with contextlib.suppress(OSError, http.client.HTTPException):
            while True:
                imsi = lab.imsi(self.random.randrange(2001, 2021))
                gone = self.confirmed.get(imsi) and self.random.random() < 0.3
                self.unsure = imsi, msisdn = imsi, None if gone else str(next(self.numbers))
                lab.api(*(["DELETE", f"subscribers/{imsi}"] if gone else
                          ["PUT", f"subscribers/{imsi}", {"msisdn": msisdn}]))
                self.confirmed[imsi] = msisdn
                self.count += 1

    def audit(self):
        for imsi in {*self.confirmed, self.unsure[0]}:
            msisdn = lab.request("GET", f"/v1/subscribers/{imsi}")[1].get("msisdn")
            assert msisdn == self.confirmed.get(imsi) or (imsi, msisdn) == self.unsure
            self.confirmed[imsi] = msisdn


def commute_until_silence(traffic, killed):
    while True:
        if len(traffic.open) < 8:
            traffic.step()
        elif message := nodes.receive(traffic.link, 0.05):
            traffic.take(message)
        elif killed.is_set():
            return


def test_50_kills_lose_nothing_confirmed_or_answered(start, connect, note):
    start(daemon=lab.PLAIN, config="hlr\n max-subscribers 2000")
    traffic, provisioner = Commuters(None, count=40), Provisioner()
    chance, fast = random.Random(3), 0

    def kill(killed):
        os.kill(lab.pid(), signal.SIGKILL)
        killed.set()

    for _ in range(50):
        traffic.link, killed = connect(), threading.Event()
        threads = (threading.Thread(target=provisioner.run),
                   threading.Timer(chance.uniform(0.02, 0.25), kill, [killed]))
        for thread in threads:
            thread.start()
        commute_until_silence(traffic, killed)
        for thread in threads:
            thread.join()
        fast += sum(len(ip) > 60 and ip[32] == 3 for ip in traffic.link.packets)
        lab.run("restart")
        provisioner.audit()
        unanswered = dict(traffic.open.values())
        for imsi in traffic.imsis:
            vlr = lab.show(imsi)["vlr"]
            assert vlr in (traffic.answered.get(imsi), unanswered.get(imsi, ""))
            traffic.answered[imsi] = vlr
        traffic.open.clear()
        traffic.link.abort()
    assert "may have been lost" not in lab.log() and fast > 1000 and provisioner.count > 100
    note(f"50 kills: {fast} answers from XDP and {provisioner.count} confirmed changes, none lost")


def cut_power(keeps_journal):
    """What has not been forced to disk is gone, and the kernel is another."""
    lab.stop_daemon(signal.SIGKILL)
    with open(lab.STATE / "hlr.db.cells", "r+b") as journal:
        for at in COPIES_AT:
            copy = bytearray(os.pread(journal.fileno(), COPY_LEN, at))
            copy[BOOT_ID_AT:BOOT_ID_AT + 36] = b"0" * 36
            os.pwrite(journal.fileno(), copy + crc32c.crc32c(copy).to_bytes(4, "little"), at)
        if not keeps_journal:
            journal.truncate(JOURNAL_HEADER_LEN)
    for pin in (lab.STATE / "bpf/xhlr").iterdir():
        pin.unlink()


def assert_restarted(link, age):
    assert lab.show(IMSI)["vlr"] == VLR_B and lab.show(IMSI)["age"] > age.hex()
    resets = {nodes.receive(link).node for _ in range(2)}
    assert resets == {VLR_A, VLR_B} and update(link, IMSI, VLR_A, age).inserts


def commute(link):
    age = update(link, IMSI, VLR_A, SEND_DATA).age
    update(link, lab.imsi(2), VLR_A, SEND_DATA)
    update(link, IMSI, VLR_B, SEND_DATA)
    return age


def test_a_power_cut_keeps_what_is_a_second_old_and_resets_the_nodes(start, connect):
    start()
    age = commute(connect())
    time.sleep(1)
    cut_power(keeps_journal=False)
    lab.run("restart")
    assert_restarted(connect(), age)


def test_while_the_database_is_locked_the_journal_goes_to_disk(start, connect):
    start()
    with contextlib.closing(sqlite3.connect(lab.STATE / "hlr.db")) as db:
        db.execute("BEGIN IMMEDIATE")
        age = commute(connect())
        lab.wait_until(lambda: lab.stats()["store"]["journal_syncs"])
        assert lab.stats()["store"]["journal_entries"]
        cut_power(keeps_journal=True)
    lab.run("restart")
    assert_restarted(connect(), age)


@contextlib.contextmanager
def small_disk(path):
    lab.shell(f"mount -t tmpfs -o size=96m xhlr {path}")
    try:
        yield
    finally:
        lab.shell(f"umount --lazy {path}")


def test_a_full_disk_slows_the_peer_down_and_recovers(start, tmp_path):
    with small_disk(tmp_path):
        start(config=f"hlr\n store sqlite {tmp_path}/hlr.db", daemon=lab.PLAIN)
        subprocess.run(["cp", "/dev/zero", tmp_path / "filler"], capture_output=True)
        with subprocess.Popen([lab.ROOT / "tools/lab", "load", "--json", "--count", "600000"],
                              stdout=subprocess.PIPE, text=True) as load:
            lab.wait_until(lambda: lab.stats()["store"]["failing"])
            refusal = lab.run("ctl", "subscriber", "set", lab.imsi(5000), "--msisdn", "99919",
                              check=False)
            lab.wait_until(lambda: lab.stats()["fast_path"]["answered"] > 393216
                           and lab.request("GET", f"/v1/subscribers/{IMSI}")[0] == 503, 60)
            time.sleep(0.5)
            held_at = lab.stats()["fast_path"]["answered"]
            (tmp_path / "filler").unlink()
            result = json.loads(load.communicate()[0])
        assert refusal.returncode == 1 and "disk is full" in refusal.stderr
        assert held_at < 400000 and result["answered"] == 600000 and load.returncode == 0
        lab.ctl("subscriber", "set", lab.imsi(5000), "--msisdn", "99919")
        assert "the store takes locations again" in lab.log()


def test_an_interface_that_goes_down_and_up(start, connect):
    start(config="link xdp\n sctp rto-min 100\n sctp rto-initial 100\n sctp rto-max 200\n"
                 " sctp max-retransmissions 100")
    link = connect()
    age = commute(link)
    lab.shell("ip -n xhlr-hlr link set hlr0 down")
    lab.ctl("subscriber", "delete", lab.imsi(2))
    lab.wait_until(lambda: lab.stats()["sctp"]["timeouts"] > 1)
    lab.shell("ip -n xhlr-hlr link set hlr0 up")
    cancel = nodes.receive(link)
    assert cancel.code == nodes.CANCEL
    nodes.confirm(link, cancel)
    assert update(link, IMSI, VLR_A, age).end.by_xdp
    assert update(connect(), IMSI, VLR_B, age).end.by_xdp


def test_an_interface_that_is_removed_ends_the_daemon(start):
    start()
    lab.shell("ip -n xhlr-hlr link delete hlr0")
    lab.wait_until(lambda: lab.threads_are("Z"))
    assert "interface hlr0 is gone" in lab.log()


def test_a_neighbour_that_changes_its_mac_address(start, connect):
    start(config="link xdp\n sctp rto-min 100\n sctp rto-initial 100")
    link = connect()
    age = commute(link)
    lab.shell("""ip netns exec xhlr-net sysctl net.ipv4.conf.net0.arp_notify=1
                 ip -n xhlr-net link set net0 address 02:00:00:00:00:99""")
    lab.ctl("subscriber", "delete", lab.imsi(2))
    cancel = nodes.receive(link)
    assert (cancel.kind, cancel.code) == (ss7.BEGIN, nodes.CANCEL)
    assert lab.stats()["sctp"]["timeouts"] > 0
    nodes.confirm(link, cancel)
    assert update(link, IMSI, VLR_A, age).end.by_xdp


def test_no_thread_keeps_a_capability(start):
    start()
    threads = []
    for path in Path(f"/proc/{lab.pid()}/task").iterdir():
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):  # an API connection's
            threads.append((path / "status").read_text())
    assert len(threads) > 3
    for status in threads:
        assert set(re.findall(r"Cap(?:Inh|Prm|Eff|Amb):\t(\w+)", status)) == {"0" * 16}
        assert "NoNewPrivs:\t1" in status


def test_an_address_that_xdp_may_miss_is_logged(start):
    start(config="link xdp\n local-ip 192.0.2.7\n local-ip 127.0.0.1")
    assert "no interface has local-ip 192.0.2.7" in lab.log()
    assert "ethtool -K hlr0 rxvlan off" in lab.log()
