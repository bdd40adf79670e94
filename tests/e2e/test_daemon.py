# SPDX-License-Identifier: GPL-2.0-or-later
"""The daemon's life: start, stop, crash, and what XDP does meanwhile."""
import signal
import sqlite3
import subprocess
import time

import pytest

import lab
import nodes
import peer
from nodes import SEND_DATA, VLR_A, VLR_B, accepted, update

IMSI = lab.imsi(1)


def commute(link):
    age = update(link, IMSI, VLR_A, SEND_DATA).age
    update(link, IMSI, VLR_B, SEND_DATA)
    return age


def on_hlr_host(*command):
    return subprocess.run(["nsenter", "--net=/run/netns/xhlr-hlr", *command], text=True,
                          capture_output=True, timeout=60)


def test_invariant_3_a_read_sees_every_answer_before_it(start, connect):
    start()
    links = connect(), connect()
    age = commute(links[0])
    for i in range(40):
        link, vlr = links[i // 3 % 2], (VLR_A, VLR_B)[i % 2]
        assert nodes.finish(link, nodes.begin_update(link, IMSI, vlr, age)).end.by_xdp
        assert lab.show(IMSI)["vlr"] == vlr


def test_invariant_3_a_kill_loses_no_answered_location(start, connect):
    start()
    link = connect()
    age = commute(link)
    update(link, lab.imsi(2), VLR_B, SEND_DATA)
    with lab.daemon_frozen():
        assert nodes.finish(link, nodes.begin_update(link, IMSI, VLR_A, age)).end.by_xdp
        lab.run("restart", "--kill")
    assert [lab.show(lab.imsi(n))["vlr"] for n in (1, 2)] == [VLR_A, VLR_B]
    assert update(connect(), IMSI, VLR_B, age).end.by_xdp


def test_invariant_4_the_map_changes_before_the_confirmation(start, connect):
    start()
    link = connect()
    age = commute(link)
    lab.ctl("subscriber", "set", IMSI, "--msisdn", "99919999999")
    assert update(link, IMSI, VLR_A, age).inserts
    assert lab.stats()["fast_path"]["punted"]["stale_age"] == 1


def test_invariant_8_no_daemon_no_answers(start, connect):
    start()
    link = connect()
    age = commute(link)
    time.sleep(1.5)
    assert update(link, IMSI, VLR_A, age).end.by_xdp, "an idle daemon must keep its lease"
    with lab.daemon_frozen():
        time.sleep(1.5)
        otid = nodes.begin_update(link, IMSI, VLR_B, age)
        assert nodes.receive(link, timeout=0.5) is None
        assert link.acked_tsn == link.next_tsn - 2
    assert lab.stats()["fast_path"]["dropped"]["no_lease"] == 1
    link.next_tsn -= 1
    assert nodes.begin_update(link, IMSI, VLR_B, age) != otid
    assert nodes.receive(link).by_xdp


def test_invariant_9_a_restored_store_honours_no_old_age(start, connect, tmp_path):
    start()
    link = connect()
    first = commute(link)
    with sqlite3.connect(lab.STATE / "hlr.db") as db:
        db.execute("VACUUM INTO ?", [str(tmp_path / "backup.db")])
    db.close()
    link.abort()
    lab.ctl("subscriber", "set", IMSI, "--msisdn", "99919999999")
    second = bytes.fromhex(lab.show(IMSI)["age"])
    lab.stop_daemon()
    (lab.STATE / "hlr.db").write_bytes((tmp_path / "backup.db").read_bytes())
    lab.run("restart")
    link = connect()
    for old in first, second, first:
        renewed = update(link, IMSI, VLR_A, old).age
        assert renewed > second
    assert update(link, IMSI, VLR_A, renewed).end.by_xdp


def test_a_clean_stop_shuts_down_detaches_and_stores(start, connect):
    start()
    link = connect()
    assert update(link, IMSI, VLR_A, commute(link)).end.by_xdp
    assert "prog/xdp" in on_hlr_host("ip", "link", "show", "hlr0").stdout
    lab.stop_daemon(signal.SIGINT)
    link.expect_chunk(peer.SHUTDOWN)
    assert "xdp" not in on_hlr_host("ip", "link", "show", "hlr0").stdout
    assert not list((lab.STATE / "bpf/xhlr").iterdir())
    assert not (lab.STATE / "xhlrd.sock").exists()
    # The database alone has the location now.
    (lab.STATE / "hlr.db.cells").unlink()
    lab.run("restart")
    assert lab.show(IMSI)["vlr"] == VLR_A


@pytest.mark.parametrize("change, why", [
    ("", "another xhlrd is using this store"),
    ("hlr\n store sqlite {}/other.db", "interface hlr0: another xhlrd is using it"),
    ("hlr\n store sqlite {}/other.db\nlink xdp\n interface none0", "none0: No such device"),
    ("hlr\n store sqlite {}/missing/other.db", "No such file or directory"),
])
def test_a_second_daemon_is_refused_and_does_no_harm(start, connect, tmp_path, change, why):
    start()
    config = tmp_path / "second.cfg"
    config.write_text((lab.STATE / "xhlrd.cfg").read_text() + change.format(tmp_path))
    result = on_hlr_host(lab.SANITIZED, "--config", config)
    assert result.returncode == 1 and why in result.stderr and "Sanitizer" not in result.stderr
    link = connect()
    assert update(link, IMSI, VLR_A, commute(link)).end.by_xdp


def test_generic_xdp_is_the_logged_fallback(start, connect):
    start()
    assert lab.stats()["fast_path"]["mode"] == "native"
    lab.stop_daemon()
    # A veth refuses native XDP when its peer may send frames of more than a page.
    subprocess.run("ip -n xhlr-net link set net0 mtu 9000".split(), check=True)
    lab.run("restart")
    assert "using generic XDP" in lab.log() and lab.stats()["fast_path"]["mode"] == "generic"
    link = connect()
    outcome = update(link, IMSI, VLR_A, commute(link))
    assert accepted(outcome) and outcome.end.by_xdp


def test_down_is_harmless_and_complete(start):
    start()
    for _ in range(2):
        lab.run("down")
    assert not lab.STATE.exists()
    assert "xhlr" not in subprocess.check_output(["ip", "netns"], text=True)
    assert "the lab is not up" in lab.run("ctl", "stats", check=False).stderr
