# SPDX-License-Identifier: GPL-2.0-or-later
"""Two front ends on one PostgreSQL."""
import concurrent.futures
import json
import re
import shutil
import signal
import subprocess

import pytest

import cluster
import lab
import manual
import nodes
import ss7
from cluster import BOTH, age_in, cancels, cut_off, heard, on, settle, sql
from lab import refused
from nodes import LEGACY, SEND_DATA, VLR_A, VLR_B, VLR_C, update
from ss7 import dig, elements
from test_backup import STORES, assert_holds, replace_store
from test_import import K, OPC, exported, import_text, osmocom_says, vectors
from test_socket_link import CONFIG as IPA_CONFIG
from test_watching import commute, metrics

IMSI, NEW = lab.imsi(1), lab.imsi(5001)


def test_data_inserted_through_one_gives_an_xdp_answer_on_the_other(pair):
    age = update(pair[0], IMSI, VLR_A, SEND_DATA).age
    update(pair[0], IMSI, VLR_B, SEND_DATA)
    settle()
    assert update(pair[1], IMSI, VLR_A, age).end.by_xdp
    settle()
    assert on(0, lab.show, IMSI) == on(1, lab.show, IMSI) and lab.show(IMSI)["vlr"] == VLR_A
    assert nodes.call(pair[0], "99910000001").node == VLR_A
    assert on(1, metrics)["cluster_propagation_seconds_count"] == 4


def test_one_front_end_sends_what_a_change_owes(pair):
    update(pair[1], IMSI, VLR_A, SEND_DATA)
    lab.override(IMSI, clip=True)
    settle()
    assert [m.code for m in nodes.settle(pair[1])] == [nodes.DELETE, nodes.INSERT]
    assert nodes.settle(pair[0]) == []
    pair[1].abort()
    lab.override(IMSI, call_hold=True)
    taken_over = heard(pair[:1], bool)  # its owner has no link
    assert [m.code for m in taken_over] == [nodes.DELETE, nodes.INSERT]
    lab.ctl("subscriber", "delete", IMSI)
    assert cancels(nodes.settle(pair[0])) == {VLR_A}
    settle()
    assert on(1, lab.request, "GET", f"/v1/subscribers/{IMSI}")[0] == 404


def sqn_of(link):
    rand, *_, autn = (value for _, value in elements(dig(vectors(link, IMSI), 0xA3, 0xA1, 0x30)))
    hidden = osmocom_says("-3", "-a", "milenage", "-k", K, "-o", OPC, "-r", rand.hex(), "-s", "32")
    return int(autn[:6].hex(), 16) ^ int(hidden["AUTN"][:12], 16) ^ int(hidden["SQN"])


def test_sqns_and_ages_are_unique(pair):
    lab.api("PUT", f"subscribers/{IMSI}/keys", {"algorithm": "milenage", "k": K, "opc": OPC})
    settle()
    with cut_off(1):
        issued = [sqn_of(pair[n % 2]) for n in range(8)]
    assert len(set(issued)) == 8
    settle()
    on(1, lab.run, "restart", "--kill")
    assert sqn_of(pair[0]) > max(issued)

    def change(job):
        home, patch = job
        return subprocess.run([lab.ROOT / "build/xhlrctl", "-s", home / "xhlrd.sock", "subscriber",
                               "set", lab.imsi(2), "--services", json.dumps(patch)], check=True)

    patches = [{"clip": True}, {"call_hold": True}, {"call_waiting": True}, {"category": 1},
               {"no_reply_time": 5}, {"clir": "permanent"}]
    with concurrent.futures.ThreadPoolExecutor(6) as pool:
        list(pool.map(change, zip([lab.STATE, lab.STATE / "second"] * 3, patches)))
    settle()
    assert len(lab.show(lab.imsi(2))["services"]) == 6, "no change has been lost"
    ages = sql("SELECT age FROM change WHERE kind = 2 ORDER BY position DESC LIMIT 6").split()
    assert ages == sorted(set(ages), reverse=True)


def test_a_transaction_that_commits_late_is_not_missed(pair):
    row = f"E'{NEW}\\t99915001\\t5\\t0\\t0\\t=\\t=\\n'"
    with subprocess.Popen(lab.command("db", "psql", "-qAt", "xhlr"), text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as psql:
        print("BEGIN; INSERT INTO xhlr.change (front_end, kind, age, body)"
              f" VALUES (9, 2, 0, {row}) RETURNING 'begun';", file=psql.stdin, flush=True)
        assert psql.stdout.readline() == "begun\n"
        lab.override(IMSI, clip=True)
        settle()
        psql.communicate("COMMIT;")
    settle()
    assert [on(n, lab.show, NEW)["msisdn"] for n in BOTH] == ["99915001"] * 2


def await_management(link, kind):
    while (data := link.receive()[0])[2:4] != bytes(kind):
        pass
    return data


def test_without_the_database_a_front_end_withdraws_and_returns(start, connect):
    start("--cluster", config=cluster.QUICK.format(1500) + " store log-retention 1")
    link = connect(1)
    age = commute(link)
    with cut_off(1), lab.at(1):
        assert update(link, IMSI, VLR_B, age).end.by_xdp, "no call to the database holds it up"
        await_management(link, [4, 4])
        assert not lab.stats()["fast_path"]["enabled"]
        link.send(ss7.m3ua(4, 1), stream=0)
        assert dict(ss7.items(await_management(link, [0, 0])[8:]))[0x0C][3] == 0x0D
        assert "out of step" in refused("subscriber", "show", IMSI)
        assert "out of step" in refused("subscriber", "delete", IMSI)
        assert "out of step" in refused("subscriber", "export", "-")
        on(0, lab.ctl, "subscriber", "set", NEW, "--msisdn", "99915001")
        on(0, lab.ctl, "subscriber", "delete", lab.imsi(2))
        lab.wait_until(lambda: on(0, sql, "SELECT count(*) FROM change") == "1")
    await_management(link, [0, 1])
    link.send(ss7.m3ua(4, 1), stream=0)
    await_management(link, [4, 3]), await_management(link, [0, 1])
    settle()
    assert on(1, lab.everyone) == lab.everyone() and lab.show(IMSI)["vlr"] == VLR_B
    assert update(link, IMSI, VLR_A, age).end.by_xdp and cluster.state(1)["reloads"] == 1


def test_a_failover_that_loses_changes_renews_every_age(start, connect):
    start("--cluster", config=cluster.QUICK.format(60000))
    link = connect(1)
    ages = [commute(link)]
    settle()
    cluster.start_standby(synchronous=False)
    sql("ALTER SYSTEM SET primary_conninfo = ''", 5433), sql("SELECT pg_reload_conf()", 5433)
    lab.wait_until(lambda: sql("SELECT count(*) FROM pg_stat_replication") == "0")
    lab.override(IMSI, clip=True)
    ages += [age_in(heard([link], bool)[-1])]
    cluster.fail_over()
    lab.wait_until(lambda: all(cluster.state(n).get("reloads") for n in BOTH), 40)
    cluster.await_service(*BOTH)
    settle()
    assert on(1, lab.show, IMSI) == lab.show(IMSI) and lab.show(IMSI)["services"] == {}
    link = connect(1)
    heard([link], lambda found: {m.node for m in found if m.code == nodes.RESET} == {VLR_A, VLR_B})
    assert all(update(link, IMSI, VLR_A, old).age > max(ages) for old in ages)


def test_a_kill_while_cut_off_loses_no_answer_and_no_cancel(pair, connect):
    age = commute(pair[1])
    update(pair[1], lab.imsi(2), VLR_C, LEGACY)
    commute(pair[1], lab.imsi(3))
    settle()
    with cut_off(1), lab.at(1):
        nodes.begin_update(pair[1], lab.imsi(2), VLR_A, SEND_DATA)
        assert nodes.receive(pair[1]).code == nodes.CANCEL and nodes.receive(pair[1])
        with lab.daemon_frozen():
            for imsi in IMSI, lab.imsi(3):
                otid = nodes.begin_update(pair[1], imsi, VLR_B, age)
                assert nodes.finish(pair[1], otid).end.by_xdp
            lab.stop_daemon(signal.SIGKILL)
    update(pair[0], lab.imsi(3), VLR_A, age)
    settle(0)
    on(1, lab.run, "restart")
    settle()
    assert [lab.show(lab.imsi(n))["vlr"] for n in (1, 2, 3)] == [VLR_B, VLR_A, VLR_A]
    assert lab.show(IMSI)["age"] == age.hex()
    heard([connect(1)], lambda found: VLR_C in cancels(found))


def test_front_ends_split_by_imsi_prefix(start, connect):
    start("--cluster", config=cluster.QUICK.format(2000))
    on(0, lab.reconfigure, "hlr\n imsi-prefix 0010100000000")
    on(1, lab.reconfigure, "hlr\n imsi-prefix 0010100000001\n imsi-prefix 001010000005")
    assert [on(n, lab.stats)["hlr"]["subscribers"] for n in BOTH] == [99, 100]
    links = connect(0), connect(1)
    commute(links[0]), commute(links[1], lab.imsi(100))
    assert nodes.refusal(update(links[1], IMSI, VLR_A, SEND_DATA).end)[0] == 1
    assert "imsi-prefix" in refused("subscriber", "set", NEW, "--msisdn", "99915001")
    assert "line 2: IMSI" in refused("subscriber", "import", "-", input=f"imsi,msisdn\n{NEW},1")
    lab.api("PUT", "roaming-policies/near", {})
    lab.api("PUT", "profiles/gold", {})
    with lab.at(1):
        assert "MSISDN 99910000001 belongs to another" in refused(
            "subscriber", "set", NEW, "--msisdn", "99910000001")
        assert "MSISDN 99910000001 belongs to another" in refused(
            "subscriber", "import", "-", input=f"imsi,msisdn\n{NEW},99910000001")
        lab.api("PUT", f"subscribers/{NEW}", {"msisdn": "99915001", "profile": "gold",
                                              "services": {"roaming_policy": "near"}})
    assert f"IMSI {NEW} has it" in refused("profile", "delete", "gold")
    assert f"IMSI {NEW} has it" in refused("policy", "delete", "near")
    settle()
    assert [nodes.settle(link) for link in links] == [[], []]
    assert [on(n, lab.stats)["hlr"]["subscribers"] for n in BOTH] == [99, 101]


def test_an_import_reaches_all_though_its_front_end_dies(start, tmp_path):
    start("--cluster", config="hlr\n max-subscribers 70000", daemon=lab.PLAIN)
    swap = f"imsi,msisdn\n{IMSI},99910000002\n{lab.imsi(2)},99910000001\n"
    (tmp_path / "x.csv").write_text(swap + "".join(
        f"{lab.imsi(10**6 + n)},9992{n:07d}\n" for n in range(60000)))
    with lab.in_background("ctl", "subscriber", "import", tmp_path / "x.csv"):
        lab.wait_until(lambda: on(1, lab.stats)["hlr"]["subscribers"] > 1000)
        lab.stop_daemon(signal.SIGKILL)
    lab.wait_until(lambda: on(1, lab.stats)["hlr"]["subscribers"] == 61000)
    lab.run("restart")
    assert sorted(exported().split()) == sorted(on(1, exported).split())
    assert lab.show(IMSI)["msisdn"] == "99910000002" and not cluster.state(1)["withdrawals"]
    assert "PostgreSQL" in refused("backup", tmp_path / "backup.db")


def test_a_copied_journal_puts_the_older_daemon_out_of_service(start):
    start("--cluster", config=cluster.QUICK.format(2000))
    on(1, lab.stop_daemon)
    shutil.copy(lab.STATE / "front-end.cells", lab.STATE / "second/front-end.cells")
    on(1, lab.run, "restart")
    cluster.await_service(0, wanted=False)
    assert "a copy of our journal" in refused("subscriber", "show", IMSI)


def empty_database():
    for n in BOTH:
        on(n, lab.stop_daemon)
    for journal in lab.STATE.rglob("front-end.cells"):
        journal.unlink()
    sql("DROP SCHEMA xhlr CASCADE")


def all_data():
    return lab.everyone(), exported("--keys"), lab.ctl("profile", "show", "gold")


def test_an_sqlite_store_moves_with_its_ages_and_sqns(start, connect):
    start("--cluster", config=cluster.QUICK.format(2000))
    shared = (lab.STATE / "xhlrd.cfg").read_text()
    lab.add_config(f"hlr\n store sqlite {lab.STATE}/hlr.db")
    replace_store((STORES / "sqlite-1.sql").read_text())
    lab.run("restart")
    import_text(f"imsi,msisdn\n{NEW},99915001")
    link = connect()
    nodes.settle(link)
    age, issued = commute(link, NEW), sqn_of(link)
    before = all_data()
    command, = manual.blocks_of("test_an_sqlite_store_moves_with_its_ages_and_sqns")
    words = [*command.split()[2:3], lab.STATE / "hlr.db", f"host={lab.STATE}/db user=xhlr"]
    assert "another xhlrd is using" in refused(*words)
    link.abort()
    lab.stop_daemon()
    assert "has 1000 subscribers" in refused(*words)
    sql("DELETE FROM subscriber")
    assert lab.ctl(*words) == {"subscribers": 5, "cancels_left_behind": 0}

    (lab.STATE / "xhlrd.cfg").write_text(shared)
    lab.run("restart")
    lab.wait_until(lambda: cluster.state(1).get("reloads"))
    cluster.await_service(1)
    assert on(0, all_data) == on(1, all_data) == before
    link = connect(1)
    assert update(link, NEW, VLR_B, age).end.by_xdp and 0 < sqn_of(link) - issued < 64 << 5


@pytest.mark.parametrize("version", sorted(path.stem for path in STORES.glob("postgresql-*.sql")))
def test_a_store_of_each_version_opens_whole(start, version):
    start("--cluster", config=cluster.QUICK.format(2000))
    empty_database()
    lab.run("db", "psql", "-v", "ON_ERROR_STOP=1", "xhlr", "xhlr",
            input=(STORES / f"{version}.sql").read_text())
    lab.run("restart")
    wanted = json.loads((STORES / f"{version}.json").read_text())
    assert_holds(wanted)
    sql("UPDATE version SET version = 99")
    assert re.search("schema version 99 is newer", lab.run("restart", check=False).stderr)
    for pid in lab.STATE.rglob("xhlrd.pid"):
        pid.unlink()


def test_the_socket_link_ends_its_connections_while_it_is_withdrawn(start):
    start("--cluster", config=cluster.QUICK.format(500))
    config = (lab.STATE / "xhlrd.cfg").read_text()
    ipa = IPA_CONFIG[IPA_CONFIG.index("link socket"):].format(port=5000)
    (lab.STATE / "xhlrd.cfg").write_text(re.sub(r"link xdp\n( .*\n)*", ipa, config))
    lab.run("restart")
    load = ["nsenter", "--net=/run/netns/xhlr-hlr", lab.ROOT / "build/xhlr-load", "--hlr",
            "127.0.0.1", "--ipa", "--port", "5000", "--rate", "500", "--json"]
    with subprocess.Popen([*load, "--duration", "30"], stdout=subprocess.DEVNULL) as running:
        lab.wait_until(lambda: cluster.state(1)["facts"] > 1000)
        with cut_off(0):
            assert running.wait(20) == 1 and not lab.stats()["reachable"]
    cluster.await_service(0)
    result = json.loads(subprocess.check_output([*load, "--count", "200"]))
    assert result["answered"] == 200
