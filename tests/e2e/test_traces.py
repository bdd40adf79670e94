# SPDX-License-Identifier: GPL-2.0-or-later
"""A random test that fails leaves a trace, and can be played again; and a model's limits hold."""
import collections
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import lab
from tolerance import Excuse, Round, Tolerance


def trace_of(command, tmp_path, **environment):
    result = subprocess.run(command, shell=True, cwd=lab.ROOT, text=True, capture_output=True,
                            env={**os.environ, "XHLR_TRACES": str(tmp_path), **environment})
    assert result.stdout.endswith("0 passed, 1 failed, 0 skipped\n"), result.stdout + result.stderr
    return Path(re.search(r"^The trace is in (.*)", result.stdout, re.M)[1])


def plan_in(folder):
    return re.findall(r"^\S+ plan (.*)", (folder / "steps.txt").read_text(), re.M)


def test_a_failure_keeps_its_trace_and_replays_from_its_seed(need, tmp_path):
    need("tshark")
    command = f"{sys.executable} -B -m pytest tests/e2e/fails_on_purpose.py"
    first = trace_of(command, tmp_path, XHLR_SEEDS="7")
    assert first.parent == tmp_path and "99919999999" in (first / "failure.txt").read_text()
    assert "serving 0 subscribers" in (first / "xhlrd.log").read_text()
    updates = (first / "steps.txt").read_text().count(" update of ")
    requests = "ip.dst == 192.0.2.1 && tcap.begin_element && gsm_old.localValue in {2, 23}"
    assert len(lab.tshark(first / "capture.pcap", requests, [])) == updates > 16

    again = trace_of((first / "replay").read_text(), tmp_path)
    other = trace_of(command, tmp_path, XHLR_SEEDS="8")
    assert again != first and len(plan_in(first)) > 200
    assert plan_in(again) == plan_in(first) != plan_in(other)


def test_an_excuse_holds_only_in_its_rounds_and_within_its_share():
    excuse = Excuse("updates lost", Round.FAULTY, 0.1, "updates")
    tolerance = Tolerance(collections.Counter(updates=10))
    for tolerance.round in Round.CALM, Round.RACING:
        with pytest.raises(AssertionError, match="round: updates lost"):
            tolerance.use(excuse)
    tolerance.round = Round.FAULTY
    tolerance.use(excuse)
    tolerance.assert_within_limits()
    tolerance.use(excuse)
    with pytest.raises(AssertionError, match=r"2 updates lost \(at most 1\)"):
        tolerance.assert_within_limits()
