# SPDX-License-Identifier: GPL-2.0-or-later
"""`make mutants` is too long for CI, but that its table still fits the sources is quick to see."""
import functools
import re
from pathlib import Path

import pytest

from mutants import MUTANTS

TESTS = Path(__file__).resolve().parent


@functools.cache
def text_of(*patterns):
    return "".join(path.read_text() for pattern in patterns for path in TESTS.glob(pattern))


@pytest.mark.parametrize("test, name, code, broken", MUTANTS, ids=range(len(MUTANTS)))
def test_a_mutant_still_fits(test, name, code, broken):
    assert (TESTS.parent / name).read_text().count(code) == 1, f"{name} must hold {code!r} once"
    assert code != broken
    program, _, pattern = test.partition(":")
    if pattern:
        words = re.split(r"[*?]", pattern)
        text = text_of(f"unit/{Path(program).name}.c", "unit/*.h")
    else:
        words = test.split(" and ")
        text = text_of("e2e/**/*.py") + " ".join(path.stem for path in TESTS.glob("*/*"))
    assert [word for word in words if word not in text] == [], f"no test is named {test}"
