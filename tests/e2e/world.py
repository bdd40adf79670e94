# SPDX-License-Identifier: GPL-2.0-or-later
"""Moves, provisioning, purges and calls at random, and what must hold at rest."""
import collections
import itertools
import random
from dataclasses import dataclass, field

import lab
import nodes
import phone
import ss7
import traces
from model import Node
from tolerance import Excuse, Round, Tolerance

TELESERVICES = {"telephony": 0x11, "emergency": 0x12, "sms-mt": 0x21, "sms-mo": 0x22, "fax": 0x62}
SERVICES = {"clip": 0x11, "call_waiting": 0x41, "call_hold": 0x42, "forward_busy": 0x29}
FORWARDINGS = {0x21, 0x29, 0x2A, 0x2B}
AGE_TIME = 2**45
UNKNOWN = "unknown"
UNKNOWN_SUBSCRIBER, ABSENT_SUBSCRIBER, SYSTEM_FAILURE = 1, 27, 34

DELETED = Excuse("updates refused across a deletion", Round.RACING, 0.01, "updates")
CALL_FAILED = Excuse("calls failed across a move", Round.RACING, 0.15, "calls made")
UNLOCATED = Excuse("locations not judged", Round.RACING, 0.1, "locations")
SETTING_OPEN = Excuse("settings not judged", Round.RACING, 0.2, "settings asked for")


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
    no_reply: str = None  # where the phone has had calls forwarded to


@dataclass
class Call:
    subscriber: Subscriber
    changes: int  # the subscriber's when it began; None if the answer is open from the start
    msisdn: str


class World:
    def __init__(self, links, seed):
        self.links, self.seed, self.random = links, seed, random.Random(seed)
        self.round_number = self.step_number = 0
        self.nodes = [Node(links[n % 3], f"999000001{n:02d}", ps=n >= 4, super_charged=n % 4 != 3)
                      for n in range(8)]
        self.subscribers = [Subscriber(lab.imsi(n), f"9991{n:07d}") for n in range(1, 9)]
        self.numbers = itertools.count(99912000000)
        self.profile, self.calls, self.seen = {}, {}, collections.Counter()
        self.tolerance = Tolerance(self.seen)
        self.change_profile(None)

    def provision(self, *request):
        lab.api(*request)

    def plan(self, *words):
        """These lines of the trace depend on the seed alone, and not on timing."""
        traces.step(f"plan {self.round_number}.{self.step_number}", *words)

    def next_step(self):
        """Each step has its own random numbers, so that what it skips does not shift the next."""
        self.step_number += 1
        self.random = random.Random(f"{self.seed} {self.round_number} {self.step_number}")

    def begin_round(self, kind):
        self.round_number, self.step_number = self.round_number + 1, 0
        self.tolerance.round = kind
        self.next_step()
        self.plan("a round that is", kind.name)

    def history(self, s):
        """From where on what happens to a subscriber can affect a dialogue that begins now."""
        return s.lives

    def excuse_for_update(self, end, deletions):
        if deletions and end.code in (UNKNOWN_SUBSCRIBER, SYSTEM_FAILURE):
            return DELETED
        return None

    def some_services(self):
        pick = self.random
        services = {name: pick.random() < 0.6 and (not name.startswith("forward") or "99919000000")
                    for name in SERVICES}
        services["teleservices"] = ["telephony"] + pick.sample(list(TELESERVICES)[1:],
                                                               pick.randrange(5))
        services["pdp_contexts"] = [{"apn": f"{pick.getrandbits(160):x}"}
                                    for _ in range(pick.choice([0, 1, 7]))]
        services["subscriber_control"] = ["forwarding"] * (pick.random() < 0.8)
        csi = {"gsm_scf": phone.GSM_SCF, "service_key": pick.randrange(100)}
        services["camel"] = {"o_csi": csi, "sms_csi": csi} if pick.random() < 0.6 else {}
        return services

    def move(self, s, node=None):
        node = node or self.random.choices(self.nodes, [8, 8, 2, 1] * 2)[0]
        lives, known_lives = s.lives, self.history(s)
        self.plan("to", node.number)

        def done(end):
            s.busy[node.ps], s.changes = False, s.changes + 1
            self.seen["fast"] += end.by_xdp
            self.seen["updates"] += 1
            traces.step("update of", s.imsi, "at", node.number, "ends with error",
                        None if end.component == ss7.RESULT else end.code or "abort")
            if end.component != ss7.RESULT:
                excuse = self.excuse_for_update(end, s.lives - known_lives)
                assert excuse, f"the update of {s.imsi} has failed for no reason: {end}"
                self.tolerance.use(excuse, s.imsi)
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

    def control(self, s):
        """It is refused if the subscription does not allow it, or the VLR no longer serves."""
        number = str(next(self.numbers)) if self.random.random() < 0.7 else None
        node, lives = s.at[0], s.lives

        def done(end):
            s.busy[0], s.changes = False, s.changes + 1
            self.seen["settings"] += end.component == ss7.RESULT
            if s.lives != lives or end.code in (None, SYSTEM_FAILURE):
                self.tolerance.use(SETTING_OPEN, s.imsi)
                s.no_reply = UNKNOWN
            elif end.component == ss7.RESULT:
                s.no_reply = number

        if isinstance(node, Node) and not s.busy[0]:
            s.busy[0], s.changes = True, s.changes + 1
            self.seen["settings asked for"] += 1
            node.control(s.imsi, phone.REGISTER if number else phone.ERASE,
                         phone.ss_argument(phone.CFNRY, ss7.isdn(number) if number else b""), done)

    def change_phase(self, _):
        self.random.choice(self.nodes).phase = self.random.randrange(4)
        self.seen["phases"] += 1

    def call(self, s):
        link = self.random.choice(self.links)
        otid = nodes.begin(link, nodes.GATEWAY, 5, ss7.invoke(22, nodes.routing_argument(s.msisdn)))
        self.calls[otid] = Call(s, None if s.busy[0] else s.changes, s.msisdn)

    def called(self, end):
        call = self.calls.pop(end.dtid)
        s = call.subscriber
        self.seen["calls made"] += 1
        traces.step("call to", s.imsi, "ends with", end.code, end.parameter.hex())
        if call.changes != s.changes or s.at[0] == UNKNOWN:
            self.judge_crossed_call(call, end)
            return
        self.seen["calls"] += 1
        if s.at[0] and not s.purged[0]:
            assert ss7.dig(end.parameter, 0xA3, 4) == ss7.isdn(s.at[0].number + "7")
        else:
            assert nodes.refusal(end) == (ABSENT_SUBSCRIBER, "3003800100")

    def number_may_be_unknown(self, call):
        return call.msisdn != call.subscriber.msisdn

    def judge_crossed_call(self, call, end):
        """It may find the subscriber at any VLR, or between two."""
        assert self.tolerance.round != Round.CALM
        if end.component == ss7.RESULT:
            assert ss7.dig(end.parameter, 0xA3, 4) in [ss7.isdn(node.number + "7")
                                                       for node in self.nodes if not node.ps]
            return
        assert end.code == ABSENT_SUBSCRIBER or (
            end.code == UNKNOWN_SUBSCRIBER and self.number_may_be_unknown(call)), end
        self.tolerance.use(CALL_FAILED, call.subscriber.imsi)

    def override(self, s):
        patch = {name: value if self.random.random() < 0.5 else None
                 for name, value in self.random.sample(list(self.some_services().items()), 2)}
        self.plan(patch)
        self.provision("PUT", f"subscribers/{s.imsi}", {"services": patch})
        s.overrides = {name: value for name, value in (s.overrides | patch).items()
                       if value is not None}

    def renumber(self, s):
        s.msisdn, s.changes = str(next(self.numbers)), s.changes + 1
        self.provision("PUT", f"subscribers/{s.imsi}", {"msisdn": s.msisdn})

    def recreate(self, s):
        self.provision("DELETE", f"subscribers/{s.imsi}")
        s.overrides, s.at, s.purged, s.lives = {}, [None, None], [False, False], s.lives + 1
        s.no_reply = None
        self.renumber(s)

    def change_profile(self, _):
        self.profile = self.some_services()
        self.plan(self.profile)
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

    def act(self, s=None):
        self.next_step()
        actions = {self.move: 300, self.call: 40, self.purge: 8, self.override: 6, self.renumber: 2,
                   self.recreate: 2, self.change_profile: 1, self.control: 8,
                   self.change_phase: 2}
        action, = self.random.choices(list(actions), list(actions.values()))
        s = s or self.random.choice(self.subscribers)
        self.plan(action.__name__, s.imsi)
        action(s)

    def step(self):
        self.act()
        for _ in range(self.random.randrange(9)):
            self.pump(self.random.choice(self.links))

    def racing_round(self, steps):
        self.begin_round(Round.RACING)
        for _ in range(steps):
            self.step()
        self.audit()

    def calm_round(self, turns):
        """It starts with an update in each domain, which ends all doubt from earlier rounds."""
        self.begin_round(Round.CALM)
        for domain in self.nodes[:4], self.nodes[4:]:
            for s in self.subscribers:
                self.next_step()
                self.move(s, self.random.choice(domain))
            self.await_rest()
        for _ in range(turns):
            for s in self.subscribers:
                self.act(s)
            self.await_rest()
        self.audit()

    def await_rest(self):
        lab.wait_until(self.at_rest, 60)

    def at_rest(self):
        while any([self.pump(link) or self.pump(link, 0.002) for link in self.links]):
            pass
        return self.hlr_at_rest() and not (self.calls or any(n.dialogues for n in self.nodes))

    def hlr_at_rest(self):
        hlr = lab.stats()["hlr"]
        return not (hlr["notices_pending"] or hlr["review_remaining"])

    def assert_current(self, node, s, no_reply):
        record, wanted = node.records[s.imsi], self.profile | s.overrides
        teleservices = {TELESERVICES[name] for name in wanted["teleservices"]}
        assert record.msisdn == s.msisdn
        key = wanted["camel"].get("o_csi", {}).get("service_key")
        usable = key is not None and record.offered >= (3 if node.ps else 1)
        assert record.csi == ((key, record.offered) if usable else None)
        self.seen["audited with CAMEL"] += usable
        if node.ps:
            assert record.teleservices == teleservices & {0x21, 0x22}
            assert record.apns == {n: c["apn"] for n, c in enumerate(wanted["pdp_contexts"], 1)}
        else:
            assert record.teleservices == teleservices
            services = {SERVICES[n] for n in SERVICES if wanted[n]}
            services |= {0x2A} if no_reply else set()
            assert record.services - {0x12, 0x14} == services | (
                FORWARDINGS if wanted["subscriber_control"] else set())
            assert record.no_reply == no_reply
        self.seen["audited"] += 1

    def judge_record(self, node, s):
        assert s.imsi in node.records

    def judge_purge_flag(self, s, ps, purged):
        assert purged == s.purged[ps]

    def count_locations(self):
        for s, ps in itertools.product(self.subscribers, (False, True)):
            self.seen["locations"] += 1
            if s.at[ps] == UNKNOWN:
                self.tolerance.use(UNLOCATED, s.imsi)

    def audit(self):
        self.await_rest()
        self.count_locations()
        self.compare()

    def compare(self):
        shown = {s.imsi: lab.show(s.imsi) for s in self.subscribers}
        for s, node in itertools.product(self.subscribers, self.nodes):
            stored = shown[s.imsi]
            no_reply = stored["services"].get("forward_no_reply") or None
            assert s.no_reply in (UNKNOWN, no_reply)
            serving = stored["sgsn" if node.ps else "vlr"] == node.number
            if s.at[node.ps] != UNKNOWN:
                assert serving == (s.at[node.ps] is node)
                if serving or not s.at[node.ps]:
                    purged = stored["purged_ps" if node.ps else "purged_cs"]
                    self.judge_purge_flag(s, node.ps, purged)
                if serving and not s.purged[node.ps]:
                    self.judge_record(node, s)
            if s.imsi in node.records:
                assert serving or node.super_charged, "a legacy node keeps a subscriber who left"
                held = int.from_bytes(node.records[s.imsi].age or b"", "big")
                if serving or held % AGE_TIME == int(stored["age"], 16):
                    self.assert_current(node, s, no_reply)
