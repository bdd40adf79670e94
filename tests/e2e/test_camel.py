# SPDX-License-Identifier: GPL-2.0-or-later
"""CAMEL data, and what a node is sent by what it supports."""
import pytest

import lab
import nodes
import ss7
from nodes import SEND_DATA, VLR_A, VLR_B, refusal
from phone import GSM_SCF
from ss7 import dig, isdn, tlv

IMSI, MSISDN = lab.imsi(1), "99910000001"
CSI = {"gsm_scf": GSM_SCF, "service_key": 300}
CAMEL = {"o_csi": CSI | {"default_handling": "release"}, "t_csi": CSI | {"phase": 2},
         "sms_csi": CSI}
INSERTS = "gsm_old.localValue == 7"


def joined(outcome):
    return b"".join(dig(part.parameter, 0x30) for part in outcome.inserts)


def fields(link, where, *names):
    return lab.decoded(link, where, *(f"gsm_map.ms.{name}" for name in names))


def test_a_node_gets_what_its_phases_allow(link):
    lab.override(IMSI, camel=CAMEL)
    for phase in range(4):
        nodes.update(link, IMSI, f"9990000020{phase}", SEND_DATA, camel=phase)
        nodes.update(link, IMSI, f"9990000030{phase}", SEND_DATA, ps=True, camel=phase)
    assert fields(link, f"{INSERTS} && gsm_map.ms.serviceKey", "serviceKey",
                  "o_BcsmTriggerDetectionPoint", "defaultCallHandling", "sms_TriggerDetectionPoint",
                  "camelCapabilityHandling") == [
        ["300", "2", "1", "", "1"], ["300", "2", "1", "", "2"], ["300,300", "2", "1", "1", "3,3"],
        ["300", "", "", "1", "3"]]


def test_a_node_without_camel_is_served_barred_or_refused(link):
    def attach(without, **options):
        lab.override(IMSI, camel=CAMEL | {"without_camel": without})
        nodes.settle(link)
        return nodes.update(link, IMSI, VLR_A, SEND_DATA, **options)

    barring = tlv(4, b"\x92")
    assert barring not in joined(attach("serve"))
    barred = attach("bar")
    assert barring in joined(barred) and tlv(4, b"\x22") not in dig(joined(barred), 0xA6)
    assert barring not in joined(attach("bar", camel=3))
    age = attach("refuse", camel=3).age
    assert refusal(nodes.update(link, IMSI, VLR_A, age).end)[0] == 8


@pytest.mark.parametrize("ps", [False, True], ids=["cs", "ps"])
def test_data_is_stale_when_the_capabilities_change(link, fast, ps):
    def returns(imsi, age, phase):
        outcome = nodes.update(link, imsi, VLR_A, age, ps, camel=phase)
        assert nodes.accepted(outcome) and outcome.end.by_xdp == (fast and not outcome.inserts)
        return outcome

    lab.override(IMSI, camel=CAMEL)
    prepaid, plain = (returns(imsi, SEND_DATA, 2).age for imsi in (IMSI, lab.imsi(2)))
    assert not returns(IMSI, prepaid, 2).inserts
    upgraded = returns(IMSI, prepaid, 3)
    assert upgraded.age != prepaid and isdn(GSM_SCF) in joined(upgraded)
    # A node that alternates disturbs only whom it concerns, and only at their own updates.
    for phase in 2, 3, 0, 3:
        outcome = returns(lab.imsi(2), plain, phase)
        assert not outcome.inserts and not outcome.others
    assert not returns(IMSI, upgraded.age, 3).inserts
    downgraded = returns(IMSI, upgraded.age, 0)
    assert downgraded.inserts and isdn(GSM_SCF) not in joined(downgraded)


def test_routing_has_two_steps(link):
    def call(phases=b"\5\xe0", suppress=False):
        return nodes.call(link, MSISDN, tlv(0xAB, tlv(3, phases), tlv(5) * suppress))

    lab.override(IMSI, camel=CAMEL)
    nodes.update(link, IMSI, VLR_A, SEND_DATA, camel=3)
    assert call().kind == call(b"\7\x80").kind == ss7.END
    assert call(suppress=True).code == nodes.call(link, MSISDN).code == nodes.ROAMING_NUMBER
    lab.override(IMSI, forward_unconditional="99919000000")
    nodes.settle(link)
    call(suppress=True)
    assert fields(link, "gsm_old.localValue == 22", "t_BcsmTriggerDetectionPoint",
                  "o_BcsmTriggerDetectionPoint", "camelCapabilityHandling") == [
        ["12", "2", "2,3"], ["12", "2", "1,1"], ["", "2", "3"]]


def test_withdrawn_camel_data_is_deleted(link):
    lab.override(IMSI, camel=CAMEL)
    nodes.update(link, IMSI, VLR_A, SEND_DATA, camel=3)
    lab.override(IMSI, camel={"o_csi": CSI})
    delete, *inserts = nodes.settle(link)
    assert delete.code == nodes.DELETE and dig(delete.parameter, 0x30, 0x89) == b""
    assert sum(part.parameter.count(isdn(GSM_SCF)) for part in inserts) == 1


def test_packet_data(link):
    lab.override(IMSI, access_restriction=["geran"], charging_characteristics="0400", pdp_contexts=[
        {"apn": "fast", "type": "ipv4v6", "traffic_class": "interactive", "max_kbps_up": 11500,
         "max_kbps_down": 42000, "evolved_priority": 9, "ipv4_address": "192.0.2.77",
         "ipv6_address": "2001:db8::77", "vplmn_address_allowed": True}])
    old = nodes.update(link, IMSI, VLR_A, SEND_DATA, ps=True)
    new = nodes.update(link, IMSI, VLR_A, old.age, ps=True, enhanced=True)
    before, context = (dig(joined(outcome), 0xB0, 0xA1, 0x30) for outcome in (old, new))
    assert dig(before, 0x80) is None
    # TS 24.008 10.5.6.5: 8640 kbit/s and above in both directions, then 42 and 11.5 Mbit/s.
    assert (dig(context, 0x80)[3:5], dig(context, 0x82)[1], dig(context, 0x83)[0]) == (
        b"\xfe\xfe", 0x4A + 26, 29)
    assert (dig(context, 0x91), dig(context, 0x87)[-2:]) == (bytes([192, 0, 2, 77]), b"\0\x77")
    assert lab.decoded(
        link, "gsm_map.ms.ext3_QoS_Subscribed", "gsm_map.qos.traffic_cls", "gsm_map.apn_str",
        "gsm_map.ms.vplmnAddressAllowed_element", "gsm_map.ms.ext_pdp_Type",
        "gsm_map.ms.pdp_ChargingCharacteristics", "gsm_map.ms.ext4_QoS_Subscribed") == [
        ["3", "fast", "1", "f18d", "4", "64"]]  # the level is in bits 3 to 6
    assert fields(link, "gsm_map.ms.accessRestrictionData", "accessRestrictionData") == [["40"]] * 2
    status, answer = lab.request("PUT", "/v1/profiles/p",
                                 '{"pdp_contexts": [{"apn": "a", "ipv4_address": "192.0.2.7"}]}')
    assert status == 400 and "belongs to one subscriber" in answer["error"]


def test_the_phone_profile(start, connect):
    start(config=" default-profile phone")
    lab.override(IMSI, call_transfer=True, colp=True)
    link = connect()
    nodes.update(link, IMSI, VLR_B, SEND_DATA)
    codes = {int(code) for line, in lab.decoded(link, INSERTS, "gsm_map.ms.ss_Code")
             for code in line.split(",") if code}
    assert codes >= {0x11, 0x12, 0x13, 0x21, 0x29, 0x2A, 0x2B, 0x31, 0x41, 0x42, 0x51, 0x92}


@pytest.mark.parametrize("ps", [False, True], ids=["cs", "ps"])
def test_a_node_loses_its_age_before_a_delete_takes_its_csi(link, ps):
    """The HLR cannot know what a node holds that has not confirmed, and the subscriber may move on
    before the CSI is back."""
    lab.override(IMSI, camel=CAMEL)
    nodes.update(link, IMSI, VLR_A, SEND_DATA, ps, camel=3)
    lab.override(IMSI, teleservices=["telephony", "sms-mt"])
    unconfirmed = nodes.receive(link)
    lab.override(IMSI, teleservices=["telephony"])
    nodes.confirm(link, unconfirmed)
    first, second, *rest = nodes.settle(link)
    assert (first.code, dig(first.parameter, 0x30, 0x9B)) == (nodes.INSERT, bytes(6))
    assert second.code == nodes.DELETE and dig(second.parameter, 0x30, 0x89) is not None
    assert isdn(GSM_SCF) in b"".join(message.parameter for message in rest)
