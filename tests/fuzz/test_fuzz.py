# SPDX-License-Identifier: GPL-2.0-or-later
"""A short run of each target with a fixed seed."""
import pytest

from run import SEEDS, fuzz


@pytest.mark.parametrize("target", SEEDS)
def test_a_short_run_is_clean(target, tmp_path):
    runs = 2000 if target in ("fuzz_sctp", "fuzz_config") else 30000
    clean, text = fuzz(target, tmp_path, "-seed=1", f"-runs={runs}")
    assert clean, text
