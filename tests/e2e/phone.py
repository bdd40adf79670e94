# SPDX-License-Identifier: GPL-2.0-or-later
"""What a VLR passes on for a phone, and what a gsmSCF asks: TS 29.002 21 and 22."""
import nodes
import ss7
from nodes import VLR_A
from ss7 import isdn, tlv

REGISTER, ERASE, ACTIVATE, DEACTIVATE, INTERROGATE = range(10, 15)
REGISTER_PASSWORD, GET_PASSWORD, PROCESS_USSD, USSD_REQUEST, USSD_NOTIFY = 17, 18, 59, 60, 61
CFU, CFB, CFNRY, CFNRC, CW, BAOC, BOIC, BAIC = 0x21, 0x29, 0x2A, 0x2B, 0x41, 0x92, 0x93, 0x9A
GSM_SCF = "99900001001"
CONFIG = f" admit {GSM_SCF} home\n ussd route 123 {GSM_SCF}\n"


def ss_argument(code, to=b"", group=b"", more=b""):
    return tlv(0x30, tlv(4, bytes([code])), group, to and tlv(0x84, to), more)


def begin(link, imsi, operation, argument, node=VLR_A, ssn=7):
    return nodes.begin(link, node, 18 if operation < PROCESS_USSD else 19,
                       ss7.invoke(operation, argument), 2, ssn,
                       information=ss7.map_open(imsi, node))


def ask(link, imsi, operation, argument, node=VLR_A, passwords=()):
    """Gives the passwords in turn, and confirms the Inserts that the change brings."""
    otid, passwords = begin(link, imsi, operation, argument, node), list(passwords)
    outcome = nodes.Outcome()
    while (message := nodes.receive(link)).dtid != otid or message.kind == ss7.CONTINUE:
        if message.dtid == otid:
            assert (message.code, message.linked) == (GET_PASSWORD, operation == REGISTER_PASSWORD)
            password = tlv(0x12, passwords.pop(0).encode())
            nodes.confirm(link, message, nodes.result(message, password))
        else:
            outcome.others.append(message)
            nodes.confirm(link, message)
    assert not passwords
    outcome.end = message
    outcome.others += nodes.settle(link)
    return outcome


def ussd(text, msisdn=""):
    """TS 23.038 6.1.2.3, for the characters that the default alphabet shares with ASCII."""
    text += "\r" * (len(text) % 8 == 7)
    packed = sum(ord(c) << 7 * n for n, c in enumerate(text))
    return tlv(0x30, tlv(4, b"\x0f"), tlv(4, packed.to_bytes((7 * len(text) + 7) // 8, "little")),
               tlv(0x80, isdn(msisdn)) if msisdn else b"")


def enquiry(msisdn, gsm_scf=GSM_SCF, more=b""):
    """anyTimeInterrogation, for the location and the state."""
    return tlv(0x30, tlv(0xA0, tlv(0x81, isdn(msisdn))), tlv(0xA1, tlv(0x80), tlv(0x81), more),
               tlv(0x83, isdn(gsm_scf)))
