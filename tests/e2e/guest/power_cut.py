# SPDX-License-Identifier: GPL-2.0-or-later
"""One life of a machine whose store is on /dev/vda, for test_power_cut.py.

    power_cut.py STEP PROMISES

Each life checks what the one before it was promised, collects new promises, and prints them as the
sign to cut the power.
"""
import json
import os
import sqlite3
import sys
import time

import lab
import nodes
import test_authentication as card
from nodes import SEND_DATA, VLR_A, VLR_B
from peer import Association

STORE = "/tmp/disk/hlr.db"
COMMUTERS = [lab.imsi(number) for number in range(1, 9)]
NEWCOMERS = {lab.imsi(number): f"99918{number:06}" for number in (101, 102)}
LEAVER = lab.imsi(9)


def boot():
    """Nothing reaches the disk unless the daemon forces it there."""
    lab.shell("""echo 0 >/proc/sys/vm/dirty_writeback_centisecs
                 mkdir /tmp/disk; mount -o commit=3600 /dev/vda /tmp/disk""")
    lab.run("up")
    lab.reconfigure(f"hlr\n store sqlite {STORE}")


def move_all(link, ages, vlr):
    before = lab.stats()["fast_path"]["answered"]
    for imsi in COMMUTERS:
        assert nodes.accepted(nodes.update(link, imsi, vlr, ages[imsi]))
    assert lab.stats()["fast_path"]["answered"] - before == len(COMMUTERS)


def visit_both_nodes(link):
    nodes.update(link, COMMUTERS[0], VLR_A, SEND_DATA)
    return {imsi: nodes.update(link, imsi, VLR_B, SEND_DATA).age for imsi in COMMUTERS}


def wait_out_the_bound():
    """The manual's second, in steps that stretch while the emulator gets no CPU."""
    for _ in range(100):
        time.sleep(0.01)


def ages_of(imsis):
    return [lab.show(imsi)["age"] for imsi in imsis]


def check(promised):
    for imsi, msisdn in promised["subscribers"].items():
        status, found = lab.request("GET", f"/v1/subscribers/{imsi}")
        assert (status, found.get("msisdn")) == ((200, msisdn) if msisdn else (404, None)), (
            f"confirmed provisioning of {imsi} is lost")
    assert {lab.show(imsi)["vlr"] for imsi in COMMUTERS} == {promised["vlr"]}, "locations are lost"

    link, reset = Association(), set()
    while reset != {VLR_A, VLR_B}:
        message = nodes.receive(link)
        assert message and message.code == nodes.RESET, "a node gets no Reset"
        reset.add(message.node)
    assert min(ages_of(COMMUTERS)) > max(promised["ages"]), "an age has come back"
    stale = bytes.fromhex(promised["ages"][0])
    assert nodes.update(link, COMMUTERS[0], VLR_A, stale).inserts, "an old age still counts"
    assert min(card.sqns(link)) > promised["sqn"], "an SQN has come back"
    return link


def serve_with_a_sound_database():
    for number, imsi in enumerate([*COMMUTERS, LEAVER]):
        lab.api("PUT", f"subscribers/{imsi}", {"msisdn": f"99917{number:06}"})
    lab.api("PUT", f"subscribers/{card.IMSI}/keys", card.KEYS)
    # So the disk holds a clean end, and must be told that the daemon serves again.
    lab.stop_daemon()
    os.sync()
    lab.run("restart")

    link = Association()
    move_all(link, visit_both_nodes(link), VLR_A)
    wait_out_the_bound()
    for imsi, msisdn in NEWCOMERS.items():
        lab.api("PUT", f"subscribers/{imsi}", {"msisdn": msisdn})
    lab.api("DELETE", f"subscribers/{LEAVER}")
    cut({"subscribers": {**NEWCOMERS, LEAVER: None}, "vlr": VLR_A,
         "ages": ages_of([*COMMUTERS, *NEWCOMERS]), "sqn": max(card.sqns(link))})


def serve_with_a_locked_database(promised):
    """Only the journal gets these moves."""
    link = check(promised)
    ages = visit_both_nodes(link)
    lab.wait_until(lambda: lab.stats()["store"]["journal_entries"] == 0)
    database = sqlite3.connect(STORE, isolation_level=None)
    database.execute("BEGIN IMMEDIATE")
    move_all(link, ages, VLR_A)
    wait_out_the_bound()
    cut({**promised, "ages": ages_of(COMMUTERS), "sqn": max(card.sqns(link))})


def cut(promises):
    print(f"cut the power: {json.dumps(promises)}", flush=True)
    time.sleep(60)
    sys.exit("the power is still on")


def main(step, promises):
    promised = json.loads(promises)
    if promised:
        lab.shell("date --set 2001-01-01")  # as with a flat battery, so the clock renews no age
    boot()
    try:
        if step == "sound":
            serve_with_a_sound_database()
        elif step == "locked":
            serve_with_a_locked_database(promised)
        else:
            check(promised)
    except AssertionError:
        print(lab.log())
        raise


main(*sys.argv[1:])
