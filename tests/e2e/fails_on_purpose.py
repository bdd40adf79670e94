# SPDX-License-Identifier: GPL-2.0-or-later
"""The random test that test_traces.py runs, in order to see it fail."""
import pytest

import lab
import traces
from world import World


@pytest.mark.parametrize("seed", traces.seeds(1))
def test_a_change_behind_the_models_back(start, connect, seed):
    start(daemon=lab.PLAIN)
    world = World([connect() for _ in range(3)], seed)
    world.racing_round(steps=200)
    world.calm_round(turns=0)
    lab.api("PUT", f"subscribers/{lab.imsi(1)}", {"msisdn": "99919999999"})
    world.audit()
