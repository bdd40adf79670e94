# SPDX-License-Identifier: GPL-2.0-or-later
"""What a change of keys keeps, whom it cancels, and the master key."""
import base64
import csv
import io
import json
import os
import secrets
import socket
import stat
import subprocess
from pathlib import Path

import pytest

import cluster
import lab
import manual
import nodes
from nodes import VLR_A, VLR_B
from ss7 import dig
from test_authentication import IMSI, K, KEYS, OPC, sqns

OP, GSM_K = "cdc202d5123e20f62b6d676ac72cb318", "1234567890abcdef" * 2
ALL = KEYS | {"sqn": 9000000, "ind_bits": 4, "gsm_algorithm": "comp128v3", "gsm_k": GSM_K}
OTHER = {"k": "11" * 16, "opc": "22" * 16}


def exported():
    rows = csv.DictReader(io.StringIO(lab.raw_request("GET", "/v1/export?keys")[2].decode()))
    row = next(row for row in rows if row["imsi"] == IMSI)
    return {name: int(row[name]) if name in ("sqn", "ind_bits") else row[name]
            for name in ALL if row[name]}


def by_api(**keys):
    return lab.api("PUT", f"subscribers/{IMSI}/keys", keys)


def by_import(**keys):
    cells = ["none" if value is None else str(value) for value in keys.values()]
    return lab.api("POST", "import", data=f"imsi,{','.join(keys)}\n{IMSI},{','.join(cells)}\n")


@pytest.mark.parametrize("change", [by_api, by_import])
def test_what_a_change_does_not_mention_stays(start, change):
    start()
    by_api(**ALL)
    for same in {}, {"algorithm": "milenage"}, {"sqn": 40}:
        assert change(k=K, opc=OPC, **same)["unchanged"] == 1
        assert exported() == ALL
    change(amf="0001")
    change(**OTHER)
    assert exported() == ALL | OTHER | {"amf": "0001"}
    change(gsm_algorithm=None)
    assert "gsm_k" not in exported()
    status, answer = lab.request("PUT", f"/v1/subscribers/{IMSI}/keys", json.dumps({"k": K}))
    assert status == 400 and "op or opc" in answer["error"]


def test_a_new_key_cancels_both_nodes_and_the_same_key_none(link):
    by_api(**KEYS)
    nodes.update(link, IMSI, VLR_A, nodes.SEND_DATA)
    nodes.update(link, IMSI, VLR_B, nodes.SEND_DATA, ps=True)
    by_api(op=OP, amf="0001", sqn=10000)
    assert nodes.settle(link) == []
    for number in range(9):
        by_import(k=f"{number}" * 32)
        assert {(m.node, m.code, dig(m.parameter, 0xA3, 0x0A)) for m in nodes.settle(link)} == {
            (VLR_A, nodes.CANCEL, b"\1"), (VLR_B, nodes.CANCEL, b"\1")}
        nodes.update(link, IMSI, VLR_A, nodes.SEND_DATA)
        assert nodes.update(link, IMSI, VLR_B, nodes.SEND_DATA, ps=True).others == []


def test_the_cancel_for_a_new_key_outlasts_a_kill_and_is_sent_once(start, connect):
    start()
    by_api(**KEYS)
    link = connect()
    nodes.update(link, IMSI, VLR_A, nodes.SEND_DATA)
    link.abort()
    by_api(**OTHER)
    lab.run("restart", "--kill")
    link = connect()
    assert cluster.cancels(cluster.heard([link], cluster.cancels)) == {VLR_A}
    nodes.update(link, IMSI, VLR_A, nodes.SEND_DATA)
    lab.run("restart")
    assert nodes.settle(connect()) == [] and lab.show(IMSI)["vlr"] == VLR_A


def write_master_keys(*keys):
    path = lab.STATE / "master.key"
    path.touch(0o600)
    path.write_text("".join(f"{key}\n" for key in keys))
    return f"hlr\n store master-key-file {path}"


def has_a_key(data):
    forms = [form for key in (K, OPC) for form in (
        key.encode(), key.upper().encode(), bytes.fromhex(key), key.encode().hex().encode(),
        base64.b64encode(bytes.fromhex(key))[:20])]
    return any(form in data for form in forms)


def files_with_a_key():
    """Also those that the daemon has open, and that have no name."""
    paths = [*lab.STATE.iterdir(), *Path(f"/proc/{lab.pid()}/fd").iterdir()]
    return [os.path.realpath(path) for path in paths
            if path.is_file() and "/hlr.db" in os.path.realpath(path)
            and has_a_key(path.read_bytes())]


CARDS = "imsi,msisdn,k,opc\n" + "".join(f"{lab.imsi(n)},9991{n:07},{K},{OPC}\n"
                                        for n in range(1, 3001))


def test_with_a_master_key_no_file_has_a_cards_key(start, connect, tmp_path):
    start()
    lab.api("POST", "import", data=CARDS)
    lab.ctl("backup", tmp_path / "clear")
    assert files_with_a_key() and "no master key" in lab.refused("keys", "encrypt")
    lab.reload(write_master_keys(secrets.token_hex(32)))
    age = lab.show(IMSI)["age"]
    assert lab.ctl("keys", "encrypt") == {"encrypted": 3000}
    assert files_with_a_key() == [] and lab.show(IMSI)["age"] == age

    with socket.socket(socket.AF_UNIX) as client, lab.store_locked():
        body = CARDS.replace("imsi,msisdn,k,opc", "imsi,msisdn,opc,k").encode()
        client.connect(str(lab.HOME / "xhlrd.sock"))
        client.sendall(b"POST /v1/import HTTP/1.1\r\nHost: x\r\nContent-Length: %d\r\n\r\n%s"
                       % (len(body), body))
        lab.wait_until(lambda: lab.api("GET", "import")["phase"] == "storing")
        assert any(path.stat().st_size > len(body) for path in lab.STATE.glob("hlr.db.[si]*"))
        assert files_with_a_key() == []
    lab.wait_until(lambda: not lab.api("GET", "import")["phase"])
    lab.ctl("backup", tmp_path / "sealed")
    assert not has_a_key((tmp_path / "sealed").read_bytes())

    lab.ctl("restore", tmp_path / "clear")
    assert files_with_a_key() == []
    lab.run("restart", "--kill")
    assert len(sqns(connect())) == 2


def test_the_master_key_is_changed_and_a_wrong_one_refused(start, connect):
    old, new = secrets.token_hex(32), secrets.token_hex(32)
    start()
    lab.reload(write_master_keys(old))
    by_api(**KEYS)
    write_master_keys(new)
    assert "keep it in a second line" in lab.refused("keys", "encrypt")
    for text, why in (new, "wrong master key"), ("abc", "master.key:1: a master key is 64 hex"):
        write_master_keys(text)
        assert lab.run("restart", check=False).returncode and why in lab.log()
    write_master_keys(new, old)
    lab.run("restart")
    assert "the keys of 1 subscribers are not under the master key" in lab.log()
    lab.ctl("keys", "encrypt")
    write_master_keys(new)
    lab.run("restart")
    assert len(sqns(connect())) == 2


def test_the_manuals_way_to_a_master_key(start):
    start()
    by_api(**KEYS)
    commands = manual.blocks_of("test_the_manuals_way_to_a_master_key")[0].replace(
        "/etc/xhlr", str(lab.STATE))
    subprocess.run(["bash", "-ec", f"""
        systemctl() {{ kill -HUP {lab.pid()}
            until grep -q reloaded {lab.STATE}/xhlrd.log; do :; done; }}
        xhlrctl() {{ {lab.ROOT}/tools/lab ctl "$@"; }}
        {commands}"""], check=True, timeout=60)
    assert files_with_a_key() == []


def test_a_dump_of_postgresql_has_no_cards_key(pair):
    def dump():
        return lab.run("db", "pg_dump", "xhlr").stdout.encode()

    lab.api("POST", "import", data=CARDS)
    assert has_a_key(dump())
    line = write_master_keys(secrets.token_hex(32))
    for front_end in cluster.BOTH:
        cluster.on(front_end, lab.reload, line)
    lab.ctl("keys", "encrypt")
    cluster.on(1, by_api, amf="8000", sqn=64)
    assert not has_a_key(dump())
    cluster.on(1, lab.run, "restart")
    cluster.await_service(0, 1)
    assert len(sqns(pair[0])) == 2


def test_a_file_that_was_there_becomes_its_owners_alone(start, tmp_path):
    start()
    for name, command in ("a", ["subscriber", "export", "--keys"]), ("b", ["backup"]), (
            "c", ["capture", "--duration", "1", "-w"]):
        (tmp_path / name).touch(0o644)
        (tmp_path / "link").unlink(missing_ok=True)
        (tmp_path / "link").symlink_to(name)
        lab.run("ctl", *command, tmp_path / "link")
        assert stat.S_IMODE((tmp_path / name).stat().st_mode) == 0o600
    (lab.STATE / "hlr.db").chmod(0o644)
    lab.run("restart")
    assert {stat.S_IMODE(path.stat().st_mode) for path in lab.STATE.glob("hlr.db*")} == {0o600}
