# SPDX-License-Identifier: GPL-2.0-or-later
"""A daemon must not serve from a store that has lost what it held, nor stay slow after damage."""
import pytest

import cluster
import lab
import nodes
import releases
from nodes import SEND_DATA, VLR_A, VLR_B, update

IMSI = lab.imsi(1)


def assert_refused_twice(journal):
    for _ in range(2):
        (lab.HOME / "xhlrd.log").write_text("")
        assert lab.run("restart", check=False).returncode == 1
        assert "the store is lost" in lab.log() and f"{journal}\n" in lab.log()
        assert "Sanitizer" not in lab.log()


def test_a_lost_database_is_refused_until_one_of_the_cures(start, tmp_path):
    database, journal = lab.STATE / "hlr.db", lab.STATE / "hlr.db.cells"
    start()
    lab.ctl("backup", tmp_path / "backup.db")
    lab.stop_daemon()
    database.unlink()
    assert_refused_twice(journal)
    database.write_bytes((tmp_path / "backup.db").read_bytes())
    lab.run("restart")
    assert lab.stats()["hlr"]["subscribers"] == 1000

    lab.stop_daemon()
    database.write_bytes(b"")
    assert_refused_twice(journal)
    journal.unlink()
    lab.run("restart")
    lab.ctl("backup", tmp_path / "empty.db")
    assert lab.ctl("restore", tmp_path / "backup.db") == {"subscribers": 1000}
    assert lab.ctl("restore", tmp_path / "empty.db") == {"subscribers": 0}


def test_no_front_end_serves_from_a_schema_that_was_dropped(start):
    start("--cluster", config=cluster.QUICK.format(500))
    lab.stop_daemon()
    cluster.sql("DROP SCHEMA xhlr CASCADE")
    assert_refused_twice(lab.STATE / "front-end.cells")

    # The first starts anew. The second has gone on running, and must not follow it.
    (lab.STATE / "front-end.cells").unlink()
    lab.run("restart")
    with lab.at(1):
        lab.wait_until(lambda: "the store is lost" in lab.log())
        assert lab.request("GET", f"/v1/subscribers/{IMSI}")[0] == 503
        lab.stop_daemon()


@pytest.mark.parametrize("by_release", [True, False], ids=["seen by the release", "seen today"])
def test_a_damaged_age_in_a_version_1_journal_is_mended(start, connect, monkeypatch, by_release):
    start(daemon=releases.tree_of("865d000") / "build/xhlrd")
    link = connect()
    old = update(link, IMSI, VLR_A, SEND_DATA).age
    link.abort()
    lab.stop_daemon()
    with open(lab.STATE / "hlr.db.cells", "r+b") as journal:
        journal.seek(31)  # in version 1, the highest byte of the last age
        journal.write(b"\x10")
    if by_release:
        lab.run("restart")
        lab.override(IMSI, clip=True)
    releases.upgrade(monkeypatch)
    assert "last age is damaged" in lab.log()
    link = connect()
    nodes.settle(link)
    age = update(link, IMSI, VLR_A, old).age
    update(link, IMSI, VLR_B, SEND_DATA)
    assert age > old and update(link, IMSI, VLR_A, age).end.by_xdp
