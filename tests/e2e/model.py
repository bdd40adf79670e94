# SPDX-License-Identifier: GPL-2.0-or-later
"""A small network of serving nodes that keep what they are sent, for the random test."""
from dataclasses import dataclass, field

import nodes
import phone
import ss7
from ss7 import dig, digits_of, elements, isdn, tlv


@dataclass
class Record:
    age: bytes = None
    msisdn: str = None
    teleservices: set = field(default_factory=set)
    services: set = field(default_factory=set)
    apns: dict = field(default_factory=dict)  # by the context's id
    no_reply: str = None  # where it forwards to
    csi: tuple = None  # the service key and the phase of the O-CSI, or at an SGSN of the SMS-CSI
    offered: int = 0  # the highest phase in the last update

    def insert(self, argument):
        self.age = dig(argument, 0x9B) or self.age
        self.msisdn = digits_of(dig(argument, 0x81)[1:]) if dig(argument, 0x81) else self.msisdn
        self.teleservices |= {code[0] for _, code in elements(dig(argument, 0xA6) or b"")}
        self.services |= {dig(info, 4)[0] for _, info in elements(dig(argument, 0xA7) or b"")}
        for tag, info in elements(dig(argument, 0xA7) or b""):
            if tag == 0xA0 and dig(info, 4) == b"\x2a":
                self.no_reply = digits_of((dig(info, 0x30, 0x30, 0x85) or b"")[1:]) or None
        if csi := dig(argument, 0xAD, 0xA0):
            self.csi = dig(csi, 0x30, 0x30, 0x02)[0], dig(csi, 0x80)[0]
        if csi := dig(argument, 0xB1, 0xA1):
            self.csi = dig(csi, 0xA0, 0x30, 0x81)[0], dig(csi, 0x81)[0]
        if dig(argument, 0xB0, 0x05) is not None:
            self.apns = {}
        self.apns |= {dig(context, 0x02)[0]: dig(context, 0x94)[1:].decode()
                      for _, context in elements(dig(argument, 0xB0, 0xA1) or b"")}

    def delete(self, argument):
        self.teleservices -= {code[0] for _, code in elements(dig(argument, 0xA1) or b"")}
        self.services -= {code[0] for _, code in elements(dig(argument, 0xA2) or b"")}
        if 0x2A not in self.services:
            self.no_reply = None
        if dig(argument, 0x89) is not None:
            self.csi = None
        if dig(argument, 0xAA):
            self.apns = {}


class Node:
    def __init__(self, link, number, ps, super_charged):
        self.link, self.number, self.ps, self.super_charged = link, number, ps, super_charged
        self.phase, self.merges = 3, super_charged and int(number) % 2 == 1
        self.records = {}
        self.dialogues = {}
        self.cancelled = {}  # since the subscriber's last update began: whether as a withdrawal
        self.denied = set()  # since then too: answered purgedMS to a call

    def update(self, imsi, inform, done):
        held = self.records.get(imsi, Record()).age or nodes.SEND_DATA
        otid = nodes.begin_update(self.link, imsi, self.number,
                                  held if self.super_charged else nodes.LEGACY, self.ps,
                                  inform=inform, camel=self.phase)
        self.cancelled.pop(imsi, None)
        self.denied.discard(imsi)
        self.dialogues[otid] = {"imsi": imsi, "done": done, "update": True, "link": self.link,
                                "phase": self.phase}

    def control(self, imsi, operation, argument, done):
        otid = phone.begin(self.link, imsi, operation, argument, self.number)
        self.dialogues[otid] = {"imsi": imsi, "done": done, "update": False, "link": self.link}

    def purge(self, imsi, done):
        self.records.pop(imsi, None)
        invoke = ss7.invoke(67, nodes.purge_argument(imsi, self.number, self.ps))
        otid = nodes.begin(self.link, self.number, 27, invoke, ssn=149 if self.ps else 7)
        self.dialogues[otid] = {"imsi": imsi, "done": done, "update": False, "link": self.link}

    def receive(self, message, link):
        if message.kind == ss7.BEGIN:
            nodes.confirm(link, message, self.perform(message))
        elif message.kind == ss7.CONTINUE:
            dialogue = self.dialogues[message.dtid]
            if "record" not in dialogue:
                # TS 29.002 8.8.1.3 lets a node keep what the Inserts leave out.
                held = self.records.get(dialogue["imsi"]) if self.merges else None
                dialogue["record"] = self.records[dialogue["imsi"]] = held or Record()
            dialogue["record"].insert(dig(message.parameter, 0x30))
            nodes.confirm(link, message)
        else:
            self.end(message)

    def end(self, message):
        dialogue = self.dialogues.pop(message.dtid)
        if dialogue["update"] and message.component != ss7.RESULT:
            self.records.pop(dialogue["imsi"], None)
        elif dialogue["update"] and dialogue["imsi"] in self.records:
            self.records[dialogue["imsi"]].offered = dialogue["phase"]
        dialogue["done"](message)

    def perform(self, message):
        (_, argument), = elements(message.parameter)
        tag, identity = elements(argument)[0]
        imsi = digits_of(dig(identity, 4) if tag == 0x30 else identity)
        if message.code == nodes.CANCEL:
            withdrawn = dig(argument, 0x0A) == b"\1"
            self.cancelled[imsi] = withdrawn or self.cancelled.get(imsi, False)
            if not self.super_charged or withdrawn:
                self.records.pop(imsi, None)
        elif message.code == nodes.ROAMING_NUMBER:
            if imsi not in self.records and any(d["imsi"] == imsi for d in self.dialogues.values()):
                return nodes.error(message, 27)
            if imsi not in self.records:
                self.denied.add(imsi)
                return nodes.error(message, 27, tlv(0x30, ss7.integer(3, 0x80)))
            return nodes.result(message, tlv(0x30, tlv(4, isdn(self.number + "7"))))
        elif imsi not in self.records:
            return nodes.error(message, 5)
        elif message.code == nodes.INSERT:
            self.records[imsi].insert(argument)
        else:
            self.records[imsi].delete(argument)
        return None
