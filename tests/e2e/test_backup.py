# SPDX-License-Identifier: GPL-2.0-or-later
"""Backup and restore, and stores of other versions."""
import json
import sqlite3

import pytest

import lab
import nodes
from lab import refused
from nodes import SEND_DATA, VLR_A, VLR_B, VLR_C, update
from test_import import K, OPC, edit, exported, import_text, vectors

IMSI = lab.imsi(1000)
STORES = lab.ROOT / "tests/stores"
NO_AGES = dict.fromkeys(["age", "vlr_age", "sgsn_age"])


def sqn():
    return int(exported("--keys").splitlines()[1000].split(",")[10])


def without_ages():
    return [s | NO_AGES for s in lab.everyone()]


def assert_holds(wanted):
    """Later releases may add keys, and columns at the end of a row."""
    def keys_of(known, found):
        return {key: found[key] for key in known}

    subscribers = sorted(without_ages(), key=lambda s: s["imsi"])
    assert len(subscribers) == len(wanted["subscribers"])
    assert list(map(keys_of, wanted["subscribers"], subscribers)) == wanted["subscribers"]
    assert {path: keys_of(known, lab.api("GET", path))
            for path, known in wanted["documents"].items()} == wanted["documents"]
    rows = sorted(exported("--keys").splitlines())
    assert len(rows) == len(wanted["export"])
    assert all(f"{row},".startswith(f"{known},")
               for row, known in zip(rows, sorted(wanted["export"])))


def put_back(backup, online):
    if online:
        assert lab.ctl("restore", backup) == {"subscribers": 1000}
    else:
        lab.stop_daemon()
        (lab.STATE / "hlr.db").write_bytes(backup.read_bytes())
        lab.run("restart")


@pytest.mark.parametrize("online", [True, False], ids=["online", "offline"])
def test_a_backup_taken_under_load_restores_whole(start, connect, tmp_path, online):
    start()
    link, backup = connect(), tmp_path / "backup.db"
    lab.api("PUT", "profiles/gold", {"clip": True})
    lab.api("PUT", f"subscribers/{IMSI}", {"profile": "gold"})
    lab.api("PUT", f"subscribers/{IMSI}/keys", {"algorithm": "milenage", "k": K, "opc": OPC})
    ages = [update(link, IMSI, VLR_A, SEND_DATA).age]
    nodes.text(link, "99910000999")
    assert update(link, IMSI, VLR_B, ages[0]) and update(link, IMSI, VLR_A, ages[0]).end.by_xdp
    with lab.in_background("sim", "--scenario", "soak", "--subscribers", 900, "--updates",
                           150000) as load:
        lab.wait_until(lambda: lab.stats()["fast_path"]["answered"] > 5000)
        lab.ctl("backup", backup)
        assert load.poll() is None and load.wait() == 0
    wanted = without_ages()

    lab.override(IMSI, call_hold=True)
    ages += [nodes.settle(link) and update(link, IMSI, VLR_C[:-2] + "77", SEND_DATA).age]
    vectors(link, IMSI)
    issued = sqn()
    lab.ctl("subscriber", "delete", lab.imsi(950))
    lab.ctl("subscriber", "set", lab.imsi(5001), "--msisdn", "99915001")
    put_back(backup, online)

    restored = without_ages()
    assert restored[900:] == wanted[900:] and restored[998]["messages_waiting"]["service_centres"]
    assert all(s["vlr"] or s["sgsn"] for s in restored[:900]) and sqn() > issued
    link, reset = link if online else connect(), set()
    lab.wait_until(lambda: reset.update(m.node for m in nodes.settle(link) if m.code == nodes.RESET)
                   or reset >= {VLR_A, VLR_B, *[VLR_C[:-2] + "77"] * online})
    for old in ages:
        renewed = update(link, IMSI, VLR_A, old).age
        assert renewed > max(ages)
    assert update(link, IMSI, VLR_A, renewed).end.by_xdp
    lab.run("restart", "--kill")
    assert lab.show(IMSI)["age"] == renewed.hex()


def test_no_export_or_list_passes_for_whole_across_a_restore(start, tmp_path):
    start(config="hlr\n max-subscribers 70000", daemon=lab.PLAIN)
    lab.ctl("backup", tmp_path / "backup.db")
    import_text("imsi,msisdn\n" + "".join(f"{lab.imsi(10**6 + n)},none\n" for n in range(60000)))
    cursor = lab.ctl("subscriber", "list")["next"]
    with lab.in_background("ctl", "subscriber", "export", "-") as export:
        assert export.stdout.readline().startswith("imsi,")
        lab.ctl("restore", tmp_path / "backup.db")
        complaint = export.communicate()[1]
        assert export.returncode == 1 and "cut short" in complaint
    assert "during an export" in lab.log()
    assert "list from the start" in refused("subscriber", "list", "--cursor", cursor)


def test_signalling_waits_for_a_restore(start, tmp_path):
    start()
    lab.ctl("backup", tmp_path / "backup.db")
    with lab.in_background("load", "--rate", 2000, "--duration", 3, "--subscribers", 500,
                           "--json") as load:
        lab.wait_until(lambda: lab.stats()["fast_path"]["answered"] > 500)
        lab.ctl("restore", tmp_path / "backup.db")
        after = lab.stats()["hlr"]["updates"]
        load.wait()
    stats = lab.stats()
    assert stats["hlr"]["updates"] > after and stats["sctp"]["established"] == 1


def test_a_bad_backup_changes_nothing(start, tmp_path):
    start(config="hlr\n max-subscribers 2000")
    good, bad = tmp_path / "good.db", tmp_path / "bad.db"
    lab.ctl("backup", good)
    assert good.stat().st_mode & 0o777 == 0o600
    lab.ctl("subscriber", "delete", IMSI)
    before, whole = lab.everyone(), good.read_bytes()
    for content, script, why in [
        (b"", "", "not one of xhlr's"), (b"imsi,msisdn\n" * 99, "", "not a database"),
        (whole[:-20000], "", "malformed"),
        (whole, "PRAGMA user_version = 99", "schema version 99 is newer"),
        (whole, "UPDATE subscriber SET id = 5000 WHERE id = 0", "max-subscribers of at least 5001"),
    ]:
        bad.write_bytes(content)
        script and edit(bad, script)
        assert why in refused("restore", bad)
    assert lab.everyone() == before
    bad.write_bytes(whole)
    edit(bad, "UPDATE subscriber SET keys = 'x' WHERE id = 7")
    assert "the store is as it was" in refused("restore", bad)
    assert without_ages() == [s | NO_AGES for s in before]
    lab.ctl("restore", good)
    with sqlite3.connect(lab.STATE / "hlr.db.before-restore") as kept:
        assert kept.execute("SELECT count(*) FROM subscriber").fetchone() == (999,)
    kept.close()


def replace_store(script):
    lab.stop_daemon()
    for file in lab.STATE.glob("hlr.db*"):
        file.unlink()
    edit(lab.STATE / "hlr.db", script)


@pytest.mark.parametrize("version", sorted(path.stem for path in STORES.glob("sqlite-*.sql")))
def test_a_store_of_each_version_opens_whole(start, connect, version):
    start()
    replace_store((STORES / f"{version}.sql").read_text())
    lab.run("restart")
    wanted = json.loads((STORES / f"{version}.json").read_text())
    assert_holds(wanted)
    assert [[m.code, m.node] for m in nodes.settle(connect())
            if m.code == nodes.CANCEL] == wanted["owed"]


def test_a_newer_store_is_refused_and_left_alone(start):
    start()
    replace_store((STORES / "sqlite-1.sql").read_text() + "PRAGMA user_version = 99;")
    before = (lab.STATE / "hlr.db").read_bytes()
    result = lab.run("restart", check=False)
    assert "schema version 99 is newer than this xhlr's" in result.stderr
    assert (lab.STATE / "hlr.db").read_bytes() == before
    (lab.STATE / "xhlrd.pid").unlink()
