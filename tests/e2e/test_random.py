"""The random model over three associations."""
import pytest

import nodes
from world import World


@pytest.mark.parametrize("seed", [1, 2])
def test_at_rest_every_node_is_right(up, connect, fast, seed):
    up()
    world = World([connect() for _ in range(3)], seed)
    for _ in range(12):
        for _ in range(600):
            world.step()
        world.audit()
    seen = world.seen
    assert min(seen[key] for key in ("calls", "audited", nodes.CANCEL, nodes.DELETE)) > 30, seen
    assert (seen["fast"] > 300) == fast, seen
