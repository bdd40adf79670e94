# SPDX-License-Identifier: GPL-2.0-or-later
"""BER, TCAP, SCCP and M3UA for tests, written from the standards and not from the product."""
import struct
from dataclasses import dataclass

HLR = "99900000001"
# The point codes and titles that the HLR may send from.
SENDERS = {1: HLR}
BEGIN, END, CONTINUE, ABORT = 0x62, 0x64, 0x65, 0x67
INVOKE, RESULT, ERROR, REJECT = 0xA1, 0xA2, 0xA3, 0xA4


def tlv(tag, *parts):
    value = b"".join(parts)
    return bytes([tag, *([0x81] if len(value) > 127 else []), len(value)]) + value


def integer(value, tag=0x02):
    return tlv(tag, value.to_bytes(1, "big", signed=True))


def elements(data):
    """The (tag, value) pairs of a run of elements with definite lengths."""
    found = []
    while data:
        start, length = (3, data[2]) if data[1] == 0x81 else (2, data[1])
        assert length <= len(data) - start
        found.append((data[0], data[start:start + length]))
        data = data[start + length:]
    return found


def dig(data, *tags):
    """The value at a path of tags, or None."""
    for tag in tags:
        data = next((value for found, value in elements(data or b"") if found == tag), None)
    return data


def tbcd(digits, filler="f"):
    digits += filler * (len(digits) % 2)
    return bytes.fromhex(digits[::-1])[::-1]


def digits_of(data):
    return data[::-1].hex()[::-1].rstrip("f")


def isdn(digits):
    return b"\x91" + tbcd(digits)


def context_name(context, version):
    return tlv(0xA1, tlv(0x06, bytes([4, 0, 0, 1, 0, context, version])))


def dialogue(pdu):
    return tlv(0x6B, tlv(0x28, tlv(0x06, bytes.fromhex("00118605010101")), tlv(0xA0, pdu)))


def map_open(*references):
    """The user information of an AARQ: a destination reference, and an origination reference."""
    info = [tlv(0x80 + number, b"\x96" + tbcd(digits) if len(digits) == 15 else isdn(digits))
            for number, digits in enumerate(references)]
    return tlv(0xBE, tlv(0x28, tlv(0x06, bytes.fromhex("04000001010101")),
                         tlv(0xA0, tlv(0xA0, *info))))


def aarq(context, version=3, information=b""):
    return dialogue(tlv(0x60, tlv(0x80, b"\x07\x80"), context_name(context, version),
                        information))


def aare(context, version=3, refused=False):
    return dialogue(tlv(0x61, context_name(context, version), tlv(0xA2, integer(refused)),
                        tlv(0xA3, tlv(0xA1, integer(2 * refused)))))


def invoke(operation, argument, invoke_id=1):
    return tlv(INVOKE, integer(invoke_id), integer(operation), argument)


def tcap(kind, otid=b"", dtid=b"", pdu=b"", components=b""):
    return tlv(kind, otid and tlv(0x48, otid), dtid and tlv(0x49, dtid), pdu,
               components and tlv(0x6C, components))


def party(digits, ssn):
    return bytes([0x12, ssn, 0, 0x12 - len(digits) % 2, 4]) + tbcd(digits, "0")


def title_of(address):
    return digits_of(address[5:])[:2 * (len(address) - 5) - address[3] % 2]


def item(tag, value):
    """An SCTP chunk, or a parameter of SCTP or M3UA."""
    return struct.pack(">HH", tag, 4 + len(value)) + value + bytes(-len(value) % 4)


def items(data):
    while data:
        tag, length = struct.unpack_from(">HH", data)
        yield tag, data[4:length]
        data = data[(length + 3) & ~3:]


def m3ua(message_class, message_type, params=b""):
    return struct.pack(">BBBBI", 1, 0, message_class, message_type, 8 + len(params)) + params


def unitdata(calling, data, called=party(HLR, 6), point_code=1):
    sccp = bytes([9, 0, 3, 3 + len(called), 3 + len(called) + len(calling)])
    sccp += b"".join(bytes([len(part)]) + part for part in (called, calling, data))
    return m3ua(1, 1, item(6, struct.pack(">I", 1))
                + item(0x210, struct.pack(">IIBBBB", 2, point_code, 3, 2, 0, 5) + sccp))


@dataclass
class Message:
    """A TCAP message from the HLR, with its first component."""
    node: str
    ssn: int
    kind: int
    otid: bytes
    dtid: bytes
    context: tuple
    point_code: int
    component: int = None
    invoke_id: bytes = None
    code: int = None
    parameter: bytes = b""
    components: list = None
    by_xdp: bool = False
    length: int = 0  # of MTP3's signalling information field
    references: list = None
    linked: bool = False


def read_message(data):
    label = dict(items(data[8:]))[0x210]
    point_code, *rest = struct.unpack_from(">IIBB", label)
    assert rest == [2, 3, 2]
    sccp = label[12:]
    called, calling, body = (sccp[at + sccp[at] + 1:][:sccp[at + sccp[at]]] for at in (2, 3, 4))
    assert sccp[0] == 9 and calling == party(SENDERS[point_code], 6)
    (kind, body), = elements(body)
    pdu = dig(body, 0x6B, 0x28, 0xA0)
    name = pdu and dig(elements(pdu)[0][1], 0xA1, 0x06)
    message = Message(title_of(called), called[1], kind, dig(body, 0x48), dig(body, 0x49),
                      name and tuple(name[-2:]), point_code)
    message.length = 4 + len(sccp)
    opening = pdu and dig(elements(pdu)[0][1], 0xBE, 0x28, 0xA0, 0xA0)
    message.references = [digits_of(value[1:]) for _, value in elements(opening or b"")]
    message.components = elements(dig(body, 0x6C) or b"")
    for message.component, value in message.components[:1]:
        (_, message.invoke_id), *rest = elements(value)
        if message.component == INVOKE and rest[0][0] == 0x80:
            message.linked, rest = True, rest[1:]
        if message.component == RESULT and rest:
            rest = elements(rest[0][1])
        message.code = rest[0][1][0] if rest else None
        message.parameter = b"".join(tlv(*element) for element in rest[1:])
    return message
