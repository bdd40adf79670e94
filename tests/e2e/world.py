"""Moves, provisioning, purges and calls at random, and what must hold at rest."""
import collections
import itertools
import random
from dataclasses import dataclass, field

import lab
import nodes
import ss7
from model import Node

TELESERVICES = {"telephony": 0x11, "emergency": 0x12, "sms-mt": 0x21, "sms-mo": 0x22, "fax": 0x62}
SERVICES = {"clip": 0x11, "call_waiting": 0x41, "call_hold": 0x42, "forward_busy": 0x29,
            "forward_no_reply": 0x2A}
UNKNOWN = "unknown"


@dataclass
class Subscriber:
    imsi: str
    msisdn: str
    overrides: dict = field(default_factory=dict)
    at: list = field(default_factory=lambda: [None, None])
    purged: list = field(default_factory=lambda: [False, False])
    busy: list = field(default_factory=lambda: [False, False])
    changes: int = 0  # of all that a call depends on
    lives: int = 0


class World:
    def __init__(self, links, seed):
        self.links, self.random = links, random.Random(seed)
        self.nodes = [Node(links[n % 3], f"999000001{n:02d}", ps=n >= 4, super_charged=n % 4 != 3)
                      for n in range(8)]
        self.subscribers = [Subscriber(lab.imsi(n), f"9991{n:07d}") for n in range(1, 9)]
        self.numbers = itertools.count(99912000000)
        self.profile, self.calls, self.seen = {}, {}, collections.Counter()
        self.change_profile(None)

    def provision(self, *request):
        lab.api(*request)

    def may_fail(self, end, recreated):
        return recreated or end.code == 34

    def some_services(self):
        pick = self.random
        services = {name: pick.random() < 0.6 and (not name.startswith("forward") or "99919000000")
                    for name in SERVICES}
        services["teleservices"] = ["telephony"] + pick.sample(list(TELESERVICES)[1:],
                                                               pick.randrange(5))
        services["pdp_contexts"] = [{"apn": f"{pick.getrandbits(160):x}"}
                                    for _ in range(pick.choice([0, 1, 7]))]
        return services

    def move(self, s):
        node = self.random.choices(self.nodes, [8, 8, 2, 1] * 2)[0]
        lives = s.lives

        def done(end):
            s.busy[node.ps], s.changes = False, s.changes + 1
            self.seen["fast"] += end.by_xdp
            assert end.component == ss7.RESULT or self.may_fail(end, s.lives != lives)
            s.at[node.ps] = node if s.lives == lives and end.component == ss7.RESULT else UNKNOWN
            s.purged[node.ps] = False

        if not s.busy[node.ps]:
            s.busy[node.ps], s.changes = True, s.changes + 1
            self.send_update(s, node, done)

    def send_update(self, s, node, done):
        node.update(s.imsi, self.random.random() < 0.05, done)

    def purge(self, s):
        ps = self.random.random() < 0.5

        def done(_):
            s.busy[ps], s.changes = False, s.changes + 1

        if isinstance(s.at[ps], Node) and not s.busy[ps]:
            s.busy[ps], s.purged[ps], s.changes = True, True, s.changes + 1
            s.at[ps].purge(s.imsi, done)

    def call(self, s):
        link = self.random.choice(self.links)
        otid = nodes.begin(link, nodes.GATEWAY, 5, ss7.invoke(22, nodes.routing_argument(s.msisdn)))
        self.calls[otid] = s, None if s.busy[0] else s.changes

    def called(self, end):
        s, changes = self.calls.pop(end.dtid)
        if changes == s.changes and s.at[0] != UNKNOWN:
            self.seen["calls"] += 1
            if s.at[0] and not s.purged[0]:
                assert ss7.dig(end.parameter, 0xA3, 4) == ss7.isdn(s.at[0].number + "7")
            else:
                assert nodes.refusal(end) == (27, "3003800100")

    def override(self, s):
        patch = {name: value if self.random.random() < 0.5 else None
                 for name, value in self.random.sample(list(self.some_services().items()), 2)}
        self.provision("PUT", f"subscribers/{s.imsi}", {"services": patch})
        s.overrides = {name: value for name, value in (s.overrides | patch).items()
                       if value is not None}

    def renumber(self, s):
        s.msisdn, s.changes = str(next(self.numbers)), s.changes + 1
        self.provision("PUT", f"subscribers/{s.imsi}", {"msisdn": s.msisdn})

    def recreate(self, s):
        self.provision("DELETE", f"subscribers/{s.imsi}")
        s.overrides, s.at, s.purged, s.lives = {}, [None, None], [False, False], s.lives + 1
        self.renumber(s)

    def change_profile(self, _):
        self.profile = self.some_services()
        self.provision("PUT", "profiles/default", self.profile)

    def pump(self, link, timeout=0):
        message = nodes.receive(link, timeout)
        if message:
            self.deliver(message, link)
        return bool(message)

    def deliver(self, message, link):
        if message.node == nodes.GATEWAY:
            self.called(message)
        else:
            self.seen[message.code] += message.kind == ss7.BEGIN
            next(node for node in self.nodes if node.number == message.node).receive(message, link)

    def step(self):
        actions = {self.move: 300, self.call: 40, self.purge: 8, self.override: 6, self.renumber: 2,
                   self.recreate: 2, self.change_profile: 1}
        action, = self.random.choices(list(actions), list(actions.values()))
        action(self.random.choice(self.subscribers))
        for _ in range(self.random.randrange(9)):
            self.pump(self.random.choice(self.links))

    def at_rest(self):
        while any([self.pump(link) or self.pump(link, 0.002) for link in self.links]):
            pass
        return self.hlr_at_rest() and not (self.calls or any(n.dialogues for n in self.nodes))

    def hlr_at_rest(self):
        hlr = lab.stats()["hlr"]
        return not (hlr["notices_pending"] or hlr["review_remaining"])

    def assert_current(self, node, s):
        record, wanted = node.records[s.imsi], self.profile | s.overrides
        teleservices = {TELESERVICES[name] for name in wanted["teleservices"]}
        assert record.msisdn == s.msisdn
        if node.ps:
            assert record.teleservices == teleservices & {0x21, 0x22}
            assert record.apns == {n: c["apn"] for n, c in enumerate(wanted["pdp_contexts"], 1)}
        else:
            assert record.teleservices == teleservices
            assert record.services - {0x12, 0x14} == {SERVICES[n] for n in SERVICES if wanted[n]}
        self.seen["audited"] += 1

    def misses(self, node, s):
        return s.imsi not in node.records

    def purge_flags(self, s, ps):
        return {s.purged[ps]}

    def audit(self):
        lab.wait_until(self.at_rest)
        self.compare()

    def compare(self):
        for s, node in itertools.product(self.subscribers, self.nodes):
            stored = lab.show(s.imsi)
            serving = stored["sgsn" if node.ps else "vlr"] == node.number
            if s.at[node.ps] != UNKNOWN:
                assert serving == (s.at[node.ps] is node)
                purged = stored["purged_ps" if node.ps else "purged_cs"]
                assert purged in self.purge_flags(s, node.ps)
                assert not serving or s.purged[node.ps] or not self.misses(node, s)
            if s.imsi in node.records:
                assert serving or node.super_charged, "a legacy node keeps a subscriber who left"
                if serving or node.records[s.imsi].age == bytes.fromhex(stored["age"]):
                    self.assert_current(node, s)
