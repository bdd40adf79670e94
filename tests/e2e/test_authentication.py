# SPDX-License-Identifier: GPL-2.0-or-later
"""sendAuthenticationInfo, against a USIM written here from TS 35.206."""
import json
import signal
import sqlite3

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

import lab
import nodes
from nodes import VLR_A, VLR_B
from ss7 import END, RESULT, dig, elements, integer, isdn, tbcd, tlv

IMSI = lab.imsi(1)
# TS 35.208, test set 1
K, OPC = "465b5ce8b199b49faa5f0a2ee238a6bc", "cd63cb71954a9f4e48a5994e37a02baf"
KEYS = {"algorithm": "milenage", "k": K, "opc": OPC, "amf": "8000", "sqn": 3200}


def xor(a, b):
    return bytes(x ^ y for x, y in zip(a, b))


def milenage(rand, sqn=bytes(6), amf=bytes(2)):
    """OUT1 to OUT5."""
    aes, opc = Cipher(algorithms.AES(bytes.fromhex(K)), modes.ECB()).encryptor(), bytes.fromhex(OPC)
    temp = aes.update(xor(rand, opc))

    def out(value, rotation, constant, extra=bytes(16)):
        value = xor(value, opc)
        value = xor(value[rotation:] + value[:rotation], constant.to_bytes(16, "big"))
        return xor(aes.update(xor(value, extra)), opc)

    return [out((sqn + amf) * 2, 8, 0, temp),
            *(out(temp, rotation, 1 << n) for n, rotation in enumerate([0, 4, 8, 12]))]


def accept(quintuplet, amf=b"\0\0"):
    """Checks it as the card would, and returns its SQN. AMF has lost its separation bit."""
    rand, xres, ck, ik, autn = (value for _, value in elements(quintuplet))
    sqn = xor(autn[:6], milenage(rand)[1])
    mac, res, *keys, _ = milenage(rand, sqn, autn[6:8])
    assert (autn[6:], xres, [ck, ik]) == (amf + mac[:8], res[8:], keys)
    return int.from_bytes(sqn, "big")


def ask(link):
    return nodes.vectors(link, IMSI)[0]


def sqns(link, count=2, resync=b"", amf=b"\0\0", **options):
    return [accept(q, amf) for part in nodes.vectors(link, IMSI, count, more=resync, **options)
            for _, q in elements(dig(part.parameter, 0xA3, 0xA1) or b"")]


def auts(card_sqn, good=True):
    rand, sqn = bytes(range(16)), card_sqn.to_bytes(6, "big")
    outs = milenage(rand, sqn)
    return tlv(0x30, tlv(4, rand), tlv(4, xor(sqn, outs[4]) + (outs[0][8:] if good else bytes(8))))


def test_the_card_here_gives_the_published_values():
    outs = milenage(bytes.fromhex("23553cbe9637a89d218ae64dae47bf35"),
                    bytes.fromhex("ff9bb4d0b607"), b"\xb9\xb9")
    assert outs[0].hex() == "4a9ffac354dfafb3" "01cfaf9ec4e871e9"
    assert outs[4][:6].hex() == "451e8beca43b"


def test_quintuplets_and_resynchronisation(link):
    assert ask(link).parameter == b""
    age = lab.show(IMSI)["age"]
    lab.run("ctl", "keys", "set", IMSI, "-", input=json.dumps(KEYS))
    assert lab.show(IMSI)["age"] == age
    first, other = sqns(link), sqns(link, count=1, node=VLR_B)
    assert [sqn >> 5 for sqn in first + other] == [101, 102, 103]
    assert first[0] % 32 == first[1] % 32 != other[0] % 32
    assert sqns(link, count=1, resync=auts(9000 << 5, good=False))[0] >> 5 == 104
    assert sqns(link, count=1, resync=auts(9000 << 5))[0] >> 5 == 9001
    assert sqns(link, count=1, resync=auts(9000 << 5))[0] >> 5 == 9002


@pytest.mark.parametrize("more, counts", [
    (b"", [1, 2, 2]), (tlv(5), [1]), (integer(16, 0x83), [0]),
    (integer(17, 0x83) + integer(2, 0x85), [1, 1])],
    ids=["all", "segmentation prohibited", "MME", "MME and SGSN"])
def test_how_many_quintuplets_each_message_has(link, more, counts):
    lab.api("PUT", f"subscribers/{IMSI}/keys", KEYS)
    parts = nodes.vectors(link, IMSI, more=more)
    assert [len(elements(dig(part.parameter, 0xA3, 0xA1) or b"")) for part in parts] == counts
    assert max(part.length for part in parts) <= 272


def test_the_domains_have_their_own_halves_of_the_range_of_ind(link):
    lab.api("PUT", f"subscribers/{IMSI}/keys", KEYS)

    def used(**options):
        return {sqns(link, 1, node=f"99900000{n}", **options)[0] % 32 for n in range(100, 200)}

    assert (used(), used(ssn=149)) == (set(range(16)), set(range(16, 32)))
    lab.reload("hlr\n ind-range 24 29")
    assert (used(), used(ssn=149)) == ({24, 25, 26}, {27, 28, 29})


def test_a_node_that_the_roaming_policy_denies_gets_no_vectors(link):
    lab.api("PUT", f"subscribers/{IMSI}/keys", KEYS)
    lab.api("PUT", "roaming-policies/not-b", {"deny": [VLR_B]})
    lab.override(IMSI, roaming_policy="not-b")
    assert len(sqns(link)) == 2
    assert nodes.refusal(nodes.vectors(link, IMSI, node=VLR_B)[0]) == (36, "")


def test_triplets(link):
    lab.api("PUT", f"subscribers/{IMSI}/keys", KEYS)
    v2 = nodes.ask(link, VLR_A, 14, 56, tlv(4, tbcd(IMSI)), version=2)
    triplets = [[value for _, value in elements(t)] for _, t in elements(dig(v2.parameter, 0x30))]
    assert len({rand for rand, _, _ in triplets}) == 4  # as many as 272 octets hold
    for rand, sres, kc in triplets:
        _, res, ck, ik, _ = milenage(rand)
        assert sres == xor(res[8:12], res[12:])
        assert kc == xor(xor(ck[:8], ck[8:]), xor(ik[:8], ik[8:]))
    for version in 1, 2, 3:
        lab.api("PUT", f"subscribers/{IMSI}/keys", {"algorithm": f"comp128v{version}", "k": K})
        triplets = [triplet for part in nodes.vectors(link, IMSI)
                    for triplet in elements(dig(part.parameter, 0xA3, 0xA0))]
        # Versions 1 and 2 leave the last ten bits of Kc zero.
        weak = [int.from_bytes(triplet[-2:], "big") % 1024 == 0 for _, triplet in triplets]
        assert len(weak) == 5 and all(weak) == (version < 3)
    lab.ctl("keys", "delete", IMSI)
    assert ask(link).parameter == b""


def test_a_failure_report_is_answered_logged_and_counted(link):
    def report(imsi, node=VLR_A):
        argument = tlv(0x30, tlv(4, tbcd(imsi)), integer(1, 0x0A), tlv(1, b"\0"), integer(2, 0x0A),
                       tlv(4, bytes(16)), tlv(0x80, isdn(node)))
        return nodes.ask(link, node, 39, 15, argument)

    answer = report(IMSI)
    assert (answer.kind, answer.context, answer.component) == (END, (39, 3), RESULT)
    assert (f"IMSI {IMSI}: authentication has failed at {VLR_A}: "
            "the card has refused the network's signature") in lab.log()
    assert nodes.refusal(report(lab.imsi(9999))) == (1, "")
    assert nodes.refusal(report(IMSI, nodes.FOREIGN)) == (36, "")
    assert lab.stats()["map"]["operations_received"]["authenticationFailureReport"] == 3


def test_no_sqn_twice_after_a_kill_or_a_power_cut(start, connect):
    start()
    lab.api("PUT", f"subscribers/{IMSI}/keys", KEYS)
    issued = sqns(connect())
    lab.run("restart", "--kill")
    link = connect()
    issued += sqns(link)

    # The last ones reach only the journal, which the power cut then takes, with the boot id.
    database = sqlite3.connect(lab.STATE / "hlr.db", isolation_level=None)
    database.execute("BEGIN IMMEDIATE")
    issued += sqns(link)
    lab.stop_daemon(signal.SIGKILL)
    database.close()
    with open(lab.STATE / "hlr.db.cells", "r+b") as journal:
        journal.seek(32)
        journal.write(b"another boot".ljust(1 << 16, b"\0"))
    lab.run("restart")
    issued += sqns(connect())
    assert issued == sorted(set(issued)) and len(issued) == 8


def test_keys_are_never_shown(start, connect):
    start(config="log stderr\n logging level set-all debug")
    seen = lab.run("ctl", "keys", "set", IMSI, "-", input=json.dumps(KEYS)).stdout
    for bad in [json.dumps(KEYS | change) for change in ({"k": K + "0"}, {"op": OPC}, {K: 1},
                                                         {"algorithm": K})] + [f'{{"k" "{K[:16]}"']:
        result = lab.run("ctl", "keys", "set", IMSI, "-", input=bad, check=False)
        assert result.returncode == 1
        seen += result.stderr
    sqns(connect(), resync=auts(1, good=False))
    lab.run("restart", "--kill")
    assert lab.show(IMSI)["algorithm"] == "milenage"
    seen += json.dumps([lab.show(IMSI), lab.stats()]) + lab.log()
    assert K[:8] not in seen and OPC[:8] not in seen
