# SPDX-License-Identifier: GPL-2.0-or-later
"""A subscriber's attribute, by every way in and out, in both stores."""
import csv
import json

import pytest

import cluster
import lab
import nodes

FIRST, SECOND, NEW = lab.imsi(1), lab.imsi(2), lab.imsi(5001)
ICCID, OTHER = "8999901000000000017", "89999010000000000254"


def exported(*options):
    rows = csv.DictReader(lab.run("ctl", "subscriber", "export", "-", *options).stdout.splitlines())
    assert rows.fieldnames[:5] == ["imsi", "msisdn", "profile", "suspended", "services"]
    return {row["imsi"]: row["iccid"] for row in rows if row["iccid"]}


@pytest.mark.parametrize("options", [[], ["--cluster"]], ids=["sqlite", "postgresql"])
def test_an_iccid_is_kept_and_shown(start, connect, options):
    start(*options)
    link = connect()
    nodes.update(link, FIRST, nodes.VLR_A, nodes.SEND_DATA)
    before = lab.show(FIRST)
    assert before["iccid"] is None
    assert lab.ctl("subscriber", "set", FIRST, "--iccid", ICCID + "F")["changed"] == 1
    assert lab.show(FIRST) == before | {"iccid": ICCID} and nodes.pending(link) == []
    assert ICCID in lab.run("ctl", "subscriber", "show", FIRST).stdout
    assert lab.api("PUT", f"subscribers/{FIRST}", {"iccid": ICCID})["unchanged"] == 1

    lab.override(FIRST, clip=True)
    lab.api("POST", "import", data=f"IMSI,MSISDN,ICCID\n{FIRST},99910000001,\n"
            f"{SECOND},99910000002,{OTHER}\n{NEW},99915001,{ICCID[:-1]}9f\n")
    lab.run("restart", "--kill")
    all_three = {FIRST: ICCID, SECOND: OTHER, NEW: ICCID[:-1] + "9"}
    lab.wait_until(lambda: lab.request("GET", f"/v1/subscribers/{NEW}")[0] == 200)
    assert exported() == exported("--keys") == all_three
    if options:
        cluster.settle()
        assert cluster.on(1, exported) == all_three

    lab.ctl("subscriber", "set", FIRST, "--iccid", "none")
    lab.api("POST", "import", data=f"imsi,iccid\n{SECOND},none\n")
    lab.api("PUT", f"subscribers/{NEW}", {"iccid": None})
    assert exported() == {}


def test_a_damaged_iccid_is_refused(start):
    start()
    for bad in "", "F", "8.9999E+18", "8" * 23, "12AB", "8999\t1", "=1", 8999:
        status, answer = lab.request("PUT", f"/v1/subscribers/{FIRST}", json.dumps({"iccid": bad}))
        assert status == 400 and "iccid" in answer["error"].lower()
    assert "line 2: ICCID '8.9999E+18' has been turned into a number" in lab.refused(
        "subscriber", "import", "-", input=f"imsi,iccid\n{FIRST},8.9999E+18\n")
    assert exported() == {}
