# SPDX-License-Identifier: GPL-2.0-or-later
"""Swapping cards, lists of subscribers, lookups, and the table of nodes."""
import datetime
import time

import pytest

import cluster
import lab
import nodes
from nodes import SEND_DATA, VLR_A, VLR_B
from test_authentication import IMSI, K, KEYS, OPC

NEW, MSISDN, ICCID = lab.imsi(5001), "99910000001", "8999901000000000011"


def by_command():
    assert "import its card first" in lab.refused("subscriber", "swap", IMSI, NEW)
    lab.api("POST", "import", data=f"imsi,k,opc\n{NEW},{K},{OPC}\n")
    assert "has the number" in lab.refused("subscriber", "swap", IMSI, lab.imsi(2))
    lab.ctl("subscriber", "swap", IMSI, NEW, "--iccid", ICCID)
    assert lab.show(NEW)["services"] == {"clip": True} and lab.show(IMSI)["suspended"]


def by_import():
    lab.api("POST", "import", data=f"imsi,msisdn,iccid\n{NEW},{MSISDN},{ICCID}\n{IMSI},none,\n")


@pytest.mark.parametrize("swap", [by_command, by_import])
def test_a_sim_swap(start, connect, swap):
    start()
    link = connect()
    lab.override(IMSI, clip=True)
    lab.api("PUT", f"subscribers/{IMSI}/keys", KEYS)
    nodes.update(link, IMSI, VLR_A, SEND_DATA)
    swap()
    assert cluster.cancels(nodes.settle(link)) == {VLR_A}
    assert not nodes.accepted(nodes.update(link, IMSI, VLR_A, SEND_DATA))
    nodes.update(link, NEW, VLR_B, SEND_DATA)
    assert nodes.call(link, MSISDN).node == VLR_B
    lab.run("restart", "--kill")
    assert lab.ctl("subscriber", "show", "--iccid", ICCID + "F")["msisdn"] == MSISDN
    assert "no subscriber has ICCID" in lab.refused("subscriber", "show", "--iccid", "89")


@pytest.mark.parametrize("options", [[], ["--cluster"]], ids=["SQLite", "PostgreSQL"])
def test_a_list_is_suspended_resumed_and_deleted(start, connect, options):
    def listed(verb, text, *more):
        return lab.run("ctl", "subscriber", f"{verb}-listed", "-", *more, input=text, check=False)

    def suspended():
        return [s["imsi"] for s in lab.everyone() if s["suspended"]]

    start(*options)
    link = connect()
    nodes.update(link, IMSI, VLR_A, SEND_DATA)
    imsis = [lab.imsi(n) for n in range(1, 301)]
    text = "".join(f"{imsi}\n" for imsi in imsis)
    assert "line 301: no subscriber" in listed("suspend", f"{text}{NEW}\n").stderr
    listed("suspend", text, "--dry-run")
    assert suspended() == []
    listed("suspend", text)
    assert suspended() == imsis and cluster.heard([link], cluster.cancels)
    listed("resume", f"IMSI\n{text}")
    assert suspended() == []
    assert "line 301" in listed("delete", text + "x\n").stderr and len(lab.everyone()) == 1000
    assert listed("delete", f"{text}{NEW}\n").stdout.split() == ["deleted", "300", "unknown", "1"]
    assert len(lab.everyone()) == 700


def test_a_location_is_cancelled_on_command(link):
    age = nodes.update(link, IMSI, VLR_A, SEND_DATA).age
    nodes.update(link, IMSI, VLR_B, SEND_DATA, ps=True)
    assert lab.ctl("subscriber", "cancel-location", IMSI)["changed"] == 2
    assert cluster.cancels(nodes.settle(link)) == {VLR_A, VLR_B}
    assert lab.show(IMSI)["vlr"] is lab.show(IMSI)["sgsn"] is None
    assert nodes.accepted(nodes.update(link, IMSI, VLR_A, age))


def seconds(text):
    return datetime.datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize("options", [[], ["--cluster"]], ids=["SQLite", "PostgreSQL"])
def test_the_time_of_the_last_update_outlasts_a_kill(start, connect, options):
    start(*options)
    link, began = connect(), int(time.time())
    age = nodes.update(link, IMSI, VLR_A, SEND_DATA).age
    nodes.update(link, IMSI, VLR_B, SEND_DATA, ps=True)
    time.sleep(1.1)
    assert nodes.update(link, IMSI, VLR_A, age).end.by_xdp
    shown = lab.show(IMSI)
    at_sgsn, at_vlr = seconds(shown["sgsn_updated_at"]), seconds(shown["vlr_updated_at"])
    assert began <= at_sgsn < at_vlr <= time.time()
    time.sleep(1.1)
    nodes.purge(link, IMSI, VLR_A)
    lab.run("restart", "--kill")
    assert lab.show(IMSI) == shown | {"purged_cs": True}
    assert lab.show(lab.imsi(2))["vlr_updated_at"] is None


def test_the_table_of_nodes(start, connect):
    start()
    link = connect()
    for number in range(1, 4):
        age = nodes.update(link, lab.imsi(number), VLR_A, SEND_DATA).age
    nodes.update(link, lab.imsi(3), VLR_A, age)
    nodes.update(link, IMSI, VLR_B, nodes.LEGACY, ps=True)
    lab.api("DELETE", f"subscribers/{lab.imsi(2)}")
    a, b = lab.ctl("nodes")["nodes"]
    assert abs(seconds(a.pop("last_heard")) - time.time()) < 60
    assert a == {"number": VLR_A, "kind": "vlr", "subscribers": 2, "super_charged": True,
                 "updates": 4,
                 "fast_answers": 1, "fast_share": 0.25, "commonest_punt": "no_age", "owed": 1,
                 "silent": False}
    assert (b["number"], b["kind"], b["subscribers"], b["super_charged"]) == (
        VLR_B, "sgsn", 1, False)
    assert lab.run("ctl", "nodes").stdout.splitlines()[1].split()[:7] == [
        VLR_A, "vlr", "2", "yes", "25%", "no_age", "1"]
    assert [s["imsi"] for s in lab.ctl("subscriber", "list", "--node", VLR_A)["subscribers"]] == [
        IMSI, lab.imsi(3)]


def test_the_health_check_provisions_its_subscriber(start):
    start()
    lab.run("sim", "check", "--provision", "--imsi", NEW, "--msisdn", "99915001")
    assert lab.show(NEW)["purged_cs"]


@pytest.mark.parametrize("lines, advice", [
    ("hlr\n super-charger maybe", "out of range; write 'super-charger (on|off)'"),
    ("hlr\n max-subscribers 0", "write 'max-subscribers <1-100000000>'"),
    ("hlr\n store mysql x", "the first word goes on with master-key-file, sqlite"),
    ("hlr\n point-code 1", "it belongs under 'link xdp'"),
    ("hlr\n colour blue", "no such setting under 'hlr'"),
    ("line vty", "'line vty' has no effect")])
def test_a_mistake_in_the_configuration_gets_its_own_advice(start, lines, advice):
    start()
    lab.add_config(lines)
    lab.run("restart", check=False)
    assert advice in lab.log()
