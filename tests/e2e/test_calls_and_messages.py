# SPDX-License-Identifier: GPL-2.0-or-later
"""Routing of calls and short messages, and purging: TS 23.116 5.2.4."""
import lab
import nodes
import ss7
from nodes import (ALERT, CENTRE, GATEWAY, ROAMING_NUMBER, SEND_DATA, VLR_A, VLR_B, VLR_C, call,
                   refusal, text, update)
from ss7 import dig, integer, isdn, tbcd, tlv

IMSI, MSISDN = lab.imsi(1), "99910000001"
MSRN, VOICEMAIL = "99900007777", "99919000000"
DETACHED = (27, "3003800100")
RETRY = tlv(0x9C)


def answer_enquiry(link, enquiry, component=None):
    assert enquiry.code == ROAMING_NUMBER
    nodes.confirm(link, enquiry, component or nodes.result(enquiry, tlv(0x30, tlv(4, isdn(MSRN)))))
    return nodes.receive(link)


def absent(enquiry, reason):
    return nodes.error(enquiry, 27, tlv(0x30, integer(reason, 0x80)))


def forwarded(reason):
    return tlv(0xA3, tlv(0x89, tbcd(IMSI)),
               tlv(0x30, tlv(0x85, isdn(VOICEMAIL)), integer(reason, 0x86)))


def test_a_call_is_routed_to_where_the_last_answer_left_the_subscriber(link, connect, fast):
    age = update(link, IMSI, VLR_A, SEND_DATA).age
    update(link, IMSI, VLR_B, SEND_DATA)
    gmsc = connect()
    otid = nodes.begin_update(link, IMSI, VLR_A, age, lmsi=b"lmsi")
    assert nodes.finish(link, otid).end.by_xdp == fast
    signal_info = tlv(0x0A, b"\4") + tlv(4, b"\4\3\x80\x90\xa3")
    nodes.begin(gmsc, GATEWAY, 5, ss7.invoke(22, nodes.routing_argument(
        MSISDN, tlv(0x87, b"ref"), tlv(0xAA, signal_info), RETRY)))
    enquiry = nodes.receive(link)
    assert (enquiry.node, enquiry.ssn, enquiry.context) == (VLR_A, 7, (3, 3))
    assert enquiry.parameter == tlv(
        0x30, tlv(0x80, tbcd(IMSI)), tlv(0x81, isdn(nodes.msc_of(VLR_A))), tlv(0x82, isdn(MSISDN)),
        tlv(0x84, b"lmsi"), tlv(0xA6, signal_info), tlv(0x88, isdn(GATEWAY)), tlv(0x89, b"ref"))
    nodes.confirm(link, enquiry, nodes.result(enquiry, tlv(0x30, tlv(4, isdn(MSRN)))))
    assert nodes.receive(gmsc).parameter == tlv(0xA3, tlv(0x89, tbcd(IMSI)), tlv(4, isdn(MSRN)))


def test_calls_in_version_2(link):
    update(link, IMSI, VLR_A, nodes.LEGACY, version=2)
    enquiry = nodes.ask(link, GATEWAY, 5, 22, tlv(0x30, tlv(0x80, isdn(MSISDN))), version=2)
    nodes.reply(link, enquiry, ss7.tcap(ss7.ABORT, dtid=enquiry.otid, pdu=ss7.aare(3, 2, True)))
    enquiry = nodes.receive(link)
    assert enquiry.context == (3, 2)
    end = answer_enquiry(link, enquiry, nodes.result(enquiry, tlv(4, isdn(MSRN))))
    assert end.parameter == tlv(0x30, tlv(4, tbcd(IMSI)), tlv(4, isdn(MSRN)))
    assert nodes.ask(link, GATEWAY, 26, 58, tlv(4, isdn(MSISDN)), version=2).parameter == tlv(
        4, tbcd(IMSI))


def test_barring_and_forwarding(link):
    assert refusal(call(link, "99915001")) == (1, "")
    assert refusal(call(link, MSISDN)) == DETACHED
    assert refusal(call(link, MSISDN, tlv(0xA9, integer(0x62, 0x83)))) == (11, "")
    assert refusal(call(link, MSISDN, tlv(0xA9, integer(0x16, 0x82)))) == (10, "")
    assert refusal(call(link, MSISDN, tlv(0x84))) == (48, "")
    lab.override(IMSI, forward_not_reachable=VOICEMAIL)
    assert call(link, MSISDN).parameter == forwarded(0x00)
    update(link, IMSI, VLR_A, SEND_DATA)
    enquiry = call(link, MSISDN)
    assert answer_enquiry(link, enquiry, absent(enquiry, 2)).parameter == forwarded(0x00)
    enquiry = call(link, MSISDN)
    assert refusal(answer_enquiry(link, enquiry, nodes.error(enquiry, 39))) == (34, "")

    for services, expected in [
        ({"forward_unconditional": VOICEMAIL, "call_barring": ["incoming-when-roaming"]}, None),
        ({"call_barring": ["incoming"]}, (13, "30030a0100")),
        ({"operator_barring": ["incoming"]}, (13, "30030a0101")),
    ]:
        lab.override(IMSI, **services)
        nodes.settle(link)
        end = call(link, MSISDN)
        assert refusal(end) == refusal(text(link, MSISDN)) == expected
        assert expected or end.parameter == forwarded(0x0C)
    lab.override(IMSI, call_barring=None, operator_barring=None, teleservices=["telephony"])
    nodes.settle(link)
    assert refusal(call(link, MSISDN, integer(5, 0x82))) == (14, "")
    assert refusal(text(link, MSISDN)) == (11, "")


def test_a_silent_vlr_fails_the_call(up, connect):
    up(config="hlr\n dialogue-timeout 1")
    link = connect()
    update(link, IMSI, VLR_A, SEND_DATA)
    assert call(link, MSISDN).code == ROAMING_NUMBER
    assert refusal(nodes.receive(link)) == (34, "")


def test_roaming_retry(up, connect):
    up(config="hlr\n mt-roaming-retry on")
    link = connect()
    age = update(link, IMSI, VLR_A, SEND_DATA).age
    for old, new, supported in (VLR_A, VLR_B, True), (VLR_B, VLR_A, False):
        enquiry = call(link, MSISDN, RETRY * supported)
        assert (dig(enquiry.parameter, 0x30, 0x95) is not None) == supported
        outcome = update(link, IMSI, new, age)
        assert outcome.cancelled == [old] and not outcome.inserts
        following = answer_enquiry(link, enquiry, absent(enquiry, 3))
        if supported:
            assert refusal(following) == (27, "3003800104")
        else:
            assert following.node == new and answer_enquiry(link, following).code == 22
        assert not lab.show(IMSI)["purged_cs"]


def test_figure_10_purged_ms_becomes_imsi_detach(link, fast):
    age = update(link, IMSI, VLR_A, SEND_DATA).age
    enquiry = call(link, MSISDN)
    assert refusal(answer_enquiry(link, enquiry, absent(enquiry, 3))) == DETACHED
    assert lab.show(IMSI)["purged_cs"]
    assert refusal(call(link, MSISDN)) == DETACHED
    assert refusal(text(link, MSISDN)) == (6, "3003020104")
    assert update(link, IMSI, VLR_A, age).end.by_xdp == fast
    assert not lab.show(IMSI)["purged_cs"] and call(link, MSISDN).code == ROAMING_NUMBER


def test_purge_ms_counts_only_from_the_registered_node(link):
    for ps, key, freeze in (False, "purged_cs", 0x80), (True, "purged_ps", 0x81):
        update(link, IMSI, VLR_A, SEND_DATA, ps)
        assert nodes.purge(link, IMSI, VLR_B, ps).end.parameter == tlv(0x30)
        assert not lab.show(IMSI)[key]
        assert nodes.purge(link, IMSI, VLR_A, ps).end.parameter == tlv(0x30, tlv(freeze))
        assert lab.show(IMSI)[key]
    assert refusal(nodes.purge(link, lab.imsi(5001), VLR_A).end) == (1, "")
    update(link, IMSI, VLR_A, SEND_DATA)
    argument = tlv(0x30, tlv(4, tbcd(IMSI)), tlv(4, isdn(VLR_A)))
    end = nodes.ask(link, VLR_A, 27, 67, argument, version=2)
    assert (end.component, end.parameter) == (ss7.RESULT, b"") and lab.show(IMSI)["purged_cs"]


def test_lost_radio_contact_cancels_the_spared_node(link):
    for ps in False, True:
        age = update(link, IMSI, VLR_B, SEND_DATA, ps).age
        update(link, IMSI, VLR_A, SEND_DATA, ps)
        assert update(link, IMSI, VLR_B, age, ps).cancelled == []
        assert nodes.purge(link, IMSI, VLR_B, ps).cancelled == [VLR_A]
        assert nodes.purge(link, IMSI, VLR_B, ps).cancelled == []


def report(link, outcome, *more, centre=CENTRE):
    argument = tlv(0x30, tlv(4, isdn(MSISDN)), tlv(4, isdn(centre)), integer(outcome, 0x0A), *more)
    return nodes.ask(link, GATEWAY, 20, 47, argument, ssn=8)


def ready(link, reason):
    nodes.ask(link, VLR_A, 24, 66, tlv(0x30, tlv(0x80, tbcd(IMSI)), integer(reason, 0x0A)))


def alerted(messages):
    for m in messages:
        assert (m.code, m.ssn, m.context) == (ALERT, 8, (23, 2))
        assert m.parameter == tlv(0x30, tlv(4, isdn(MSISDN)), tlv(4, isdn(m.node)))
    return [m.node for m in messages]


def mw_status(end):
    """From the informServiceCentre behind the answer."""
    informs = [elements for kind, elements in end.components[1:] if kind == ss7.INVOKE]
    return dig(informs[0], 0x30, 0x03)[1] if informs else None


def test_routing_of_short_messages(link):
    def location(**options):
        return dig(text(link, MSISDN, **options).parameter, 0x30, 0xA0)

    update(link, IMSI, VLR_C, SEND_DATA, ps=True)
    assert location(gprs=True) == tlv(0x81, isdn(VLR_C)) + tlv(0x85)
    update(link, IMSI, VLR_A, SEND_DATA, lmsi=b"lmsi")
    msc = tlv(0x81, isdn(nodes.msc_of(VLR_A))) + tlv(4, b"lmsi")
    assert location() == msc
    assert location(gprs=True) == msc + tlv(0xA6, tlv(0x81, isdn(VLR_C)))
    v2 = nodes.ask(link, GATEWAY, 20, 45, nodes.sm_routing_argument(MSISDN), version=2)
    assert v2.parameter == tlv(0x30, tlv(4, tbcd(IMSI)), tlv(0xA0, msc))


def test_an_update_on_either_path_alerts_the_waiting_centres(link, fast):
    end = text(link, MSISDN, gprs=True)
    assert refusal(end) == (6, "3006020103800107") and mw_status(end) == 0x50
    outcome = update(link, IMSI, VLR_A, SEND_DATA)
    assert alerted(outcome.others) == [CENTRE]

    assert report(link, 1, integer(1, 0x80)).component == ss7.RESULT
    assert refusal(text(link, MSISDN, centre="99900000802")) == (6, "3003020101")
    urgent = text(link, MSISDN, centre="99900000803", priority=True)
    assert urgent.component == ss7.RESULT and mw_status(urgent) == 0xD0
    outcome = update(link, IMSI, VLR_A, outcome.age)
    assert outcome.end.by_xdp == fast and alerted(outcome.others) == [CENTRE, "99900000802"]
    assert lab.show(IMSI)["messages_waiting"]["service_centres"] == []


def test_full_memory_waits_for_ready_for_sm_even_over_a_kill(link, connect):
    age = update(link, IMSI, VLR_A, SEND_DATA).age
    report(link, 0)
    assert mw_status(text(link, MSISDN)) == 0x20
    ready(link, 0)
    assert update(link, IMSI, VLR_A, age).others == []
    lab.run("restart", "--kill")
    link = connect()
    ready(link, 1)
    assert alerted(nodes.settle(link)) == [CENTRE]
    assert text(link, MSISDN).component == ss7.RESULT


def test_the_waiting_list_is_bounded_and_a_success_alerts_the_rest(link):
    update(link, IMSI, VLR_A, SEND_DATA)
    centres = [f"9990000080{n}" for n in range(9)]
    assert [refusal(report(link, 1, centre=c)) for c in centres] == [None] * 8 + [(33, "")]
    report(link, 2, centre=centres[0])
    assert alerted(nodes.settle(link)) == centres[1:8]


def test_figure_11_a_purged_diagnostic_marks_its_domain(link):
    for more, purged in [
        ([integer(1, 0x80)], [False, False]),
        ([integer(4, 0x80)], [True, False]),
        ([integer(8, 0x80), tlv(0x82), tlv(0x83)], [False, True]),
        ([integer(4, 0x80), tlv(0x82), integer(1, 0x84), integer(8, 0x85)], [True, True]),
    ]:
        for ps in False, True:
            update(link, IMSI, VLR_A, SEND_DATA, ps)
        report(link, 1, *more)
        assert [lab.show(IMSI)[key] for key in ("purged_cs", "purged_ps")] == purged


def test_forwarding_by_basic_service(link):
    imsi, msisdn, box = lab.imsi(1), "99910000001", "99919000060"
    lab.override(imsi, teleservices=["telephony", "fax"], forward_unconditional={"fax": box})
    assert lab.show(imsi)["services"]["forward_unconditional"] == {"fax": box}
    insert, = nodes.update(link, imsi, nodes.VLR_A, nodes.SEND_DATA).inserts
    features = ss7.elements(ss7.dig(insert.parameter, 0x30, 0xA7, 0xA0, 0x30))
    assert [value.hex() for _, value in features] == [
        "830110840104", "830160840107", "820110840104", "820118840104"]
    fax = nodes.call(link, msisdn, ss7.tlv(0xA9, ss7.tlv(0x83, b"\x62")))
    assert ss7.dig(fax.parameter, 0xA3, 0x30, 0x85) == ss7.isdn(box)
    assert nodes.call(link, msisdn).code == nodes.ROAMING_NUMBER
