# SPDX-License-Identifier: GPL-2.0-or-later
"""Valid inputs for each fuzz target to start from. The targets' comments give the formats."""
import json
import re
import socket
import struct

import captures as made
import lab
import nodes
import phone
import ss7
from ss7 import integer, isdn, item, m3ua, tbcd, tlv

IMSI, MSISDN, VLR, AGE = lab.imsi(1), "99910000001", nodes.VLR_A, bytes(range(1, 7))
CONTEXT = item(6, struct.pack(">I", 1))


def steps(*pairs):
    return b"".join(struct.pack(">BH", operation, len(data)) + data for operation, data in pairs)


def begin(context, operation, argument, version=3, information=b""):
    return ss7.tcap(ss7.BEGIN, b"1234", pdu=ss7.aarq(context, version, information),
                    components=ss7.invoke(operation, argument))


def update(age=AGE, ps=False, imsi=IMSI, node=VLR, information=b"", **more):
    return begin(*(32, 23) if ps else (1, 2), nodes.update_argument(imsi, node, age, ps, **more),
                 information=information)


def in_m3ua(tcap):
    return ss7.unitdata(ss7.party(VLR, 7), tcap)


def indefinite(data):
    return b"".join(bytes([tag, 0x80]) + indefinite(value) + bytes(2) if tag & 0x20 else
                    tlv(tag, value) for tag, value in ss7.elements(data))


def xudt(data, options, called=ss7.party(ss7.HLR, 6), calling=ss7.party(VLR, 7)):
    lengths = [len(called), len(calling), len(data)]
    pointers = [4 + sum(lengths[:count]) for count in range(4)]
    return bytes([0x11, 0x81, 15, *pointers]) + b"".join(
        bytes([len(part)]) + part for part in (called, calling, data)) + options + b"\0"


def ludt(data, options, called=ss7.party(ss7.HLR, 6), calling=ss7.party(VLR, 7)):
    parts = [bytes([len(called)]) + called, bytes([len(calling)]) + calling,
             struct.pack("<H", len(data)) + data]
    pointers = [7 - 2 * count + len(b"".join(parts[:count])) for count in range(4)]
    return struct.pack("<BBB4H", 0x13, 0x81, 15, *pointers) + b"".join(parts) + options + b"\0"


def differential():
    long_tags = bytes.fromhex("9f1f00 9f81800000 bf2080 9f810001aa 0000")
    for ps in False, True:
        tcap = update(ps=ps, more=nodes.ignored_fields(ps), information=ss7.map_open(ss7.HLR, VLR))
        yield b"\2" + indefinite(tcap)
        yield b"\1" + ludt(tcap, b"\x12\1\3")
        yield b"\2" + update(ps=ps, more=long_tags)
    # The last two are one bit away from the fields that make an update no move.
    for more in tlv(0xA4, tlv(0x80, bytes(8)), long_tags), tlv(0xA5, tlv(0xA1)), tlv(0x8D):
        yield b"\2" + update(ps=True, more=more)
    for title in b"\x06\6\x84", b"\x0a\6\0", b"\x0e\6\0\x11", b"\x10\0\x11\4":
        yield b"\1" + xudt(update(), b"\x10\4\x80\0\0\1", title + tbcd(ss7.HLR), title + tbcd(VLR))
    for tcap in update(), update(ps=True), update(lmsi=b"1234", imeisv="1" * 16, mtrf=True), (
            update(camel=3)), update(ps=True, camel=3, enhanced=True, bars_sms=True):
        yield b"\0" + in_m3ua(tcap)
        yield b"\1" + xudt(tcap, b"\x12\1\3")
        yield b"\5" + xudt(tcap, b"", b"\x43\1\0\0\6", b"\x43\2\0\0\7")
        yield b"\2" + tcap
        yield b"\2" + indefinite(tcap)


def signalling():
    affected = CONTEXT + item(0x12, struct.pack(">I", 2))
    traffic = [(0, in_m3ua(update())), (0, m3ua(3, 3, item(9, b"beat"))),
               *((0, m3ua(2, kind, affected)) for kind in range(1, 7)), (32, b""),
               (1, xudt(bytes(200), b"\x10\4\x81\0\0\1")), (1, xudt(bytes(99), b"\x10\4\0\0\0\1")),
               (1, xudt(b"\3\6\1\0\0", b"", b"\x42\1", b"\x42\1")),
               (0, m3ua(0, 1, item(0xD, b"\0\2\0\2"))), (0, m3ua(0, 0, item(0xC, bytes(4))))]
    yield b"\0" + steps((0, m3ua(3, 1)), (0, m3ua(4, 1, CONTEXT)), *traffic, (0, m3ua(4, 2)))
    for role in b"\1", b"\2":
        yield role + steps((0, m3ua(3, 4)), (0, m3ua(4, 3)), *traffic, (0, m3ua(3, 5)))


def service_requests(imsi, msisdn):
    opening = ss7.map_open(imsi, VLR)
    for operation in range(phone.REGISTER, phone.INTERROGATE + 1):
        for code in phone.CFNRY, phone.BAOC, phone.CW:
            argument = phone.ss_argument(code, b"\x81" + tbcd("0123"), tlv(0x83, b"\x10"))
            yield begin(18, operation, argument, 2, opening)
    yield begin(18, phone.REGISTER_PASSWORD, tlv(4, b"\x90"), 2, opening)
    for operation in range(phone.PROCESS_USSD, phone.USSD_NOTIFY + 1):
        yield begin(19, operation, phone.ussd("*123#"), 2, opening)
    yield begin(19, phone.PROCESS_USSD, tlv(0x30, tlv(4, b"\x48"), tlv(4, b"\0*\0#")), 2, opening)
    yield begin(29, 71, phone.enquiry(msisdn))
    yield begin(33, 24, tlv(0x30, tlv(0x80, tbcd(imsi)), tlv(0x82, isdn(VLR))))
    yield begin(5, 22, nodes.routing_argument(
        msisdn, tlv(0xAA, integer(4, 0x0A), tlv(4, bytes.fromhex("04039090a37d029184"))),
        tlv(0xAB, tlv(3, b"\5\xe0"))))
    yield ss7.tcap(ss7.BEGIN, b"1234", components=ss7.invoke(
        45, nodes.sm_routing_argument(msisdn, nodes.CENTRE * 3)))


def map():
    def reply(kind, *parts):
        return 0, ss7.tcap(kind, b"1234" * (kind == ss7.CONTINUE), b"LAST", components=tlv(*parts))

    confirm = reply(ss7.CONTINUE, ss7.RESULT, integer(1))
    for number in 1, 2:
        imsi, msisdn = lab.imsi(number), f"9991000000{number}"
        attach = [step for ps in (False, True) for step in
                  ((0, update(nodes.SEND_DATA, ps, imsi)), confirm)]
        roaming_number = tlv(0x30, integer(4), tlv(0x30, tlv(4, isdn(VLR))))
        report = tlv(0x30, tlv(4, isdn(msisdn)), tlv(4, isdn(nodes.CENTRE)), integer(1, 0x0A))
        requests = [
            begin(27, 67, nodes.purge_argument(imsi, VLR)), update(nodes.LEGACY, imsi=imsi),
            begin(5, 22, nodes.routing_argument(msisdn)), begin(26, 58, tlv(4, isdn(msisdn)), 2),
            begin(20, 45, nodes.sm_routing_argument(msisdn, gprs=True)), begin(20, 47, report),
            begin(24, 66, tlv(0x30, tlv(0x80, tbcd(imsi)), integer(0, 0x0A))),
            begin(1, 57, tlv(0x30, tlv(4, tbcd(imsi)))), begin(14, 56, tlv(4, tbcd(imsi)), 2),
            begin(14, 56, tlv(0x30, tlv(0x80, tbcd(imsi)), integer(2),
                              tlv(0x30, tlv(4, bytes(16)), tlv(4, bytes(14))))),
            update(imsi=imsi, node=nodes.VLR_B, inform=True)]
        requests += service_requests(imsi, msisdn)
        for request in requests:
            yield steps(*attach, (0, request),
                        reply(ss7.END, ss7.RESULT, integer(1), roaming_number), (3, request),
                        reply(ss7.END, ss7.ERROR, integer(1), integer(27)), (0, update(imsi=imsi)))
        for request in service_requests(imsi, msisdn):
            password = tlv(0x30, integer(phone.GET_PASSWORD), tlv(0x12, b"0000"))
            yield steps(*attach, (0, request),
                        *(reply(ss7.CONTINUE, ss7.RESULT, integer(n), password) for n in (1, 2, 3)),
                        reply(ss7.CONTINUE, ss7.INVOKE, integer(2), integer(60), phone.ussd("?")))


def provisioning():
    table = f"imsi;msisdn;profile\r\n{IMSI};+{MSISDN};default\r\n"
    services = json.dumps({
        "access": "cs", "category": 10, "teleservices": ["fax"], "call_barring": ["incoming"],
        "forward_busy": MSISDN, "no_reply_time": 10, "clir": "permanent", "clip": None,
        "roaming_policy": "any", "pdp_contexts": [{"apn": "a.b", "type": "ipv6", "qos": "23921f"}]})
    more_services = json.dumps({
        "subscriber_control": ["barring"], "barring_password": "1234", "call_waiting": ["fax"],
        "camel": {"o_csi": {"gsm_scf": VLR, "service_key": 1, "phase": 2}, "without_camel": "bar"},
        "access_restriction": ["geran"], "charging_characteristics": "0800", "pdp_contexts": [
            {"apn": "a", "type": "ipv4v6", "traffic_class": "streaming", "max_kbps_up": 9000,
             "max_kbps_down": 42000, "ipv4_address": "192.0.2.7", "ipv6_address": "2001:db8::7"}]})
    yield b"\1" + more_services.encode()
    keys = {"algorithm": "milenage", "k": "0" * 32, "op": "1" * 32, "amf": "8000", "sqn": 5}
    yield from (b"\0" + table.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-32"))
    yield from (kind + services.encode() for kind in (b"\1", b"\3"))
    yield b"\5\x45" + bytes(31) + item(3, bytes(12) + in_m3ua(update()))
    yield b"\2" + json.dumps(keys).encode()
    yield b'\4{"allow": ["999"], "deny": ["+9990"]}'


def sctp():
    frame, chunks, init, echo, message, ack, wait, send = range(8)
    second_path, named_peer, daemon_waits = 8, 48, 64
    terms = struct.pack(">IIHHI", 7, 9999, 2, 2, 2**32 - 3) + item(
        6, socket.inet_pton(socket.AF_INET6, "2001:db8::2")) + item(0xC000, b"")
    hot, cold = b"\3\0" + in_m3ua(update()), b"\3\0" + in_m3ua(update(nodes.SEND_DATA))
    accept = [(init, item(0x100, terms)), (echo, b""), (message, b"\3\0" + m3ua(3, 1)),
              (message, b"\3\0" + m3ua(4, 1))]
    connect = [(chunks, item(0x200, terms + item(7, b"cookie"))), (chunks, item(0xB00, b"")),
               (message, b"\3\0" + m3ua(3, 4)), (message, b"\3\0" + m3ua(4, 3))]
    everything, gap = (b"\0\0" + struct.pack(">II", 9999, 0),
                       b"\0\xfc" + struct.pack(">IHHHH", 9999, 1, 0, 2, 4))
    traffic = [(ack, everything), *[(message | daemon_waits, hot)] * 3, (message, cold),
               *[(ack, gap)] * 3, (message | second_path, b"\3\1" + hot[2:]), (message, hot),
               (message, b"\2" + cold[1:50]), (message, b"\1\0" + cold[50:]), (send, bytes(2000)),
               (wait, b"\x08"), (chunks, item(0x400, item(1, b"beat"))), (ack, everything)]
    for opening, port in (accept, 0), (connect, named_peer), (accept, named_peer):
        for ending in ([(wait, b"\xff")] * 3, [(send | 128, b""), (chunks, item(0x800, b""))],
                       [(chunks, item(0x700, bytes(4))), (chunks, item(0xE00, b""))], accept):
            yield steps(*((kind | port, data) for kind, data in opening + traffic + ending))
    ipv6 = struct.pack(">IHBB16s16s", 6 << 28, 32, 0, 64, *(
        socket.inet_pton(socket.AF_INET6, f"2001:db8::{host}") for host in (2, 1)))
    yield steps((frame, bytes(12) + b"\x81\0\0\1\x86\xdd" + ipv6 + b"\x84" + bytes(7)
                 + struct.pack(">HH20x", 4000, 2905)))


def config():
    for file in sorted(lab.ROOT.glob("docs/*.cfg")):
        yield from (bytes([use]) + file.read_bytes() for use in range(3))
    yield (b"\0line vty\n no login\ncs7 instance 1\n sccp-address a\n  global-title\n   digits 1\n"
           b"  subsystem-number 6\n  exit\n asp x 1 2 ipa\n as y ipa\n  asp x\n  no asp x\n"
           b" no as y\n no asp x\nend\n")
    # Each setting that the manual names, with a value for each of its capitals.
    values = {"ADDRESS": "192.0.2.7", "PC": "0.1.2", "CONNINFO": "dbname=x"}
    for section in (lab.ROOT / "docs/configuration.md").read_text().split("\n## ")[1:]:
        for setting in re.findall(r"^\| `(.*?)`", section, re.M):
            line = re.sub(r"[A-Z]+", lambda name: values.get(name[0], "600"),
                          setting.replace("[", ""))
            for block in section.partition("\n")[0], "link xdp\n peer a":
                indent = " " * (1 + block.count("\n"))
                yield b"\0" + f"{block}\n{indent}{line.partition(chr(92))[0]}\n".encode()


def capture():
    """One update with its Insert and Cancel, and others in each way that they can be carried."""
    def answer(ssn, tcap):
        return ss7.unitdata(ss7.party(ss7.HLR, 6), tcap, ss7.party(VLR, ssn))

    insert = ss7.tcap(ss7.CONTINUE, b"5678", b"1234", ss7.aare(1), ss7.invoke(7, tlv(0x30)))
    cancel = begin(2, 3, tlv(0xA3, tlv(0x04, tbcd(IMSI))))
    end = ss7.tcap(ss7.END, dtid=b"1234", components=tlv(0xA2, integer(1)))
    cold = in_m3ua(update(nodes.LEGACY))
    story = [cold, answer(7, insert), answer(7, cancel), answer(7, end), in_m3ua(update(ps=True))]
    yield made.pcap(*(made.frame(made.data(tsn, one)) for tsn, one in enumerate(story)))
    yield made.pcap(made.frame(made.data(1, cold[:40], 2), made.data(2, cold[40:], 1), vlans=2))
    yield made.pcap(made.frame(made.data(1, made.m2pa(xudt(update(), b"\x12\1\3"))), ipv6=True))


SEEDS = {f"fuzz_{name.__name__}": name
         for name in (differential, signalling, map, provisioning, sctp, config, capture)}
