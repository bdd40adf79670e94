# SPDX-License-Identifier: GPL-2.0-or-later
"""USSD between a VLR and a gsmSCF, and what else a gsmSCF may ask."""
import pytest

import lab
import nodes
import phone
import ss7
from nodes import VLR_A, VLR_B, receive, refusal
from phone import GSM_SCF, PROCESS_USSD, USSD_NOTIFY, USSD_REQUEST, ussd
from ss7 import dig, integer, isdn, tbcd, tlv

IMSI, MSISDN = lab.imsi(1), "99910000001"


@pytest.fixture
def up(start, fast):
    return lambda: start(*[] if fast else ["--no-fast-path"], config=phone.CONFIG)


def dial(link, text):
    phone.begin(link, IMSI, PROCESS_USSD, ussd(text))
    return receive(link)


def accept(link, begin, components):
    nodes.reply(link, begin, ss7.tcap(ss7.CONTINUE, b"peer", begin.otid, ss7.aare(19, 2),
                                      components))


def test_a_menu_of_several_steps(link):
    nodes.update(link, IMSI, VLR_A, nodes.SEND_DATA)
    begin = dial(link, "*123*5#")
    assert (begin.node, begin.ssn, begin.references) == (GSM_SCF, 147, [IMSI, ss7.HLR])
    assert begin.parameter == ussd("*123*5#", MSISDN)
    accept(link, begin, ss7.invoke(USSD_REQUEST, ussd("Menu 0"), 7))
    for step in range(3):
        menu = receive(link)
        assert (menu.node, menu.code, menu.parameter) == (VLR_A, USSD_REQUEST, ussd(f"Menu {step}"))
        nodes.confirm(link, menu, nodes.result(menu, ussd("1")))
        choice = receive(link)
        assert (choice.node, choice.invoke_id[0], choice.parameter) == (
            GSM_SCF, 7 + step, ussd("1"))
        if step < 2:
            nodes.go_on(link, choice, ss7.invoke(USSD_REQUEST, ussd(f"Menu {step + 1}"), 8 + step))
    nodes.reply(link, begin, ss7.tcap(ss7.END, b"", begin.otid,
                                      components=nodes.result(begin, ussd("Balance 10"))))
    end = receive(link)
    assert (end.kind, end.code, end.parameter) == (ss7.END, PROCESS_USSD, ussd("Balance 10"))
    assert lab.stats()["tcap"]["dialogues"] == 0
    assert lab.decoded(link, "gsm_old.localValue == 59", "gsm_map.ussd_string", "e164.msisdn") == [
        ["*123*5#\\r", f"{ss7.HLR},{MSISDN}"], ["Balance 10", ""]]


def test_the_own_number_and_codes_without_a_route(link):
    assert refusal(dial(link, "*#100#")) == (36, "")
    nodes.update(link, IMSI, VLR_A, nodes.SEND_DATA)
    assert dial(link, "*#100#").parameter == ussd(f"Your number is +{MSISDN}")
    assert refusal(dial(link, "*1234#")) == (36, "")
    lab.reload("hlr\n ussd route default 99900001002\n ussd own-number 101")
    assert dial(link, "*#101#").kind == ss7.END
    assert dial(link, "*#100#").node == dial(link, "*1234#").node == "99900001002"


def test_either_side_may_give_up_and_sessions_are_limited(start, connect):
    start(config=phone.CONFIG + " max-dialogues 16\n ussd timeout 2")
    link = connect()
    nodes.update(link, IMSI, VLR_A, nodes.SEND_DATA)
    begin = dial(link, "*123#")
    accept(link, begin, ss7.invoke(USSD_REQUEST, ussd("Menu")))
    menu = receive(link)
    nodes.reply(link, menu, ss7.tcap(ss7.ABORT, b"", menu.otid))
    assert receive(link).node == GSM_SCF
    lab.wait_until(lambda: not lab.stats()["tcap"]["dialogues"])
    nodes.pending(link)
    assert [dial(link, "*123#").kind for _ in range(3)] == [ss7.BEGIN, ss7.BEGIN, ss7.END]
    assert nodes.accepted(nodes.update(link, lab.imsi(2), VLR_A, nodes.SEND_DATA))
    assert [receive(link).node for _ in range(2)] == [VLR_A] * 2
    assert lab.stats()["tcap"]["dialogues"] == 0


def test_the_network_asks_and_notifies(link):
    def begin(reference):
        phone.begin(link, reference, USSD_REQUEST, ussd("Top up?"), GSM_SCF, 147)
        return receive(link)

    assert refusal(begin(IMSI))[0] == 27
    nodes.update(link, IMSI, VLR_B, nodes.SEND_DATA)
    for reference in IMSI, MSISDN:
        request = begin(reference)
        assert (request.node, request.ssn, request.references[0]) == (VLR_B, 7, IMSI)
        accept(link, request, nodes.result(request, ussd("Yes")))
        answer = receive(link)
        assert (answer.kind, answer.parameter) == (ss7.CONTINUE, ussd("Yes"))
        nodes.go_on(link, answer, ss7.invoke(USSD_NOTIFY, ussd("Done"), 2))
        notice = receive(link)
        assert (notice.code, notice.parameter) == (USSD_NOTIFY, ussd("Done"))
        nodes.confirm(link, notice)
        assert receive(link).component == ss7.RESULT
        nodes.reply(link, answer, ss7.tcap(ss7.END, b"", answer.otid))
        assert (receive(link).kind, lab.stats()["tcap"]["dialogues"]) == (ss7.END, 0)


def test_any_time_interrogation(link):
    def ask(**more):
        return nodes.ask(link, GSM_SCF, 29, 71, phone.enquiry(MSISDN, **more), ssn=147)

    assert ask().parameter == tlv(0x30, tlv(0x30, tlv(0xA1, integer(3, 0x0A))))
    nodes.update(link, IMSI, VLR_A, nodes.SEND_DATA, lmsi=b"lmsi")
    nodes.update(link, IMSI, VLR_B, nodes.SEND_DATA, ps=True)
    request = ask()
    assert (request.node, request.context, request.code) == (VLR_A, (28, 3), 70)
    assert request.parameter == tlv(0x30, tlv(0x80, tbcd(IMSI)), tlv(0x81, b"lmsi"),
                                    tlv(0xA2, tlv(0x80), tlv(0x81)))
    info = tlv(0x30, tlv(0x30, tlv(0xA0, integer(4), tlv(0x81, isdn(VLR_A))), tlv(0xA1, tlv(0x80))))
    nodes.confirm(link, request, nodes.result(request, info))
    assert receive(link).parameter == info
    request = ask(more=integer(1, 0x84))
    assert (request.node, request.ssn) == (VLR_B, 149)
    nodes.confirm(link, request, nodes.error(request, 35))
    assert dig(receive(link).parameter, 0x30, 0x30, 0xA3, 0x83) == isdn(VLR_B)
    assert lab.decoded(link, "gsm_old.localValue == 71", "gsm_map.ms.netDetNotReachable",
                       "gsm_map.ms.ageOfLocationInformation", "e164.msisdn") == [
        ["3", "", ""], ["", "4", VLR_A], ["", "", VLR_B]]


def test_routing_for_gprs(link):
    def ask():
        argument = tlv(0x30, tlv(0x80, tbcd(IMSI)), tlv(0x82, isdn(GSM_SCF)))
        return nodes.ask(link, GSM_SCF, 33, 24, argument, version=4, ssn=150)

    assert refusal(ask())[0] == 27
    nodes.update(link, IMSI, VLR_B, nodes.SEND_DATA, ps=True)
    assert ask().parameter == tlv(0x30, tlv(0x80, bytes([4, 192, 0, 2, 9])))
    assert lab.decoded(link, "gsm_old.localValue == 24", "gsm_map.gsnaddress_ipv4") == [
        ["192.0.2.9"]]
