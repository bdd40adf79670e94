# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs each cmocka program, plain and under ASan and UBSan, and reports its tests one by one."""
import functools
import os
import re
import subprocess
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
# `make test FILE=tests/unit/...` names the programs that it has built.
UNITS = (os.environ.get("XHLR_UNITS", "").split()
         or sorted(source.stem for source in ROOT.glob("tests/unit/test_*.c")))
PROGRAMS = [f"{variant}/{unit}" for variant in ("build", "build/asan") for unit in UNITS]


@pytest.fixture(scope="session", autouse=True)
def postgresql(need):
    """A server for the store's tests, on a Unix socket of its own."""
    need("pg_conftool")
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    with tempfile.TemporaryDirectory() as home:
        os.chmod(home, 0o777)

        def control(*words):
            subprocess.run([programs / "pg_ctl", "-s", "-D", "data", *words], cwd=home, check=True,
                           user="postgres", stdout=subprocess.DEVNULL)

        control("init", "-o", "--auth trust --no-sync --no-locale --encoding UTF8")
        control("start", "-l", "log", "-o", f"-h '' -k {home} -F")
        os.environ["XHLR_TEST_POSTGRESQL"] = f"host={home} user=postgres"
        yield
        control("stop", "-m", "immediate")


@functools.cache
def run(program):
    result = subprocess.run([ROOT / program], cwd=ROOT, timeout=300, text=True,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    outcomes = re.findall(r"^\[ +(OK|SKIPPED) +\] (.*)", result.stdout, re.M)
    return result, {name: outcome for outcome, name in outcomes}


def case(program, *name):
    """One worker takes all of a program's cases, and so runs it once."""
    return pytest.param(program, *name, id=":".join([program, *name]),
                        marks=pytest.mark.xdist_group(program))


def cases():
    for program in PROGRAMS:
        names = subprocess.check_output([ROOT / program, "--list"], text=True).splitlines()
        assert len(set(names)) == len(names) > 0, program
        yield from (case(program, name) for name in names)


@pytest.mark.parametrize("program, name", cases())
def test_case(need, program, name):
    need()
    result, outcomes = run(program)
    if outcomes.get(name) == "SKIPPED":
        pytest.skip("its input is not here")
    assert outcomes.get(name) == "OK", result.stdout.partition(f"] {name}\n")[2][:3000]


@pytest.mark.parametrize("program", [case(program) for program in PROGRAMS])
def test_exit_is_clean(need, program):
    need()
    result, _ = run(program)
    assert result.returncode == 0, result.stdout[-3000:]


if "test_forms" in UNITS:
    @pytest.mark.xdist_group("build/test_forms")
    def test_verifier_count(need, note):
        need()
        count = int(re.search(r"verifier: (\d+)", run("build/test_forms")[0].stdout)[1])
        note(f"Linux {os.uname().release}: the verifier checked {count} of 1000000 instructions")
        assert 0 < count < 500000
