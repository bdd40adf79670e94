# SPDX-License-Identifier: GPL-2.0-or-later
"""TS 23.116 figures 6 and 7 on the wire. Each test runs with the fast path on and off."""
import itertools

import pytest

import lab
import nodes
import ss7
from nodes import CANCEL, LEGACY, SEND_DATA, VLR_A, VLR_B, accepted, update
from ss7 import dig, isdn, tbcd, tlv

IMSI = lab.imsi(1)


@pytest.mark.parametrize("feature", ["", "mt-roaming-forwarding authorised",
                                     "mt-roaming-forwarding not-authorised", "mt-roaming-retry on"])
def test_figures_6_and_7(up, connect, fast, feature):
    up(config=f"hlr\n {feature}")
    link = connect()
    update(link, lab.imsi(1000), VLR_B, SEND_DATA)
    rows = itertools.product([False, True], [None, LEGACY, SEND_DATA], [VLR_A, VLR_B],
                             [LEGACY, SEND_DATA, "stale", "matching"], [False, True])
    answered_in_xdp = 0
    for number, row in enumerate(rows, 1):
        ps, previous, previous_node, presented, inform = row
        imsi = lab.imsi(number)
        age = bytes.fromhex(lab.show(imsi)["age"])
        if previous:
            update(link, imsi, previous_node, previous, ps)
        held = {"stale": bytes(6), "matching": age}.get(presented, presented)
        outcome = update(link, imsi, VLR_B, held, ps, inform=inform, mtrf=True)

        always = previous == LEGACY or bool(previous and feature and not ps)
        cancel = previous and previous_node != VLR_B and (always or inform)
        assert accepted(outcome), row
        assert outcome.cancelled == ([VLR_A] if cancel else []), row
        if cancel:
            tags = [tag for tag, _ in ss7.elements(dig(outcome.others[0].parameter, 0xA3))][2:]
            assert tags == ([] if ps or "forwarding" not in feature
                            else [0x82] if "not-" in feature else [0x81, 0x83, 0x84]), row
        assert len(outcome.inserts) == (presented != "matching"), row
        if outcome.inserts:
            assert outcome.age == (None if presented == LEGACY else age), row
        hot = presented == "matching" and not always and not inform
        assert outcome.end.by_xdp == (fast and hot), row
        answered_in_xdp += outcome.end.by_xdp
        assert lab.show(imsi)["sgsn" if ps else "vlr"] == VLR_B, row
    assert lab.stats()["fast_path"]["answered"] == answered_in_xdp == (6 if feature else 8) * fast


@pytest.mark.parametrize("setting", ["super-charger off", f"legacy-nodes {VLR_A}"])
def test_super_charger_can_be_switched_off(up, connect, setting):
    up(config=f"hlr\n {setting}")
    link = connect()
    age = bytes.fromhex(lab.show(IMSI)["age"])
    for _ in range(2):
        outcome = update(link, IMSI, VLR_A, age)
        assert outcome.inserts and outcome.age is None
    outcome = update(link, IMSI, VLR_B, age)
    assert outcome.cancelled == [VLR_A] and bool(outcome.inserts) == ("off" in setting)


def test_the_data_for_each_domain(link):
    cs, ps = (dig(update(link, IMSI, VLR_A, SEND_DATA, ps).inserts[0].parameter, 0x30)
              for ps in (False, True))
    assert dig(cs, 0x81) == dig(ps, 0x81) == isdn("99910000001")
    assert dig(cs, 0xA6) == bytes.fromhex("040111 040121 040122")
    assert dig(cs, 0xB0) is None and dig(ps, 0xB0, 0xA1, 0x30, 0x94) == b"\1*"


def test_refusals_leave_the_location(link):
    age = update(link, IMSI, VLR_A, SEND_DATA).age
    unknown = update(link, lab.imsi(1001), VLR_A, age).end
    assert (unknown.component, unknown.code) == (ss7.ERROR, 1)
    for _ in range(2):
        foreign = update(link, IMSI, "99980000101", age).end
        assert (foreign.code, foreign.parameter) == (8, bytes.fromhex("30030a0100"))
    assert lab.show(IMSI)["vlr"] == VLR_A


def test_roaming_forwarding_always_cancels(up, connect):
    up("--mtrf")
    link = connect()
    age = update(link, IMSI, VLR_A, SEND_DATA).age
    outcome = update(link, IMSI, VLR_B, age, mtrf=True, lmsi=b"lmsi")
    assert accepted(outcome) and not outcome.inserts and outcome.cancelled == [VLR_A]
    assert outcome.others[0].parameter == tlv(
        0xA3, tlv(4, tbcd(IMSI)), tlv(0x0A, b"\0"), tlv(0x81), tlv(0x83, isdn(nodes.msc_of(VLR_B))),
        tlv(0x84, isdn(VLR_B)), tlv(0x85, b"lmsi"))
    plain = update(link, IMSI, VLR_A, age).others[0]
    assert (plain.node, plain.parameter) == (VLR_B, tlv(
        0xA3, tlv(0x30, tlv(4, tbcd(IMSI)), tlv(4, b"lmsi")), tlv(0x0A, b"\0")))


def test_deletion_withdraws_and_a_new_subscriber_has_a_new_age(link):
    old = update(link, IMSI, VLR_A, SEND_DATA).age
    lab.ctl("subscriber", "delete", IMSI)
    cancel, = nodes.pending(link)
    assert (cancel.node, cancel.code, dig(cancel.parameter, 0xA3, 0x0A)) == (VLR_A, CANCEL, b"\1")
    assert update(link, IMSI, VLR_A, old).end.code == 1
    lab.ctl("subscriber", "set", IMSI, "--msisdn", "99910000001")
    assert lab.show(IMSI)["vlr"] is None
    assert update(link, IMSI, VLR_A, old).age > old


def test_an_overtaken_update_fails(link):
    otid = nodes.begin_update(link, IMSI, VLR_A, LEGACY)
    insert = nodes.receive(link)
    assert update(link, IMSI, VLR_B, SEND_DATA).cancelled == [VLR_A]
    nodes.confirm(link, insert)
    assert nodes.finish(link, otid).end.code == 34 and lab.show(IMSI)["vlr"] == VLR_B


def test_the_imeisv_is_stored_on_either_path(link, fast):
    age = update(link, IMSI, VLR_A, SEND_DATA).age
    outcome = update(link, IMSI, VLR_A, age, imeisv="0010100000000012")
    assert outcome.end.by_xdp == fast
    update(link, IMSI, VLR_A, age)
    assert lab.show(IMSI)["imeisv"] == "0010100000000012"


def test_a_version_2_node(link):
    outcome = update(link, IMSI, VLR_A, LEGACY, version=2)
    assert accepted(outcome) and outcome.inserts[0].context == (1, 2) and outcome.age is None
    cancel = nodes.finish(link, nodes.begin_update(link, IMSI, VLR_B, LEGACY)).others[0]
    assert cancel.context == (2, 3)

    nodes.begin_update(link, IMSI, VLR_A, LEGACY)
    cancel = nodes.receive(link)
    nodes.receive(link)
    for version in 2, None:
        nodes.reply(link, cancel, ss7.tcap(ss7.ABORT, dtid=cancel.otid, pdu=ss7.aare(2, 2, True)))
        if version:
            cancel = nodes.receive(link)
            assert (cancel.context, cancel.parameter) == ((2, 2), tlv(4, tbcd(IMSI)))
    assert nodes.pending(link) == []


def test_a_begin_without_components(link):
    otid = nodes.begin(link, VLR_A, 1, b"")
    accept = nodes.receive(link)
    assert (accept.kind, accept.context, accept.component) == (ss7.CONTINUE, (1, 3), None)
    nodes.confirm(link, accept, ss7.invoke(2, nodes.update_argument(IMSI, VLR_A, SEND_DATA)))
    assert accepted(nodes.finish(link, otid))


def test_an_insert_that_fails_fails_the_update(up, connect):
    up(config="hlr\n dialogue-timeout 1\n max-dialogues 1")
    link = connect()
    otid = nodes.begin_update(link, IMSI, VLR_A, SEND_DATA)
    insert = nodes.receive(link)
    nodes.confirm(link, insert, tlv(ss7.ERROR, tlv(2, insert.invoke_id), ss7.integer(36)))
    assert nodes.finish(link, otid).end.code == 34

    silent = nodes.begin_update(link, IMSI, VLR_A, SEND_DATA)
    one_too_many = nodes.begin_update(link, lab.imsi(2), VLR_A, SEND_DATA)
    assert [(m.kind, m.dtid) for m in (nodes.receive(link) for _ in range(3))] == [
        (ss7.CONTINUE, silent), (ss7.ABORT, one_too_many), (ss7.ABORT, silent)]
    assert lab.stats()["tcap"]["dialogues"] == 0


def test_a_cancel_waits_for_a_link_and_is_repeated(up, connect):
    up(config="hlr\n dialogue-timeout 1")
    link = connect()
    update(link, IMSI, VLR_A, SEND_DATA)
    link.abort()
    lab.ctl("subscriber", "delete", IMSI)
    link = connect()
    ignored, second = nodes.receive(link), nodes.receive(link)
    assert ignored.parameter == second.parameter and ignored.otid != second.otid
    nodes.confirm(link, second)
    assert lab.stats()["hlr"]["notices_pending"] == 0


def test_a_node_is_reached_on_the_association_it_uses(up, connect):
    up()
    first, second = connect(), connect()
    update(first, IMSI, VLR_A, LEGACY)
    assert update(second, IMSI, VLR_B, SEND_DATA).cancelled == []
    assert [(m.node, m.code) for m in nodes.pending(first)] == [(VLR_A, CANCEL)]
