# SPDX-License-Identifier: GPL-2.0-or-later
"""Supplementary services, set from the phone."""
import signal

import pytest

import cluster
import lab
import nodes
import phone
import ss7
from nodes import VLR_A, VLR_B, refusal
from phone import (ACTIVATE, BAIC, BAOC, BOIC, CFB, CFNRY, CFU, CW, DEACTIVATE, ERASE, INTERROGATE,
                   REGISTER, REGISTER_PASSWORD, ss_argument)
from ss7 import dig, integer, isdn, tbcd, tlv
from test_camel import joined

IMSI, MSISDN, TARGET, ABROAD = lab.imsi(1), "99910000001", "99919000000", "88812345678"
FAX, SMS = tlv(0x83, b"\x60"), tlv(0x83, b"\x20")


def allow(link, **more):
    lab.override(IMSI, subscriber_control=["forwarding", "barring", "waiting"], **more)
    return nodes.update(link, IMSI, VLR_A, nodes.SEND_DATA).age


def ask(link, operation, *argument, passwords=(), node=VLR_A, **more):
    return phone.ask(link, IMSI, operation, ss_argument(*argument, **more), node, passwords).end


def setting(name):
    return lab.show(IMSI)["services"].get(name)


def forwarded_to(link):
    return dig(nodes.call(link, MSISDN).parameter, 0xA3, 0x30, 0x85)


def test_forwarding_set_at_one_vlr_reaches_the_other(link, fast):
    old = allow(link)
    nodes.update(link, IMSI, VLR_B, nodes.SEND_DATA)
    assert refusal(ask(link, REGISTER, CFU, isdn(TARGET))) == (36, "")
    end = ask(link, REGISTER, CFU, isdn(TARGET), node=VLR_B)
    assert end.parameter == tlv(0xA0, tlv(4, b"\x21"), tlv(0x30, tlv(
        0x30, tlv(0x84, b"\7"), tlv(0x85, isdn(TARGET)))))
    assert forwarded_to(link) == isdn(TARGET)
    back = nodes.update(link, IMSI, VLR_A, old)
    assert back.age != old and dig(joined(back), 0xA7, 0xA0, 0x30, 0x30, 0x84) == b"\7"
    nodes.update(link, IMSI, VLR_B, back.age)
    again = nodes.update(link, IMSI, VLR_A, back.age)
    assert nodes.accepted(again) and not again.inserts and again.end.by_xdp == fast
    assert f"DAUDIT NOTICE node {VLR_B}: edit services {IMSI}, registerSS" in lab.log()
    assert lab.decoded(link, "gsm_old.localValue == 10 && gsm_old.returnResultLast_element",
                       "gsm_map.ss.ss_Code", "gsm_map.ss.ss_Status", "e164.msisdn") == [
        ["33", "07", TARGET]]


def test_without_control_the_phone_may_only_look(link):
    lab.override(IMSI, forward_busy=TARGET, clip=True)
    nodes.update(link, IMSI, VLR_A, nodes.SEND_DATA)
    assert refusal(ask(link, REGISTER, CFU, isdn(TARGET))) == (17, "040100")
    assert refusal(ask(link, ACTIVATE, CW)) == (17, "040100")
    assert refusal(ask(link, ACTIVATE, BAOC)) == (19, "")
    assert dig(ask(link, INTERROGATE, CFB).parameter, 0xA3, 0x30, 0x85) == isdn(TARGET)
    assert ask(link, INTERROGATE, CFU).parameter == tlv(0x80, b"\0")
    assert ask(link, INTERROGATE, 0x11).parameter == tlv(0x80, b"\5")


def test_the_life_of_a_forwarding_in_one_group(link):
    allow(link, teleservices=["telephony", "fax", "sms-mt"])

    def states():
        return [(dig(feature, 0x83), dig(feature, 0x84), dig(feature, 0x87)) for _, feature in
                ss7.elements(dig(ask(link, INTERROGATE, CFNRY).parameter, 0xA3) or b"")]

    assert refusal(ask(link, ACTIVATE, CFNRY)) == (17, "040104")
    ask(link, REGISTER, CFNRY, isdn(TARGET), FAX, integer(25, 0x85))
    assert states() == [(b"\x60", b"\7", b"\x19")]
    ask(link, DEACTIVATE, CFNRY)
    assert states() == [(b"\x60", b"\6", b"\x19")]
    ask(link, ACTIVATE, CFNRY, group=FAX)
    lab.run("ctl", "subscriber", "set", IMSI, "--services", '{"clip": true}')
    nodes.settle(link)
    assert states() == [(b"\x60", b"\7", b"\x19")]
    ask(link, ERASE, 0x20)
    assert states() == []
    assert refusal(ask(link, REGISTER, CFU, isdn(TARGET), SMS)) == (16, "")
    assert refusal(ask(link, REGISTER, CFU, isdn(TARGET), tlv(0x82, b"\x18"))) == (10, "")
    assert refusal(ask(link, REGISTER, CFU)) == (35, "")
    assert refusal(ask(link, REGISTER, CFU, isdn(MSISDN))) == (36, "")
    ask(link, ACTIVATE, CW, group=FAX)
    assert ask(link, INTERROGATE, CW).parameter == tlv(0xA2, FAX)


def test_a_number_is_taken_as_dialled_at_home_and_checked_against_barring(link):
    allow(link)
    for dialled in b"\x81" + tbcd("00" + TARGET), b"\x81" + tbcd("0" + TARGET[3:]), (
            b"\xa1" + tbcd(TARGET[3:])):
        ask(link, ERASE, CFU)
        ask(link, REGISTER, CFU, dialled)
        assert forwarded_to(link) == isdn(TARGET)
    allow(link, call_barring=["outgoing-international"])
    assert refusal(ask(link, REGISTER, CFB, isdn(ABROAD))) == (20, "")
    allow(link, call_barring=[], operator_barring=["outgoing-international"])
    assert refusal(ask(link, REGISTER, CFB, isdn(ABROAD))) == (13, "0a0101")
    assert ask(link, REGISTER, CFB, isdn(TARGET)).component == ss7.RESULT


def test_barring_needs_the_password_and_counts_wrong_ones(link):
    age = allow(link, barring_password="1234")
    assert refusal(ask(link, ACTIVATE, BAIC, passwords=["0000"])) == (38, "")
    assert (setting("wrong_passwords"), lab.show(IMSI)["age"]) == (1, age.hex())
    assert ask(link, ACTIVATE, BAIC, passwords=["1234"]).component == ss7.RESULT
    assert (setting("wrong_passwords"), setting("call_barring")) == (None, ["incoming"])
    assert refusal(nodes.call(link, MSISDN))[0] == 13

    def change(*passwords):
        return phone.ask(link, IMSI, REGISTER_PASSWORD, tlv(4, b"\x90"), passwords=passwords).end

    assert refusal(change("1234", "5678", "5679")) == (37, "0a0102")
    assert change("1234", "5678", "5678").parameter == tlv(0x12, b"5678")
    ask(link, DEACTIVATE, 0x90, passwords=["5678"])
    assert setting("call_barring") == []
    assert [refusal(ask(link, ACTIVATE, BOIC, passwords=["1234"]))[0] for _ in range(4)] == [
        38, 38, 38, 43]
    assert refusal(ask(link, ACTIVATE, BOIC)) == (43, "")
    allow(link, wrong_passwords=None)
    assert ask(link, ACTIVATE, BOIC, passwords=["5678"]).component == ss7.RESULT
    assert {line[0] for line in lab.decoded(link, "gsm_old.localValue == 18",
                                            "gsm_map.getPassword")} == {"0", "1", "2"}


def test_the_result_waits_for_the_disk_and_nothing_else_does(start, connect):
    start()
    link = connect()
    allow(link)
    with lab.store_locked():
        otid = phone.begin(link, IMSI, REGISTER, ss_argument(CFU, isdn(TARGET)))
        assert nodes.text(link, MSISDN).code == 45 and nodes.pending(link) == []
    assert nodes.finish(link, otid).end.component == ss7.RESULT
    lab.stop_daemon(signal.SIGKILL)
    lab.run("restart")
    assert setting("forward_unconditional") == TARGET


@pytest.mark.parametrize("front_end", cluster.BOTH)
def test_in_a_cluster(pair, front_end):
    allow(pair[0])
    cluster.settle()
    assert ask(pair[front_end], REGISTER, CFU, isdn(TARGET)).component == ss7.RESULT
    cluster.settle()
    for link in pair:
        nodes.settle(link)
        assert forwarded_to(link) == isdn(TARGET)
