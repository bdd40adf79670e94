# SPDX-License-Identifier: GPL-2.0-or-later
"""What a model lets pass without judging it: in which rounds, and how often."""
import collections
import enum
from dataclasses import dataclass

import traces


class Round(enum.IntEnum):
    CALM = 0    # one thing at a time for each subscriber, and no fault: nothing is tolerated
    RACING = 1  # changes, deletions and calls are made to cross the dialogues that they concern
    FAULTY = 2  # the same, while a process dies or a network is cut


@dataclass(frozen=True)
class Excuse:
    text: str
    needs: Round  # the mildest round in which it holds
    share: float  # the most that may need it,
    of: str       # of all these in the run


class Tolerance:
    def __init__(self, seen):
        """seen counts what an excuse's share is of."""
        self.seen, self.used, self.round = seen, collections.Counter(), Round.CALM

    def use(self, excuse, *subject):
        traces.step("tolerated", excuse.text, *subject)
        assert self.round >= excuse.needs, f"in a {self.round.name} round: {excuse.text} {subject}"
        self.used[excuse] += 1

    def limit(self, excuse):
        return int(excuse.share * self.seen[excuse.of])

    def __str__(self):
        return "tolerated " + (", ".join(
            f"{count} {excuse.text} (at most {self.limit(excuse)})"
            for excuse, count in self.used.most_common()) or "nothing")

    def assert_within_limits(self):
        assert all(count <= self.limit(excuse) for excuse, count in self.used.items()), str(self)
