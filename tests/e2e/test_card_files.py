# SPDX-License-Identifier: GPL-2.0-or-later
"""Files of card vendors and of other HLRs, as they are."""
import csv
import json

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

import lab
from test_authentication import K, OPC

OP = "cdc202d5123e20f62b6d676ac72cb318"  # from which K gives OPC
NEW, OTHER, ICCID = lab.imsi(5001), lab.imsi(5002), "8999901000000000011"
CARD = {"algorithm": "milenage", "k": K, "opc": OPC}
TRANSPORT = bytes(range(1, 25))
OPEN5GS = {"_id": {"$oid": "0" * 24}, "imsi": NEW, "msisdn": ["99915001"], "security": {
    "k": f"{K[:8]} {K[8:]}".upper(), "amf": "8000", "op": None, "opc": OPC,
    "sqn": {"$numberLong": "97"}}}
FROM_OPEN5GS = CARD | {"msisdn": "99915001", "amf": "8000", "sqn": "97"}


def sealed(algorithm, mode, key=K):
    return Cipher(algorithm, mode).encryptor().update(bytes.fromhex(key)).hex()


def transport(cipher, length=16):
    return ["--transport-cipher", cipher, "--transport-key-file", TRANSPORT[:length].hex()]


AES, DES2, DES3 = (algorithms.AES(TRANSPORT[:16]), algorithms.TripleDES(TRANSPORT[:16]),
                   algorithms.TripleDES(TRANSPORT))
# The file, the options with each secret in the place of its file, and what must be stored.
FORMS = {
    "vendor": ("*HEADER DESCRIPTION\n" + "*" * 20 + "\nCustomer: Test\nQuantity: 1\n" + "*\n" * 25
               + f"Transport_key: 000\nvar_In_List:\nIMSI: {NEW}\nSer_Nb: {ICCID}\n"
               f"var_Out: ICCID/IMSI/KI/OPC\n{ICCID}F  {NEW} {K.upper()}\t{OPC} \n", [],
               CARD | {"iccid": ICCID}),
    "an empty number": (f'"imsi","iccid","ki","msisdn","opc"\n"{NEW}","{ICCID}","{K}","","{OPC}"\n',
                        [], CARD | {"iccid": ICCID}),
    "pySim": (f"Magic,{ICCID},1,1,{NEW},{'f' * 56},{K},{OPC}\r\n", [], CARD | {"iccid": ICCID}),
    "pySim with a last comma": (f"Magic,{ICCID},1,1,{NEW},ff,{K},{OPC},\n", [],
                                CARD | {"iccid": ICCID}),
    "a name with a star": (f"*ue2,mil,{NEW},{K},opc,{OPC},0000,0,7,dynamic\n", [], CARD),
    "a star, and columns": (f"*,{NEW},{K},{OPC}\n", ["--columns", "-,imsi,ki,opc"], CARD),
    "srsRAN from a spreadsheet": (
        '"# Format: ""Name",Auth,IMSI,Key,OP_Type,OP/OPc,AMF,SQN,QCI,"IP_alloc"""\n#\n'
        f"ue2,mil,{NEW},{K},opc,{OPC},0000,10,7,dynamic\n", [], CARD | {"sqn": "16"}),
    "srsRAN": ('#\n# Kept in the following format: "Name,Auth,IMSI,Key,OP_Type,OP/OPc,AMF,SQN,QCI,'
               'IP_alloc"\n# IMSI: the IMSI, or key\n' + "#\n" * 20
               + f"ue2,mil,{NEW},{K},op,{OP},8000,000000001234,7,dynamic\n", [],
               {"algorithm": "milenage", "k": K, "op": OP, "amf": "8000", "sqn": "4660"}),
    "srsRAN with no comments": (f"ue2,mil,{NEW},{K},opc,{OPC},0000,10,7,dynamic\n", [],
                                CARD | {"sqn": "16"}),
    "a header in a comment": (f"# imsi;ki;opc;sqn\n{NEW};{K};{OPC};00000000012f\n", [],
                              CARD | {"sqn": "303"}),
    "columns": (f"Card Secret Subscriber Operator\n1 {K} {NEW} {OPC}\n",
                ["--columns", "-,ki,imsi,opc"], CARD),
    "an SQN in hex": (f"imsi,k,opc,sqn\n{NEW},{K},{OPC},20\n", ["--sqn-format", "hex"],
                      CARD | {"sqn": "32"}),
    "one OP": (f"imsi,ki\n{NEW},{K}\n", ["--op-file", OP],
               {"algorithm": "milenage", "k": K, "op": OP}),
    "one algorithm": (f"imsi,ki\n{NEW},{K}\n", ["--algorithm", "comp128v2"],
                      {"algorithm": "comp128v2", "k": K}),
    "OP and OPc": (f"imsi,ki,op,opc\n{NEW},{K},{OP},{OPC}\n", [], CARD),
    "AES": (f"imsi,ki,opc\n{NEW},{sealed(AES, modes.ECB())},{OPC}\n", transport("aes"), CARD),
    "3DES in ECB": (f"imsi,eki,opc\n{NEW},{sealed(DES2, modes.ECB())},{OPC}\n",
                    transport("3des-ecb"), CARD),
    "3DES in CBC": (f"imsi,eki,eopc\n{NEW},{sealed(DES3, modes.CBC(bytes(8)))},"
                    f"{sealed(DES3, modes.CBC(bytes(8)), OPC)}\n", transport("3des-cbc", 24), CARD),
    "Open5GS as CSV": ("imsi,msisdn.0,security.k,security.op,security.opc,"
                       "security.amf,security.sqn\n"
                       f"{NEW},99915001,{K},,{OPC},8000,97\n", [], FROM_OPEN5GS),
    "Open5GS with a list": (f'imsi,msisdn\n{NEW},"[""99915001""]"\n', [], {"msisdn": "99915001"}),
    "Open5GS as JSON": (json.dumps(OPEN5GS) + "\n", [], FROM_OPEN5GS),
    "Open5GS as a JSON list": (json.dumps([OPEN5GS], indent=1), [], FROM_OPEN5GS),
    "PyHSS's auc": (f"auc_id\tki\topc\tamf\tsqn\ticcid\timsi\talgo\n"
                    f"1\t{K}\t{OPC}\t8000\t5\tNULL\t{NEW}\t3\n", [],
                    CARD | {"amf": "8000", "sqn": "5", "gsm_algorithm": "comp128v3", "gsm_k": K}),
    "PyHSS's subscriber": (f"subscriber_id,imsi,enabled,auc_id,msisdn\n1,{NEW},0,1,99915001\n", [],
                           {"msisdn": "99915001", "suspended": "yes"}),
}
USUAL = {"imsi": NEW, "msisdn": "none", "profile": "default", "suspended": "no", "services": "{}",
         "amf": "0000", "sqn": "0", "ind_bits": "5"}


def run_import(directory, text, options=(), check=True):
    options = list(options)
    for at in [n + 1 for n, option in enumerate(options) if option.endswith("-file")]:
        (directory / "secret").write_text(options[at] + "\n")
        options[at] = directory / "secret"
    return lab.run("ctl", "subscriber", "import", "-", *options, input=text, check=check)


def stored(imsi=NEW):
    rows = csv.DictReader(lab.run("ctl", "subscriber", "export", "-", "--keys").stdout.splitlines())
    return {name: cell for row in rows if row["imsi"] == imsi for name, cell in row.items()
            if cell and cell != USUAL.get(name)}


def test_each_form_loads_as_it_is(start, tmp_path):
    start()
    for name, (text, options, wanted) in FORMS.items():
        assert run_import(tmp_path, text, options).stderr == "", name
        assert stored() == wanted, name
        lab.api("DELETE", f"subscribers/{NEW}")


TWO = f"imsi,msisdn,ki,opc\n{OTHER},99915002,{K},{OPC}\n{NEW},99915001,{K},{OPC}\n"


def test_a_file_that_cannot_say_what_it_means_names_the_cure(start, tmp_path):
    start()
    for text, cure in [
        (f"{K},{NEW}\n", "--columns"), (f"imsi,ki\n{NEW},{K}\n", "--op-file"),
        (f"imsi,msisdn,secret\n{NEW},99915001,{K}\n", "column 3 looks like a key"),
        (f"imsi,eki,opc\n{NEW},{K},{OPC}\n", "--transport-key-file"),
        (f"imsi,k,opc,sqn\n{NEW},{K},{OPC},1f\n", "--sqn-format hex"),
        (f"imsi,k,op,opc\n{NEW},{K},{OP},{OP}\n", "opc does not follow from op"),
        (f"imsi,msisdn\n{lab.imsi(1)},\n", "has 99910000001; write none"),
        (f"imsi,msisdn\n{OTHER},99915002\n{NEW},999150", "line 3: the file seems to be cut off"),
        (json.dumps(OPEN5GS)[:-9], "subscriber number 1: it is cut off"),
    ]:
        result = run_import(tmp_path, text, check=False)
        assert result.returncode == 1 and cure in result.stderr and K not in result.stderr
    assert lab.stats()["hlr"]["subscribers"] == 1000


def test_a_damaged_first_row_does_not_pass_for_a_title(start, tmp_path):
    start()
    pysim, srsran = FORMS["pySim"][0], FORMS["srsRAN with no comments"][0]
    for damaged, good, options in [
        (pysim.replace(K, "lost"), pysim, []), (srsran.replace(OPC, OPC[1:]), srsran, []),
        ("n/a,99915002\n", f"{NEW},99915001\n", ["--columns", "imsi,msisdn"]),
    ]:
        result = run_import(tmp_path, f"Cards of 2026\n{damaged}{good}", options, check=False)
        assert result.returncode == 1 and "line 2 is not like the rows below" in result.stderr
    for damaged in f"{lab.imsi(1)}x", "1.01E+12":
        result = lab.run("ctl", "subscriber", "delete-listed", "-", check=False,
                         input=f"{damaged}\n{lab.imsi(2)}\n")
        assert result.returncode == 1 and "line 1" in result.stderr
    assert lab.stats()["hlr"]["subscribers"] == 1000
    assert "line 1 looks like a row" in run_import(
        tmp_path, f"{OTHER},99915002\nimsi,msisdn\n{NEW},99915001\n").stderr


def test_a_file_is_refused_wherever_its_last_row_is_cut(start):
    start()
    for length in range(TWO.index(NEW) + 1, len(TWO) - 1):
        assert lab.request("POST", "/v1/import", TWO[:length])[0] == 400, TWO[:length]
    assert lab.api("POST", "import", data=TWO[:-1])["created"] == 2


def test_what_is_doubtful_gets_a_warning(start, tmp_path):
    start()
    assert "line 2, and 0 more: the MSISDN starts with 0" in run_import(
        tmp_path, f"imsi,msisdn\n{NEW},015001\n").stderr
    assert "starts with 0" in lab.run("ctl", "subscriber", "set", OTHER, "--msisdn", "02").stderr
    vendor = FORMS["vendor"][0].replace("Quantity: 1", "Quantity: 9").replace("key: 000", "key: 01")
    warnings = run_import(tmp_path, vendor).stderr
    assert "the header says 9 cards" in warnings and "names a transport key" in warnings


@pytest.mark.parametrize("path, body, field", [
    ("keys", CARD | {"sqn": "5"}, "sqn must be"), ("keys", CARD | {"amff": "0"}, "'amff'"),
    ("keys", CARD | {"opc": "0"}, "opc must be"),
    ("keys", CARD | {"ind_bits": 11}, "ind_bits must"),
    ("", {"services": {"pdp_contexts": [{"apn": "a", "type": 4}]}}, "number 1: type"),
    ("", {"services": {"camel": {"o_csi": {"gsm_scf": "999"}}}}, "o_csi: service_key")])
def test_an_error_in_json_names_its_field(start, path, body, field):
    start()
    target = f"/v1/subscribers/{lab.imsi(1)}/{path}".rstrip("/")
    assert field in lab.request("PUT", target, json.dumps(body))[1]["error"]
