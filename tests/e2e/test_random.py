# SPDX-License-Identifier: GPL-2.0-or-later
"""The random model over three associations."""
import pytest

import nodes
import traces
from world import World


@pytest.mark.parametrize("seed", traces.seeds(1, 2))
def test_at_rest_every_node_is_right(up, connect, note, fast, seed):
    up()
    world = World([connect() for _ in range(3)], seed)
    for _ in range(3):
        world.calm_round(turns=15)
        for _ in range(4):
            world.racing_round(steps=600)
    seen = world.seen
    note(f"model, seed {seed}, fast path {'on' if fast else 'off'}: {seen['updates']} updates and "
         f"{seen['calls made']} calls; {world.tolerance}")
    world.tolerance.assert_within_limits()
    assert min(seen[key] for key in ("calls", "audited", nodes.CANCEL, nodes.DELETE, "settings",
                                     "phases", "audited with CAMEL")) > 30, seen
    assert (seen["fast"] > 300) == fast, seen
