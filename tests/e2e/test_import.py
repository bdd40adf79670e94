# SPDX-License-Identifier: GPL-2.0-or-later
"""Subscribers in bulk: CSV in and out, and osmo-hlr's database."""
import csv
import itertools
import json
import re
import socket
import sqlite3
import subprocess
import time
from pathlib import Path

import pytest

import lab
import manual
import nodes
from lab import refused
from ss7 import dig, elements, integer, tbcd, tlv

NEW, OTHER = lab.imsi(5001), lab.imsi(5002)
K, OPC, KI = "0123456789abcdef" * 2, "00112233" * 4, "ff" * 16
PLAIN = f"imsi,msisdn\n{NEW},99915001\n{OTHER},99915002\n"
FORMS = {
    "BOM": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": PLAIN.encode("utf-16-be"),
    "UTF-16 across buffers": ("x\U0001F4F1" * 9000 + "\n" + PLAIN).encode("utf-16"),
    "UTF-32": PLAIN.encode("utf-32"),
    "semicolons and CRLF": PLAIN.replace(",", ";").replace("\n", "\r\n").encode(),
    "a separator hint": ("sep=;\n" + PLAIN.replace(",", ";")).encode(),
    "tabs": PLAIN.replace(",", "\t").encode(),
    "CR": PLAIN.replace("\n", "\r").encode(),
    "capitals and no last newline": PLAIN.strip().upper().encode(),
    "text guards": PLAIN.replace(NEW, f'="{NEW}"').replace(OTHER, f"'{OTHER}").encode(),
    "grouped digits": PLAIN.replace("99915001", "+999 15\xa0001").encode(),
    "Windows-1252, a title, blank rows, spaces and a plus": (
        f'5" SIM cards\n\nName, MSISDN ,IMSI\n"M\xfc,\nx",+99915001,"{NEW}"\n,,\n'
        f'y, 99915002\xa0,{OTHER}\n\n').encode("cp1252"),
}


def import_text(text, *options):
    return json.loads(lab.run("ctl", "subscriber", "import", "-", "--json", *options,
                              input=text).stdout)


def exported(*options):
    return lab.run("ctl", "subscriber", "export", "-", *options).stdout


def test_each_form_imports_what_the_clean_file_does(start, tmp_path):
    start()
    import_text(PLAIN)
    wanted, file = exported(), tmp_path / "subscribers.csv"
    for name, form in FORMS.items():
        for imsi in OTHER, NEW:
            lab.api("DELETE", f"subscribers/{imsi}")
        file.write_bytes(form)
        assert lab.ctl("subscriber", "import", file)["created"] == 2, name
        assert exported() == wanted, name


def test_an_import_is_all_or_nothing(start):
    start(config="hlr\n max-subscribers 1002")
    for row, why in [
        ("1.01E+12,99915002", "line 3: IMSI '1.01E+12' has been turned into a number"),
        ('"1,01E+12",99915002', "line 3: IMSI '1,01E+12' has been turned into a number"),
        ("1010000005002,99915002", "line 3: IMSI '1010000005002' starts with no valid country"),
        (f"{OTHER},9.9915E+7", "line 3: MSISDN '9.9915E+7' has been turned"),
        (OTHER, "line 3: the MSISDN is missing"),
        (f"{OTHER},9,9915E+7", "line 3: the row has more cells than the header"),
        (f"{NEW},99915002", f"line 3: IMSI {NEW} is also on line 2"),
        (f"{OTHER},99915001", "line 3: MSISDN 99915001 is also on line 2"),
        (f"{OTHER},99910000009", f"line 3: MSISDN 99910000009 belongs to another subscriber, "
                                 f"IMSI {lab.imsi(9)}"),
        (f'"{OTHER},99915002', "line 3: a quotation mark is never closed"),
        (f"{OTHER},2\n{lab.imsi(5003)},3", "line 4: 1003 subscribers would be more than"),
        ("x" * 200000, "line 3 is longer"), ("\0", "not text"),
    ]:
        text = f"imsi,msisdn\n{NEW},99915001\n{row}\n"
        assert why in refused("subscriber", "import", "-", input=text)
    for text, why in [
        ("", "no header"), ("imsi,msisdn,IMSI\n", "line 1: two columns are named imsi"),
        (f'imsi,msisdn,note\n{NEW},1,"a\n{OTHER},2,b"\n', "line 2: a quotation mark is not closed"),
        (f"imsi,profile\n{NEW},gold\n", "line 2: there is no profile named 'gold'"),
        (f"imsi,ki\n{NEW},{KI}\n", "--op-file"),
        (f"imsi,ki,opc\n{NEW},1.2E+31,{OPC}\n", f"line 2: IMSI {NEW}: k must be 32 hex digits"),
        (f"imsi,services\n{NEW},clip\n", "must be a JSON object"),
    ]:
        assert why in refused("subscriber", "import", "-", input=text)
    assert "see 'subscriber import-osmo-hlr'" in refused("subscriber", "import",
                                                         lab.STATE / "hlr.db")
    assert "Is a directory" in refused("subscriber", "import", "/")
    assert lab.request("POST", "/v1/import?dryrun=true", PLAIN)[0] == 400
    assert import_text(PLAIN, "--dry-run") == {
        "created": 2, "changed": 0, "unchanged": 0, "dry_run": True}
    assert lab.stats()["hlr"]["subscribers"] == 1000
    assert not [*lab.STATE.glob("*.staging"), *lab.STATE.glob("*.import")]


def test_only_a_changed_row_gets_a_new_age(start):
    start()
    before = lab.everyone()
    assert import_text(
        f"PIN1;IMSI;MSISDN;Ki;OPc\n1;{lab.imsi(1)};99910000002;;\n2;{lab.imsi(2)};99910000001;;\n"
        f"3;{lab.imsi(3)};99910000003;;\n4;{lab.imsi(4)};99910000004;{K.upper()};{OPC}\n") == {
            "created": 0, "changed": 3, "unchanged": 1, "ignored_columns": ["PIN1"]}
    lab.run("restart", "--kill")
    after = lab.everyone()
    assert [s["imsi"] for s, old in zip(after, before) if s["age"] != old["age"]] == [
        lab.imsi(1), lab.imsi(2)]
    assert (after[1]["msisdn"], after[3]["algorithm"]) == ("99910000001", "milenage")


def vectors(link, imsi, version=3):
    argument = tlv(0x30, tlv(0x80, tbcd(imsi)), integer(1)) if version == 3 else tlv(4, tbcd(imsi))
    return nodes.ask(link, nodes.VLR_A, 14, 56, argument, version=version).parameter


def test_export_then_import_gives_the_same_store(start, connect, tmp_path):
    def fresh():
        start()
        lab.api("PUT", "profiles/-2", {"clip": True})

    fresh()
    lab.api("PUT", f"subscribers/{NEW}", {"msisdn": None, "suspended": True, "profile": "-2"})
    lab.override(lab.imsi(1), forward_busy="99915000", pdp_contexts=[{"apn": "a.test"}])
    lab.api("PUT", f"subscribers/{lab.imsi(2)}/keys", {"algorithm": "comp128v3", "k": KI})
    lab.api("PUT", f"subscribers/{lab.imsi(3)}/keys", {
        "algorithm": "milenage", "k": K, "op": OPC, "amf": "8000", "sqn": 64, "ind_bits": 4,
        "gsm_algorithm": "comp128v1", "gsm_k": KI})
    link = connect()
    vectors(link, lab.imsi(3))
    link.abort()
    assert K not in exported() and KI not in exported()
    file = tmp_path / "all.csv"
    lab.ctl("subscriber", "export", file, "--keys")
    rows = list(csv.DictReader(file.read_text().splitlines()))
    assert file.stat().st_mode & 0o777 == 0o600 and int(rows[2]["sqn"]) >> 4 == 5
    assert not [cell for row in rows for cell in row.values() if re.match(r"[-=+@\t\r]", cell)]
    before = lab.everyone()
    assert lab.ctl("subscriber", "import", file)["unchanged"] == 1001
    assert lab.everyone() == before

    fresh()
    lab.ctl("subscriber", "import", file)
    lab.run("restart")
    assert exported("--keys") == file.read_text()
    assert [s | {"age": 0} for s in lab.everyone()] == [s | {"age": 0} for s in before]


def memory(name):
    return int(re.search(rf"{name}:\s+(\d+)", Path(f"/proc/{lab.pid()}/status").read_text())[1])


def test_a_large_import_takes_bounded_memory_while_signalling_goes_on(start, connect, tmp_path):
    start(daemon=lab.PLAIN, config="hlr\n max-subscribers 1001000")
    file, link = tmp_path / "large.csv", connect()
    with open(file, "w") as out:
        out.write("imsi,msisdn,note\n")
        out.writelines(f"{lab.imsi(10**6 + n * 7919 % 10**6)},9992{n:07d},{'x' * 100}\n"
                       for n in range(10**6))
    before = memory("VmHWM")
    assert lab.ctl("subscriber", "import", file, "--dry-run")["created"] == 10**6
    assert memory("VmHWM") - before < 60000 < file.stat().st_size // 2048

    age, phases = nodes.update(link, lab.imsi(1), nodes.VLR_A, nodes.SEND_DATA).age, set()
    with lab.in_background("ctl", "subscriber", "import", file, "--progress") as importing:
        for vlr in itertools.cycle([nodes.VLR_B, nodes.VLR_A]):
            phase = lab.api("GET", "import")["phase"]
            assert nodes.accepted(nodes.update(link, lab.imsi(1), vlr, age))
            assert lab.show(lab.imsi(1))["vlr"] == vlr
            phases |= {phase} & {lab.api("GET", "import")["phase"]}
            if importing.poll() is not None:
                break
        assert importing.returncode == 0
        assert re.search(r"(sending|reading) +\[#* *\] +\d+%", importing.stderr.read())
    assert phases >= {"reading", "checking", "publishing", "storing"}
    lab.run("restart", "--kill")
    assert lab.stats()["hlr"]["subscribers"] == 1001000


@pytest.fixture
def osmo_database(start, need, tmp_path):
    """Made by osmo-hlr itself, through its VTY on the lab's network host."""
    need("osmo-hlr")
    start()
    (tmp_path / "osmo-hlr.cfg").write_text("hlr\n gsup\n  bind ip 127.0.0.1\n")
    lines = [f"subscriber imsi {lab.imsi(n)} {what}" for n, whats in {
        6001: ["update msisdn 99916001", f"update aud3g milenage k {K} opc {OPC} ind-bitlen 4",
               f"update aud2g comp128v1 ki {KI}"],
        6002: [f"update aud2g comp128v3 ki {KI}", "update network-access-mode ps"],
        6003: [f"update aud3g milenage k {K} op {OPC}", "update network-access-mode none"],
    }.items() for what in ["create", *whats]]
    with subprocess.Popen(["nsenter", "--net=/run/netns/xhlr-net", "osmo-hlr", "-l", "osmo.db"],
                          cwd=tmp_path, stderr=subprocess.DEVNULL) as osmo:
        try:
            with lab.on_network_host(), socket.socket() as vty:
                lab.wait_until(lambda: time.sleep(0.05) or not vty.connect_ex(("127.0.0.1", 4258)))
                for line in ["enable", *lines]:
                    vty.sendall(line.encode() + b"\r\n")
                    heard = b""
                    while not heard.endswith(b"# "):
                        heard += vty.recv(4096)
        finally:
            osmo.terminate()
    return tmp_path / "osmo.db"


def edit(database, script):
    with sqlite3.connect(database) as db:
        db.executescript(script)
    db.close()


def osmocom_says(*options):
    output = subprocess.check_output(["osmo-auc-gen", *options], text=True)
    return dict(re.findall(r"^(\w+):\s+(\w+)", output, re.M))


def test_osmo_hlrs_subscribers_keep_their_keys_and_sqn(osmo_database, connect, need):
    need("osmo-auc-gen")
    edit(osmo_database, "UPDATE auc_3g SET sqn = 4096")
    command, = manual.blocks_of("test_osmo_hlrs_subscribers_keep_their_keys_and_sqn")
    lab.run("ctl", *command.split()[1:-1], osmo_database)
    assert [(s["msisdn"], s["algorithm"], s["services"], s["suspended"])
            for s in lab.everyone()[1000:]] == [
        ("99916001", "milenage", {}, False), (None, "comp128v3", {"access": "ps"}, False),
        (None, "milenage", {}, True)]
    link = connect()
    rand, xres, _, _, autn = (value.hex() for _, value in elements(
        dig(vectors(link, lab.imsi(6001)), 0xA3, 0xA1, 0x30)))
    sqn = next(row["sqn"] for row in csv.DictReader(exported("--keys").splitlines()) if row["sqn"])
    theirs = osmocom_says("-3", "-a", "milenage", "-k", K, "-o", OPC, "-r", rand, "-l", "4", "-s",
                          sqn)
    assert (xres, autn, int(sqn) >> 4) == (theirs["RES"], theirs["AUTN"], 4096 // 16 + 1)
    rand, sres, _ = (value.hex() for _, value in elements(
        dig(vectors(link, lab.imsi(6001), version=2), 0x30, 0x30)))
    assert sres == osmocom_says("-2", "-a", "comp128v1", "-k", KI, "-r", rand)["SRES"]


def test_osmo_hlrs_schema_7_is_read_and_others_are_refused(osmo_database):
    command = "subscriber", "import-osmo-hlr", osmo_database
    edit(osmo_database, "PRAGMA user_version = 7; UPDATE subscriber SET msisdn = '99910000001'"
                        f" WHERE imsi = '{lab.imsi(6002)}'")
    assert "subscriber number 2: MSISDN 99910000001 belongs to another" in refused(*command)
    edit(osmo_database, f"UPDATE subscriber SET msisdn = NULL WHERE imsi = '{lab.imsi(6002)}'")
    assert lab.ctl(*command, "--dry-run")["created"] == 3
    for script, why in [("UPDATE auc_2g SET algo_id_2g = 4", f"{lab.imsi(6001)} has an algorithm"),
                        ("PRAGMA user_version = 5", "osmo-hlr --db-upgrade"),
                        ("PRAGMA user_version = 8", "schema version is 8"),
                        ("DROP TABLE auc_3g", "not a database of osmo-hlr's")]:
        edit(osmo_database, script)
        assert why in refused(*command)
    assert lab.stats()["hlr"]["subscribers"] == 1000
