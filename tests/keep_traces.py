# SPDX-License-Identifier: GPL-2.0-or-later
"""A test that fails in the lab leaves its trace in a folder, which the failure names."""
import os
import shlex

import pytest

import lab
import traces


def replay_command(item):
    """A random test's seed is its parameter `seed`."""
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    seed = [f"XHLR_SEEDS={parameters['seed']}"] if "seed" in parameters else []
    test = f"{os.path.relpath(item.path, lab.ROOT)}::{item.name}"
    return shlex.join(["env", *seed, "/usr/bin/python3", "-B", "-m", "pytest", test])


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup():
    traces.clear()


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    report = (yield).get_result()
    if not report.failed or not traces.STEPS:
        return
    traces.save_files(lab.STATE)
    folder = traces.write(item.name, replay_command(item), report.longreprtext)
    text = f"{traces.last_lines()}\nThe trace is in {folder}\nTo replay: {replay_command(item)}"
    if hasattr(report.longrepr, "addsection"):
        report.longrepr.addsection("trace", text)
    else:
        report.sections.append(("trace", text))
