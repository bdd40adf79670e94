# SPDX-License-Identifier: GPL-2.0-or-later
"""The random model over two front ends, through a kill, a restart of the database, a failover and a
cut. XHLR_CLUSTER_SEEDS says how often."""
import contextlib
import http.client
import json
import os
import signal
import threading
import time

import pytest

import cluster
import lab
import nodes
import ss7
import traces
from cluster import BOTH, on
from tolerance import Excuse, Round
from world import ABSENT_SUBSCRIBER, UNKNOWN, Call, World

ASP_ACTIVE, ACTIVE_ACK, INACTIVE_ACK, DATA = ss7.m3ua(4, 1), b"\4\3", b"\4\4", b"\1\1"
PATIENCE = 5

# docs/scaling.md states each of these.
UPDATE_LOST = Excuse("updates failed in a fault", Round.FAULTY, 0.1, "updates")
CALL_LOST = Excuse("calls failed in a fault", Round.FAULTY, 0.2, "calls made")
WITHDRAWN = Excuse("withdrawals of a link", Round.FAULTY, 4, "faults")
LATE_CANCEL = Excuse("records dropped by a late Cancel", Round.RACING, 0.1, "locations")
LATE_PURGE = Excuse("purge marks after a late Cancel", Round.RACING, 0.05, "locations")


def activity():
    stats = lab.stats()
    return stats["tcap"]["dialogues"], stats["hlr"], stats["cluster"]["facts"]


class ClusterWorld(World):
    """It stands in for the STP too: each request takes any link that is active."""

    def __init__(self, connect, seed):
        self.connect, self.idle, self.deadlines, self.front_ends = connect, {}, {}, {}
        self.alive, self.at_last_rest = list(BOTH), {}
        super().__init__([connect(n) for n in (0, 1, 1)], seed)

    def any_link(self):
        active = []
        while not (active := [link for link in self.links if link not in self.idle]):
            [self.pump(link, 0.01) for link in self.links]
        return self.random.choice(active)

    def provision(self, method, path, body=None):
        def taken():
            with contextlib.suppress(OSError, http.client.HTTPException):
                status, answer = on(self.random.choice(self.alive), lab.request, method,
                                    f"/v1/{path}", json.dumps(body))
                assert status in (200, 503) or (status, method) == (404, "DELETE"), answer
                return status != 503

        lab.wait_until(taken, 60)

    def history(self, s):
        """A front end may hear only now of anything since both were last at rest."""
        return self.at_last_rest.get(s.imsi, (0, s.msisdn))[0]

    def await_rest(self):
        super().await_rest()
        self.at_last_rest = {s.imsi: (s.lives, s.msisdn) for s in self.subscribers}

    def in_trouble(self):
        return self.tolerance.round == Round.FAULTY

    def excuse_for_update(self, end, deletions):
        excuse = super().excuse_for_update(end, deletions)
        return excuse or (UPDATE_LOST if self.in_trouble() else None)

    def number_may_be_unknown(self, call):
        return call.subscriber.msisdn != self.at_last_rest[call.subscriber.imsi][1]

    def judge_crossed_call(self, call, end):
        if self.in_trouble() and end.component != ss7.RESULT and end.code != ABSENT_SUBSCRIBER:
            self.tolerance.use(CALL_LOST, call.subscriber.imsi)
        else:
            super().judge_crossed_call(call, end)

    def send_update(self, s, node, done):
        node.link = self.any_link()
        self.front_ends[s.imsi, node.ps] = node.link.front_end
        self.seen["updates", node.link.front_end] += 1
        super().send_update(s, node, done)

    def purge(self, s):
        """One that comes ahead of its update, through the other front end, may go unheeded."""
        link, busy = self.any_link(), list(s.busy)
        for node in self.nodes:
            node.link = link
        super().purge(s)
        for ps in False, True:
            if s.busy[ps] == busy[ps] or self.tolerance.round == Round.CALM:
                continue
            if self.in_trouble() or self.front_ends[s.imsi, ps] != link.front_end:
                s.at[ps] = UNKNOWN

    def control(self, s):
        link = self.any_link()
        for node in self.nodes:
            node.link = link
        super().control(s)

    def call(self, s, link=None):
        """Only at rest must it find the location."""
        invoke = ss7.invoke(22, nodes.routing_argument(s.msisdn))
        otid = nodes.begin(link or self.any_link(), nodes.GATEWAY, 5, invoke)
        at_rest = link or self.tolerance.round == Round.CALM
        self.calls[otid] = Call(s, s.changes if at_rest else None, s.msisdn)

    def pump(self, link, timeout=0):
        data, by_xdp = link.receive(timeout) or (b"", False)
        if data[2:4] == DATA:
            message = ss7.read_message(data)
            message.by_xdp = by_xdp
            awaited = [self.calls, *(node.dialogues for node in self.nodes)]
            if message.kind == ss7.BEGIN or any(message.dtid in each for each in awaited):
                self.deliver(message, link)
        elif data[2:4] == INACTIVE_ACK:
            self.seen["withdrawn"] += 1
            self.tolerance.use(WITHDRAWN, link.front_end)
            self.idle[link] = 0
            self.abandon(link)
        elif data[2:4] == ACTIVE_ACK:
            self.idle.pop(link, None)
        if link in self.idle and time.monotonic() > self.idle[link]:
            self.idle[link] = time.monotonic() + 0.1
            link.send(ASP_ACTIVE, stream=0)
        return data[2:4] == DATA

    def abandon(self, link=None):
        """The dialogues on a link, and those that have timed out."""
        def over(otid):
            return time.monotonic() > self.deadlines.setdefault(otid, time.monotonic() + PATIENCE)

        for node in self.nodes:
            for otid, dialogue in list(node.dialogues.items()):
                if dialogue["link"] is link or over(otid):
                    node.end(ss7.Message(node.number, 0, ss7.ABORT, b"", otid, None, 1))
        for otid, call in list(self.calls.items()):
            if over(otid):
                assert call.changes is None, "a call at rest has no answer"
                self.called(ss7.Message(nodes.GATEWAY, 0, ss7.ABORT, b"", otid, None, 1))

    def hlr_at_rest(self):
        self.abandon()
        if self.idle or not cluster.both_serve():
            return False
        cluster.settle()
        before = [on(n, activity) for n in BOTH]
        time.sleep(0.1)
        cluster.settle()
        return all(on(n, World.hlr_at_rest, self) and on(n, activity) == before[n]
                   and not before[n][0] for n in BOTH)

    def judge_record(self, node, s):
        """A Cancel Location from one front end may land behind a new update through the other."""
        if s.imsi not in node.records:
            assert s.imsi in node.cancelled
            self.tolerance.use(LATE_CANCEL, s.imsi, node.number)

    def judge_purge_flag(self, s, ps, purged):
        """The node that has so dropped the subscriber may then have told the HLR, in a call."""
        node = s.at[ps]
        if purged != s.purged[ps]:
            assert purged and node and s.imsi in node.cancelled and s.imsi in node.denied
            self.tolerance.use(LATE_PURGE, s.imsi, node.number)

    def audit(self):
        self.await_rest()
        for s, ps in ((s, ps) for s in self.subscribers for ps in (False, True)):
            # The other front end had not heard that the subscriber was deleted and added again.
            if s.at[ps] not in (None, UNKNOWN) and s.at[ps].cancelled.get(s.imsi):
                s.at[ps] = UNKNOWN
            self.seen["located"] += s.at[ps] != UNKNOWN
        self.count_locations()
        for s in self.subscribers:
            assert on(0, lab.show, s.imsi) == on(1, lab.show, s.imsi)
        for n in BOTH:
            on(n, self.compare)
        for s in self.subscribers:
            if s.at[0] in (None, UNKNOWN) or s.purged[0] or s.imsi in s.at[0].records:
                [self.call(s, link) for link in self.links]
        self.await_rest()

    def faulty_round(self, fault):
        self.begin_round(Round.FAULTY)
        self.seen["faults"] += 1
        self.run(600)
        self.next_step()
        fault()
        self.audit()

    def run(self, steps, until=lambda: True):
        while steps > 0 or not until():
            self.step()
            steps -= 1

    def run_during(self, fault):
        self.plan(fault.__name__)
        thread = threading.Thread(target=fault)
        thread.start()
        self.run(200, lambda: not thread.is_alive())

    def kill(self):
        victim = self.random.choice(BOTH)
        self.plan("the victim is", victim)
        on(victim, lab.stop_daemon, signal.SIGKILL)
        self.alive.remove(victim)
        for link in [link for link in self.links if link.front_end == victim]:
            while self.pump(link, 0.01):
                pass
            self.abandon(link)
            self.links.remove(link)
            self.idle.pop(link, None)
        self.run(300)
        on(victim, lab.run, "restart")
        self.alive.append(victim)
        self.links.append(self.connect(victim))

    def cut(self):
        victim = self.random.choice(BOTH)
        self.plan("the victim is", victim)
        self.alive.remove(victim)
        with cluster.cut_off(victim):
            self.run(200, lambda: any(link.front_end == victim for link in self.idle))
            self.run(100)
        self.alive.append(victim)


# A front end that is kept from the CPU for a second withdraws, which only a fault may make it do.
@pytest.mark.alone
@pytest.mark.parametrize("seed", traces.seeds(*range(int(os.environ.get("XHLR_CLUSTER_SEEDS", 1)))))
def test_at_rest_every_node_is_right_through_faults(start, connect, note, seed):
    start("--cluster", config=cluster.QUICK.format(1000))
    cluster.start_standby(synchronous=True)
    world = ClusterWorld(connect, seed)
    world.calm_round(turns=8)
    faults = [None, world.kill, None, lambda: world.run_during(cluster.restart_database), world.cut,
              None, lambda: world.run_during(cluster.fail_over), world.kill, world.cut, None]
    for fault in faults:
        if fault:
            world.faulty_round(fault)
        else:
            for _ in range(4):
                world.racing_round(steps=150)
    world.calm_round(turns=8)
    seen = world.seen
    note(f"cluster, seed {seed}: {seen['updates', 0]} and {seen['updates', 1]} updates, "
         f"{seen['fast']} in XDP, and {seen['calls made']} calls; {world.tolerance}")
    world.tolerance.assert_within_limits()
    assert min(seen[key] for key in ("calls", "audited", "located", "fast", nodes.CANCEL)) > 60
    assert seen["withdrawn"] >= 2 and cluster.sql("SELECT losses FROM meta", 5433) == "0"
