# SPDX-License-Identifier: GPL-2.0-or-later
"""The closing line, and what a missing tool or privilege means."""
import os
import shutil

import pytest

pytest_plugins = ["keep_traces", "side_by_side"]
NOTES = []


@pytest.fixture(scope="session")
def need():
    """Skips without root or a tool; in CI that is a failure."""
    def check(*tools):
        path = os.environ["PATH"] + ":/usr/sbin"
        missing = [tool for tool in tools if not shutil.which(tool, path=path)]
        missing += ["root"] if os.geteuid() else []
        if missing:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {', '.join(missing)}")
    return check


@pytest.fixture
def note(record_property):
    """Prints a measured figure after the results."""
    return lambda text: record_property("note", text)


def pytest_runtest_logreport(report):
    if report.when == "teardown":
        NOTES.extend(text for name, text in report.user_properties if name == "note")


def pytest_unconfigure(config):
    if hasattr(config, "workerinput"):
        return
    stats = config.pluginmanager.get_plugin("terminalreporter").stats
    passed, failed, errors, skipped = (
        len(stats.get(key, [])) for key in ("passed", "failed", "error", "skipped"))
    print(*NOTES, f"{passed} passed, {failed + errors} failed, {skipped} skipped", sep="\n")
