# SPDX-License-Identifier: GPL-2.0-or-later
"""Today's daemon takes over all that a release has stored, and what it left when it was killed."""
import contextlib
import csv
import signal

import cluster
import lab
import nodes
import releases
import ss7
from nodes import CENTRE, LEGACY, SEND_DATA, VLR_A, VLR_B, VLR_C, update
from releases import assert_kept
from test_authentication import IMSI as CARD, KEYS, sqns

COMMUTER, LEAVER, LATECOMER, PURGED, WAITING, FRESH = (lab.imsi(n) for n in range(2, 8))
SGSN, LEGACY_VLR = "99900000201", "99900000109"
PATIENT = "hlr\n max-subscribers 10000\n store outage-limit 60000\n"


def provision():
    lab.api("PUT", "roaming-policies/near", {"allow": ["9990"], "deny": ["99909"]})
    lab.api("PUT", "profiles/gold", {
        "access": "cs+ps", "roaming_policy": "near", "category": 11, "clir": "permanent",
        "teleservices": ["telephony", "emergency", "sms-mt", "sms-mo", "fax"], "clip": True,
        "bearer_services": ["async-data", "sync-data"], "call_barring": ["incoming-when-roaming"],
        "operator_barring": ["premium-information", "incoming"], "call_waiting": True,
        "call_hold": True, "no_reply_time": 25, "forward_no_reply": "99919000001",
        "pdp_contexts": [{"apn": "a.test", "type": "ipv6", "qos": "23921f"}, {"apn": "*"}]})
    lab.api("PUT", f"subscribers/{COMMUTER}", {
        "profile": "gold", "services": {"forward_busy": {"fax": "99919000000"}}})
    lab.api("PUT", f"subscribers/{CARD}/keys",
            KEYS | {"gsm_algorithm": "comp128v1", "gsm_k": "ff" * 16})
    lab.api("PUT", f"subscribers/{LEAVER}/keys", {"algorithm": "comp128v3", "k": "ee" * 16})
    lab.api("PUT", f"subscribers/{PURGED}/keys",
            {"algorithm": "milenage", "k": "dd" * 16, "op": "cc" * 16, "ind_bits": 4})
    lab.api("PUT", f"subscribers/{lab.imsi(5001)}", {"msisdn": None, "suspended": True})
    lab.api("DELETE", f"subscribers/{lab.imsi(500)}")


def update_ignoring_cancels(link, *args):
    otid = nodes.begin_update(link, *args)
    while (message := nodes.receive(link)).dtid != otid or message.kind == ss7.CONTINUE:
        if message.code != nodes.CANCEL:
            nodes.confirm(link, message)
    return message


def signal_to(link):
    """Leaves each kind of state behind. Returns the commuter's age."""
    age = update(link, COMMUTER, VLR_B, SEND_DATA).age
    update(link, COMMUTER, VLR_A, SEND_DATA)
    update(link, CARD, VLR_C, SEND_DATA, lmsi=b"1234", imeisv="0" * 15 + "1")
    update(link, CARD, SGSN, SEND_DATA, ps=True)
    update(link, PURGED, VLR_A, SEND_DATA)
    nodes.purge(link, PURGED, VLR_A)
    nodes.text(link, lab.show(WAITING)["msisdn"])
    update(link, LEAVER, LEGACY_VLR, LEGACY)
    update_ignoring_cancels(link, LEAVER, VLR_A, SEND_DATA)
    return age


def stored(tree):
    """All that the store holds, as the API and the release's xhlrctl show it."""
    export = releases.ctl(tree, "subscriber", "export", "-", "--keys")
    return {"subscribers": {s["imsi"]: s for s in lab.everyone()},
            "export": {row["imsi"]: row for row in csv.DictReader(export.splitlines())},
            **{kind: {name: lab.api("GET", f"{kind}/{name}")
                      for name in lab.api("GET", kind)["names"]}
               for kind in ("profiles", "roaming-policies")}}


def assert_holds(tree, wanted):
    found = stored(tree)
    assert_kept(wanted, found)
    assert found["subscribers"].keys() == wanted["subscribers"].keys()


def without(state, *keys):
    """What a restart procedure renews is left out."""
    return {name: without(value, *keys) if isinstance(value, dict) else value
            for name, value in state.items() if name not in keys}


def run_until_killed(tree, link, age, database_stalled):
    """Returns what it has stored and the SQNs that it has issued. Some of that is in the
    database, some only in the journal, and the commuter's last move only in a ring."""
    issued = sqns(link, amf=b"\x80\0")  # the release leaves the separation bit in
    lab.wait_until(lambda: not lab.stats()["store"]["journal_entries"])
    with database_stalled:
        for _ in range(2):
            update_ignoring_cancels(link, LATECOMER, VLR_B, SEND_DATA)
            issued += sqns(link, amf=b"\x80\0")
        wanted = stored(tree)
        assert update_ignoring_cancels(link, COMMUTER, VLR_B, age).by_xdp
        assert lab.show(COMMUTER)["vlr"] == VLR_B and lab.stats()["store"]["journal_entries"]
        with lab.daemon_frozen():
            assert update_ignoring_cancels(link, COMMUTER, VLR_A, age).by_xdp
            lab.stop_daemon(signal.SIGKILL)
    assert wanted["subscribers"][WAITING]["messages_waiting"]["service_centres"] == [CENTRE]
    return wanted, issued


def assert_goes_on(link, age, issued):
    """The owed Cancel leaves, and no Reset; ages hold, and SQNs go on without a leap."""
    owed = cluster.heard([link], lambda found: found)
    assert [(m.code, m.node) for m in owed] == [(nodes.CANCEL, LEGACY_VLR)]
    # XDP answers a node once the daemon has seen an update from it.
    assert not update(link, COMMUTER, VLR_A, age).inserts
    assert update(link, COMMUTER, VLR_B, age).end.by_xdp
    assert 0 < (sqns(link)[0] >> 5) - (max(issued) >> 5) <= 32
    alerts = update(link, WAITING, VLR_A, SEND_DATA).others
    assert [(m.code, m.node) for m in alerts] == [(nodes.ALERT, CENTRE)]


def test_an_sqlite_store_is_taken_over(release, start, connect, monkeypatch, tmp_path):
    start(daemon=release / "build/xhlrd")
    provision()
    link = connect()
    age = signal_to(link)
    in_backup = stored(release)
    releases.ctl(release, "backup", tmp_path / "backup.db")
    wanted, issued = run_until_killed(release, link, age, lab.store_locked())

    releases.upgrade(monkeypatch)
    assert_holds(release, wanted)
    assert_goes_on(connect(), age, issued)
    wanted = stored(release)
    lab.run("restart")
    assert_holds(release, wanted)

    releases.ctl(release, "restore", tmp_path / "backup.db")
    assert_holds(release, without(in_backup, "age", "sqn"))
    assert bytes.fromhex(lab.show(COMMUTER)["age"]) > age
    assert int(stored(release)["export"][CARD]["sqn"]) > int(wanted["export"][CARD]["sqn"])


def test_a_cluster_is_upgraded_one_front_end_at_a_time(release, start, connect, monkeypatch):
    start("--cluster", config=PATIENT, daemon=release / "build/xhlrd")
    provision()
    link = connect()
    cluster.await_service(0)
    age = signal_to(link)
    wanted, issued = run_until_killed(release, link, age, cluster.cut_off(0))

    releases.upgrade(monkeypatch)
    assert_holds(release, wanted)
    link = connect()
    cluster.await_service(0)
    assert_goes_on(link, age, issued)

    # The front end that is not upgraded yet goes on, and each has the other's changes.
    lab.override(FRESH, clip=True)
    cluster.on(1, lab.override, FRESH, call_hold=True)
    cluster.settle()
    assert lab.show(FRESH)["services"] == {"clip": True, "call_hold": True}
    wanted = cluster.on(1, stored, release)
    assert_holds(release, wanted)
    with lab.at(1):
        releases.upgrade(monkeypatch)
        assert_holds(release, wanted)


def test_an_import_that_was_confirmed_to_nobody_is_finished(release, start, monkeypatch, tmp_path):
    """The release is killed with the staged file committed, and none of its rows copied."""
    start(daemon=release / "build/xhlrd")
    file = tmp_path / "cards.csv"
    file.write_text("imsi,msisdn,suspended,services,k,opc\n"
                    f'{CARD},99915001,yes,"{{""clip"":true}}",,\n'
                    f"{lab.imsi(5001)},99910000001,,,{'aa' * 16},{'bb' * 16}\n")
    releases.ctl(release, "backup", tmp_path / "backup.db")
    releases.ctl(release, "subscriber", "import", file)
    wanted = without(stored(release), "age")
    releases.ctl(release, "restore", tmp_path / "backup.db")
    lab.wait_until(lambda: not lab.stats()["store"]["journal_entries"])
    with contextlib.ExitStack() as stack:
        stack.enter_context(lab.store_locked())
        stack.enter_context(lab.in_background("ctl", "subscriber", "import", file))
        lab.wait_until((lab.STATE / "hlr.db.import").exists)
        lab.stop_daemon(signal.SIGKILL)
    releases.upgrade(monkeypatch)
    assert_holds(release, without(wanted, "sqn"))
