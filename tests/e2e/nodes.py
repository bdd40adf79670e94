# SPDX-License-Identifier: GPL-2.0-or-later
"""MAP dialogues of a VLR, SGSN or gateway, step by step."""
import itertools
from dataclasses import dataclass, field

import ss7
from ss7 import dig, isdn, tbcd, tlv

UPDATE_LOCATION, CANCEL, ROAMING_NUMBER, INSERT, DELETE, UPDATE_GPRS_LOCATION = 2, 3, 4, 7, 8, 23
RESET, ALERT = 37, 64
GATEWAY, CENTRE, FOREIGN = "99900000901", "99900000801", "99980000101"
VLR_A, VLR_B, VLR_C = "99900000101", "99900000102", "99900000103"
LEGACY, SEND_DATA = "legacy", "send data"
TRANSACTIONS = itertools.count(1)


def msc_of(vlr):
    return vlr[:7] + "1" + vlr[8:]


def ignored_fields(ps):
    """What real nodes add to an update, and an HLR without EPS has no use for."""
    plmn, name, realm = tlv(4, bytes.fromhex("00f110")), b"node.test", b"test.test"
    if ps:  # nodeTypeIndicator, eplmn-List, sgsn-Name and -Realm, lgd-support, adjacentPLMN-List
        return (tlv(0x8A) + tlv(0xAF, plmn) + tlv(0x93, name) + tlv(0x94, realm) + tlv(0x95)
                + tlv(0xB7, plmn))
    return tlv(0xA3, plmn) + tlv(0xA4, tlv(0x80, name), tlv(0x81, realm))  # and mme-DiameterAddress


def update_argument(imsi, node, age, ps=False, inform=False, mtrf=False, lmsi=b"", imeisv="",
                    more=b"", camel=0, enhanced=False, bars_sms=False):
    """age is LEGACY, SEND_DATA or the bytes that the node holds; more are the last fields."""
    phases = camel and bytes([8 - camel, 0xFF00 >> camel & 0xFF]) or b""
    info = b"" if age == LEGACY else tlv(0x80) if age == SEND_DATA else tlv(0x81, age)
    if ps:
        return tlv(0x30, tlv(4, tbcd(imsi)), tlv(4, isdn(node)), tlv(4, bytes([4, 192, 0, 2, 9])),
                   tlv(0xA0, info and tlv(0xA2, info), tlv(0x83) * enhanced,
                       phases and tlv(0x84, phases), tlv(0x87) * bars_sms),
                   tlv(0x81) * inform, more)
    capabilities = (phases and tlv(0x80, phases)) + (info and tlv(0xA3, info)) + tlv(0x89) * mtrf
    return tlv(0x30, tlv(4, tbcd(imsi)), tlv(0x81, isdn(msc_of(node))), tlv(4, isdn(node)),
               lmsi and tlv(0x8A, lmsi), capabilities and tlv(0xA6, capabilities),
               tlv(0x8B) * inform, imeisv and tlv(0xAD, tlv(0x80, tbcd(imeisv))) or b"", more)


def begin(link, node, context, components, version=3, ssn=7, called=ss7.HLR, information=b""):
    otid = next(TRANSACTIONS).to_bytes(4, "big")
    opening = ss7.aarq(context, version, information) if version > 1 else b""
    link.send(ss7.unitdata(ss7.party(node, ssn),
                           ss7.tcap(ss7.BEGIN, otid, pdu=opening, components=components),
                           ss7.party(called, 6)))
    return otid


def begin_update(link, imsi, node, age, ps=False, version=3, title=None, verbose=False, **options):
    """A verbose update has a MAP-OPEN with both references, and the ignored fields."""
    if verbose:
        options["more"] = ignored_fields(ps) + options.get("more", b"")
    invoke = ss7.invoke(UPDATE_GPRS_LOCATION if ps else UPDATE_LOCATION,
                        update_argument(imsi, node, age, ps, **options))
    return begin(link, title or node, 32 if ps else 1, invoke, version, 149 if ps else 7,
                 information=ss7.map_open(ss7.HLR, node) * verbose)


def receive(link, timeout=20):
    data, by_xdp = link.receive(timeout) or (None, None)
    message = data and ss7.read_message(data)
    if message:
        message.by_xdp = by_xdp
    return message


def reply(link, to, data):
    link.send(ss7.unitdata(ss7.party(to.node, to.ssn), data,
                           ss7.party(ss7.SENDERS[to.point_code], 6), to.point_code))


def confirm(link, request, component=None):
    """Answers an invoke, in an End if the HLR began the dialogue."""
    component = component or tlv(ss7.RESULT, tlv(2, request.invoke_id))
    if request.kind == ss7.BEGIN:
        data = ss7.tcap(ss7.END, b"", request.otid, ss7.aare(*request.context), component)
    else:
        data = ss7.tcap(ss7.CONTINUE, request.dtid, request.otid, components=component)
    reply(link, request, data)


def go_on(link, message, components):
    """A Continue in the dialogue that this Continue of the HLR's belongs to."""
    reply(link, message, ss7.tcap(ss7.CONTINUE, message.dtid, message.otid, components=components))


def pending(link):
    """What the HLR sends for all that came before. A BEAT's answer overtakes only its batch."""
    found = []
    for _ in range(2):
        link.send(ss7.m3ua(3, 3), stream=0)
        while (data := link.receive()[0])[2:4] != b"\3\6":
            found.append(ss7.read_message(data))
    return found


@dataclass
class Outcome:
    end: ss7.Message = None
    inserts: list = field(default_factory=list)
    others: list = field(default_factory=list)

    @property
    def age(self):
        """As the node holds it in the end. One of zeros is put right in a dialogue that follows."""
        age = dig(self.inserts[-1].parameter, 0x30, 0x9B)
        later = [m for m in self.others if m.code == INSERT and m.node == self.end.node]
        return dig(later[-1].parameter, 0x30, 0x9B) if age == bytes(6) and later else age

    @property
    def cancelled(self):
        return [message.node for message in self.others if message.code == CANCEL]


def finish(link, otid):
    """Confirms all that the HLR asks for until it ends this dialogue."""
    outcome = Outcome()
    while True:
        message = receive(link)
        if message.dtid == otid and message.kind != ss7.CONTINUE:
            outcome.end = message
            return outcome
        (outcome.inserts if message.dtid == otid else outcome.others).append(message)
        confirm(link, message)


def settle(link):
    """Confirms and returns what the HLR sends until it has no more."""
    found = []
    while messages := pending(link):
        found += messages
        for message in messages:
            if message.code != RESET:
                confirm(link, message)
    return found


def update(link, *args, **options):
    outcome = finish(link, begin_update(link, *args, **options))
    outcome.others += settle(link)
    return outcome


def ask(link, node, context, operation, argument, **options):
    """Returns the HLR's next message, which may be the answer or its own request."""
    begin(link, node, context, ss7.invoke(operation, argument), **options)
    return receive(link)


def vectors(link, imsi, count=5, node=VLR_A, more=b"", **options):
    """Every message of the answer: TS 29.002 annex C.3.3."""
    argument = tlv(0x30, tlv(0x80, tbcd(imsi)), ss7.integer(count), more)
    parts = [ask(link, node, 14, 56, argument, **options)]
    while parts[-1].kind == ss7.CONTINUE:
        go_on(link, parts[-1], ss7.invoke(56, b"", len(parts) + 1))
        parts.append(receive(link))
    return parts


def purge_argument(imsi, node, ps=False):
    return tlv(0xA3, tlv(4, tbcd(imsi)), tlv(0x81 if ps else 0x80, isdn(node)))


def purge(link, imsi, node, ps=False):
    return finish(link, begin(link, node, 27, ss7.invoke(67, purge_argument(imsi, node, ps))))


def restore(link, imsi, node):
    """From a VLR that has come back Super-Charged, and with a new LMSI."""
    argument = tlv(0x30, tlv(4, tbcd(imsi)), tlv(4, b"lmsi"), tlv(0xA6, tlv(0xA3, tlv(0x80))))
    return finish(link, begin(link, node, 1, ss7.invoke(57, argument)))


def routing_argument(msisdn, *more, gateway=GATEWAY):
    return tlv(0x30, tlv(0x80, isdn(msisdn)), ss7.integer(0, 0x83), tlv(0x86, isdn(gateway)), *more)


def call(link, msisdn, *more):
    return ask(link, GATEWAY, 5, 22, routing_argument(msisdn, *more), ssn=8, called=msisdn)


def sm_routing_argument(msisdn, centre=CENTRE, priority=False, gprs=False):
    return tlv(0x30, tlv(0x80, isdn(msisdn)), tlv(0x81, b"\xff" if priority else b"\0"),
               tlv(0x82, isdn(centre)), tlv(0x87) * gprs)


def text(link, msisdn, **options):
    return ask(link, GATEWAY, 20, 45, sm_routing_argument(msisdn, **options), ssn=8, called=msisdn)


def result(request, parameter):
    return tlv(ss7.RESULT, tlv(2, request.invoke_id),
               tlv(0x30, ss7.integer(request.code), parameter))


def error(request, code, parameter=b""):
    return tlv(ss7.ERROR, tlv(2, request.invoke_id), ss7.integer(code), parameter)


def refusal(message):
    """The error's code and parameter, in hex; None for anything else."""
    return (message.code, message.parameter.hex()) if message.component == ss7.ERROR else None


def accepted(outcome):
    end = outcome.end
    return end.component == ss7.RESULT and end.parameter == tlv(0x30, tlv(4, isdn(ss7.HLR)))
