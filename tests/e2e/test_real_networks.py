# SPDX-License-Identifier: GPL-2.0-or-later
"""What real gateways and nodes send, and what they must get for it."""
import pytest

import lab
import nodes
import ss7
from nodes import CENTRE, GATEWAY, SEND_DATA, VLR_A, VLR_B, receive, refusal
from ss7 import dig, integer, isdn, tbcd, tlv
from test_camel import joined

IMSI, MSISDN, HOME, ABROAD = lab.imsi(1), "99910000001", "99919000000", "88812345678"
READY = tlv(0x30, tlv(0x80, tbcd(IMSI)), integer(0, 0x0A))


def report(link, *more, centre=CENTRE, version=3):
    argument = tlv(0x30, tlv(4, isdn(MSISDN)), tlv(4, isdn(centre)), *more)
    return nodes.ask(link, GATEWAY, 20, 47, argument, ssn=8, version=version)


@pytest.mark.parametrize("barring, number, quiescent", [
    ("outgoing", HOME, True), ("outgoing-international", ABROAD, True),
    ("outgoing-international-except-home", ABROAD, True), ("outgoing-international", HOME, False)])
@pytest.mark.parametrize("whose", ["call_barring", "operator_barring"])
def test_forwarding_to_a_barred_number_is_quiescent(start, connect, whose, barring, number,
                                                    quiescent):
    start()
    link = connect()
    lab.override(IMSI, forward_unconditional=number, **{whose: [barring]})
    data = joined(nodes.update(link, IMSI, VLR_A, SEND_DATA))
    assert dig(data, 0xA7, 0xA0, 0x30, 0x30, 0x84) == (b"\x0f" if quiescent else b"\7")
    assert nodes.call(link, MSISDN).code == (nodes.ROAMING_NUMBER if quiescent else 22)


@pytest.mark.parametrize("again", [False, True], ids=["changed", "deleted and added again"])
def test_a_spared_node_gets_a_delete_before_a_valid_age(link, again):
    old = nodes.update(link, IMSI, VLR_A, SEND_DATA, ps=True).age
    nodes.update(link, IMSI, VLR_B, SEND_DATA, ps=True)
    if again:
        lab.api("DELETE", f"subscribers/{IMSI}")
    lab.api("PUT", f"subscribers/{IMSI}", {"msisdn": MSISDN, "services": {"pdp_contexts": []}})
    lab.override(IMSI, clip=True)
    nodes.settle(link)
    back = nodes.update(link, IMSI, VLR_A, old, ps=True)
    delete, *inserts = back.others
    assert dig(joined(back), 0x9B) == bytes(6)
    assert delete.code == nodes.DELETE and dig(delete.parameter, 0x30, 0xAA)
    assert dig(inserts[-1].parameter, 0x30, 0x9B).hex() == lab.show(IMSI)["age"]


def test_the_basic_service_is_read_from_the_signal_info(link):
    def call(elements):
        signal_info = tlv(0xAA, integer(4, 0x0A), tlv(4, bytes.fromhex(elements)))
        return nodes.call(link, MSISDN, signal_info)

    fax, speech, data = "04039090a3 7d029184", "04038090a3", "04028890"
    lab.override(IMSI, forward_unconditional={"speech": HOME, "fax": ABROAD})
    assert (refusal(call(fax)), refusal(call(data))) == ((11, ""), (10, ""))
    lab.override(IMSI, teleservices=["telephony", "fax"])
    assert [dig(call(kind).parameter, 0xA3, 0x30, 0x85) for kind in (fax, speech)] == [
        isdn(ABROAD), isdn(HOME)]


@pytest.mark.parametrize("digits", [16, 38])
def test_a_long_service_centre_address_is_kept_whole(link, digits):
    centre = (CENTRE + "00101" * 6)[:digits]
    assert refusal(nodes.text(link, MSISDN, centre=centre))[0] == 6
    assert report(link, integer(1, 0x0A), centre=centre).component == ss7.RESULT
    assert lab.show(IMSI)["messages_waiting"]["service_centres"] == [centre]
    alert, = nodes.update(link, IMSI, VLR_A, SEND_DATA).others
    assert alert.parameter == tlv(0x30, tlv(4, isdn(MSISDN)), tlv(4, isdn(centre)))


def test_national_numbers_get_the_country_code(link):
    nodes.update(link, IMSI, VLR_A, SEND_DATA)
    argument = tlv(0x30, tlv(0x80, b"\xa1" + tbcd(MSISDN[3:])), integer(0, 0x83),
                   tlv(0x86, isdn(GATEWAY)))
    request = nodes.ask(link, GATEWAY, 5, 22, argument, ssn=8)
    nodes.confirm(link, request, nodes.result(request, tlv(0x30, tlv(4, bytes.fromhex(
        "a100109999")))))
    assert dig(receive(link).parameter, 0xA3, 4) == isdn("99900019999")


def test_the_country_code_can_be_configured(start, connect):
    start(config=" country-code 99")
    argument = tlv(4, b"\xa1" + tbcd(MSISDN[2:]))
    assert nodes.ask(connect(), VLR_A, 26, 58, argument, version=2).parameter == tlv(4, tbcd(IMSI))


def test_version_1_of_routing_message_waiting_and_the_alert(link):
    def route():
        return nodes.ask(link, GATEWAY, 20, 45, nodes.sm_routing_argument(MSISDN), version=1)

    absent = route()
    assert (absent.context, absent.code, len(absent.components)) == (None, 27, 1)
    assert report(link, version=1).component == ss7.RESULT
    otid = nodes.begin_update(link, IMSI, VLR_A, SEND_DATA)
    nodes.confirm(link, receive(link))
    end, alert = sorted([receive(link), receive(link)], key=lambda message: message.dtid != otid)
    assert (end.code, alert.node, alert.context, alert.code) == (2, CENTRE, None, 49)
    assert dig(route().parameter, 0x30, 0xA0, 0x81) == isdn(nodes.msc_of(VLR_A))
    assert lab.show(IMSI)["messages_waiting"]["service_centres"] == []


def test_no_message_is_routed_to_a_node_that_has_no_sms(link):
    otid = nodes.begin_update(link, IMSI, VLR_B, SEND_DATA, ps=True)
    insert = receive(link)
    nodes.confirm(link, insert, nodes.result(insert, tlv(0x30, tlv(0xA1, tlv(4, b"\x21")))))
    assert nodes.accepted(nodes.finish(link, otid))
    assert nodes.text(link, MSISDN, gprs=True).component == ss7.ERROR
    nodes.update(link, IMSI, VLR_A, SEND_DATA)
    assert isdn(VLR_B) not in nodes.text(link, MSISDN, gprs=True).parameter
    assert "a node does not support 1 teleservices" in lab.log()


def test_a_late_report_of_a_purge_blocks_no_call(link):
    nodes.update(link, IMSI, VLR_A, SEND_DATA)
    nodes.text(link, MSISDN)
    nodes.update(link, IMSI, VLR_B, SEND_DATA)
    report(link, integer(1, 0x0A), integer(4, 0x80))
    nodes.settle(link)
    assert nodes.call(link, MSISDN).node == VLR_B
    nodes.text(link, MSISDN, priority=True)
    report(link, integer(1, 0x0A), integer(4, 0x80))
    assert lab.show(IMSI)["purged_cs"]
    nodes.finish(link, nodes.begin(link, VLR_B, 24, ss7.invoke(66, READY)))
    assert not lab.show(IMSI)["purged_cs"]


def test_version_2_has_six_bits_of_operator_barring(link):
    lab.override(IMSI, operator_barring=["outgoing", "incoming"])
    inserted = joined(nodes.update(link, IMSI, VLR_A, nodes.LEGACY, version=2))
    assert dig(inserted, 0xA8, 3) == b"\2\x80"


def test_an_sgsn_gets_the_barring_of_sms_if_it_supports_that(link):
    lab.override(IMSI, call_barring=["outgoing"])
    assert [tlv(4, b"\x92") in joined(nodes.update(link, IMSI, VLR_A, SEND_DATA, True,
                                                   bars_sms=bars))
            for bars in (False, True)] == [False, True]


def test_without_an_msisdn_only_at_a_node_that_supports_that(link):
    imsi = lab.imsi(5000)
    lab.api("PUT", f"subscribers/{imsi}", {"msisdn": None})
    assert refusal(nodes.update(link, imsi, VLR_A, SEND_DATA).end)[0] == 8
    argument = tlv(0x30, tlv(4, tbcd(imsi)), tlv(0x81, isdn(VLR_A)), tlv(4, isdn(VLR_A)),
                   tlv(0xA6, tlv(0x8A)))
    assert nodes.accepted(nodes.finish(link, nodes.begin(link, VLR_A, 1, ss7.invoke(2, argument))))


def test_a_report_for_a_subscriber_with_only_packet_access(link):
    lab.override(IMSI, access="ps")
    report(link, integer(1, 0x0A))
    waiting = lab.show(IMSI)["messages_waiting"]
    assert (waiting["not_reachable_cs"], waiting["not_reachable_ps"]) == (False, True)


def test_a_cancel_has_the_lmsi_and_a_restoration_the_access_mode(link):
    nodes.update(link, IMSI, VLR_A, nodes.LEGACY, lmsi=b"lmsi")
    assert dig(joined(nodes.restore(link, IMSI, VLR_A)), 0x98) == b"\0"
    cancel, = nodes.update(link, IMSI, VLR_B, SEND_DATA, inform=True).others
    assert dig(cancel.parameter, 0xA3, 0x30) == tlv(4, tbcd(IMSI)) + tlv(4, b"lmsi")
