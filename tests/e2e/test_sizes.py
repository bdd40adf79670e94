# SPDX-License-Identifier: GPL-2.0-or-later
"""No message may exceed what narrowband MTP3 carries."""
import random

import pytest

import lab
import nodes
import phone
import ss7
import traces
from test_authentication import IMSI, KEYS

NARROWBAND = 272
GROUPS = ["speech", "fax", "async-data", "sync-data"]


def number(pick, digits=None):
    return "999" + "".join(pick.choices("123456789", k=(digits or pick.randint(5, 15)) - 3))


def some(pick, names):
    return [name for name in names if pick.random() < 0.7]


def pdp_context(pick, index):
    apn = ".".join("a" * pick.choice([1, 20]) for _ in range(pick.choice([1, 2]))) + f"{index:020}"
    return {"apn": apn, "type": "ipv4v6", "traffic_class": "streaming", "evolved_priority": 3,
            "max_kbps_up": 50000, "max_kbps_down": 200000, "guaranteed_kbps_up": 40000,
            "guaranteed_kbps_down": 40000, "vplmn_address_allowed": True,
            "ipv4_address": f"192.0.2.{index}", "ipv6_address": f"2001:db8::{index + 1}",
            "charging_characteristics": "0800"} if pick.random() < 0.6 else {"apn": apn}


def services(pick):
    csi = {"gsm_scf": number(pick, 15), "service_key": 2**31 - 1}
    return {
        **{f"forward_{when}": {group: number(pick, 15) for group in some(pick, GROUPS)}
           for when in ("unconditional", "busy", "no_reply", "not_reachable")},
        **{name: pick.random() < 0.7 for name in ("clip", "colp", "multiparty", "call_transfer")},
        "teleservices": ["telephony", "sms-mt"] + some(pick, ["emergency", "sms-mo", "fax"]),
        "bearer_services": some(pick, GROUPS[2:]), "access_restriction": some(pick, ["geran"]),
        "operator_barring": some(pick, ["premium-information", "packet-services"]),
        "subscriber_control": some(pick, ["forwarding", "barring", "waiting"]),
        "camel": {name: csi for name in some(pick, ["o_csi", "t_csi", "sms_csi"])},
        "pdp_contexts": [pdp_context(pick, n) for n in range(pick.choice([0, 1, 3, 50]))]}


def play(link, pick, hlr):
    """Returns all that the HLR has sent."""
    vlr, sgsn, gateway, msisdn = (number(pick) for _ in range(4))
    lab.api("PUT", f"subscribers/{IMSI}", {"msisdn": msisdn, "services": services(pick)})
    sent = nodes.settle(link)

    def ask(node, context, operation, argument, **options):
        otid = nodes.begin(link, node, context, ss7.invoke(operation, argument), called=hlr,
                           **options)
        outcome = nodes.finish(link, otid)
        sent.extend([outcome.end, *outcome.inserts, *outcome.others, *nodes.settle(link)])
        return outcome.end

    for ps, node in (False, vlr), (True, sgsn):
        argument = nodes.update_argument(IMSI, node, nodes.SEND_DATA, ps, inform=True, camel=3,
                                         enhanced=True, bars_sms=True, lmsi=b"lmsi", mtrf=True)
        assert ask(node, *(32, 23) if ps else (1, 2), argument).component == ss7.RESULT
        sent += nodes.vectors(link, IMSI, node=node, called=hlr)
    ask(gateway, 5, 22, nodes.routing_argument(
        msisdn, ss7.tlv(0x87, bytes(8)),
        ss7.tlv(0xAA, ss7.integer(4, 0x0A), ss7.tlv(4, bytes(100))),
        ss7.tlv(0xAB, ss7.tlv(3, b"\5\xe0")), gateway=gateway))
    ask(gateway, 20, 45, nodes.sm_routing_argument(msisdn, gateway, gprs=True))
    ask(vlr, 18, phone.INTERROGATE, phone.ss_argument(phone.CFNRY), version=2,
        information=ss7.map_open(IMSI, vlr))
    return sent


@pytest.mark.parametrize("digits", [5, 11, 15])
@pytest.mark.parametrize("seed", traces.seeds(1))
def test_no_message_is_too_long(start, connect, note, monkeypatch, seed, digits):
    pick = random.Random(f"{seed} {digits}")
    hlr = number(pick, digits)
    monkeypatch.setitem(ss7.SENDERS, 1, hlr)
    start(config=f" number {hlr}\n admit 999")
    lab.api("PUT", f"subscribers/{IMSI}/keys", KEYS)
    link = connect()
    lengths = [message.length for _ in range(100) for message in play(link, pick, hlr)]
    note(f"sizes, an HLR number of {digits} digits: {len(lengths)} messages, "
         f"the longest of {max(lengths)} octets")
    assert len(lengths) > 2000 and NARROWBAND - 5 < max(lengths) <= NARROWBAND
