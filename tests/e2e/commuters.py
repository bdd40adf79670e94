# SPDX-License-Identifier: GPL-2.0-or-later
"""Many updates at once over a link, each of which must be answered exactly once."""
import random

import lab
import nodes
import ss7

VLRS = nodes.VLR_A, nodes.VLR_B


class Commuters:
    def __init__(self, link, count=16):
        self.link, self.random = link, random.Random(1)
        self.imsis = [lab.imsi(number + 1) for number in range(count)]
        self.ages, self.answered, self.open = {}, {}, {}
        self.hot = 0

    def begin(self, imsi, cold):
        vlr, age = self.random.choice(VLRS), None if cold else self.ages.get(imsi)
        self.hot += bool(age)
        self.open[nodes.begin_update(self.link, imsi, vlr, age or nodes.SEND_DATA)] = imsi, vlr

    def take(self, message):
        assert message, f"{len(self.open)} updates have no answer"
        if message.kind == ss7.END:
            assert nodes.accepted(nodes.Outcome(message))
            imsi, vlr = self.open.pop(message.dtid)  # fails for a second answer
            self.answered[imsi] = vlr
            return
        if message.kind == ss7.CONTINUE:
            self.ages[self.open[message.dtid][0]] = ss7.dig(message.parameter, 0x30, 0x9B)
        nodes.confirm(self.link, message)

    def step(self, cold_share=0.2, window=8, timeout=60):
        """Starts an update, after waiting for room in the window."""
        while len(self.open) >= window:
            self.take(nodes.receive(self.link, timeout))
        busy = {imsi for imsi, _ in self.open.values()}
        self.begin(self.random.choice([imsi for imsi in self.imsis if imsi not in busy]),
                   self.random.random() < cold_share)

    def finish(self):
        while self.open:
            self.take(nodes.receive(self.link, 60))
        assert nodes.pending(self.link) == []
        assert {imsi: lab.show(imsi)["vlr"] for imsi in self.answered} == self.answered

    def run(self, updates, midway=lambda: None):
        """Returns the share of the hot ones that XDP has answered."""
        fast, hot = lab.stats()["fast_path"]["answered"], self.hot
        for number in range(updates):
            if number == updates // 2:
                midway()
            self.step()
        self.finish()
        return (lab.stats()["fast_path"]["answered"] - fast) / (self.hot - hot)
