# SPDX-License-Identifier: GPL-2.0-or-later
"""Breaks each invariant in a copy of the tree, and checks that the test named for it then fails.
Arguments select the mutants whose test has all those words in its name."""
import functools
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from mutants import MUTANTS

ROOT = Path(__file__).resolve().parent.parent
PYTEST = [sys.executable, "-B", "-m", "pytest", "-x"]


def recipe(test):
    """What make has to build for a test, and the command that runs it."""
    program, _, pattern = test.partition(":")
    if pattern:
        return [f"build/{program}"], [f"build/{program}", pattern]
    if test.startswith("fuzz_"):
        return [f"build/fuzz/{test}"], [*PYTEST, "tests/fuzz", "-k", test]
    return ["all", "build/asan/xhlrd"], [*PYTEST, "tests/e2e", "-k", test]


def build(tree, targets):
    subprocess.run(["make", "-s", f"-j{os.cpu_count()}", "SAY=@:", *targets], cwd=tree, check=True)


def built_files(tree, test):
    """What the compilers have made for a test, without the caches and corpora beside it."""
    paths = [*tree.glob("build/bpf/*")]
    for variant in [""] if ":" in test else ["", "asan/", "tsan/", "fuzz/"]:
        paths += [*tree.glob(f"build/{variant}*"), *tree.glob(f"build/{variant}obj/**/*")]
    return [path for path in paths if path.is_file()]


def put_back(tree, originals):
    """With their times, so that make compiles only what the next mutant touches."""
    for original in originals:
        copy = tree / original.relative_to(ROOT)
        if not copy.exists() or copy.stat().st_mtime_ns != original.stat().st_mtime_ns:
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(original, copy)


def mend(tree, test, name):
    """Removes all that was built from the broken file, and puts the sound one back."""
    broken_at = (tree / name).stat().st_mtime_ns
    for path in built_files(tree, test):
        if path.stat().st_mtime_ns >= broken_at:
            path.unlink()
    put_back(tree, [ROOT / name])


def copy_tree(tree):
    shutil.copytree(ROOT, tree, ignore=lambda folder, _: ["build", ".git"] * (folder == str(ROOT)))
    (tree / "build").mkdir()
    for cache in "build/guest", "build/releases":
        (ROOT / cache).mkdir(exist_ok=True)
        (tree / cache).symlink_to(ROOT / cache)


def run(tree, test):
    return subprocess.run(recipe(test)[1], cwd=tree, text=True, errors="replace",
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


@functools.cache
def assert_passes(tree, test):
    """In the copy too, or a fault of the copy would pass for a catch."""
    result = run(tree, test)
    assert result.returncode == 0, f"{test} fails as it is:\n{result.stdout[-3000:]}"


def caught(tree, test, name, code, broken):
    text = (ROOT / name).read_text()
    assert text.count(code) == 1, f"{name} must hold {code!r} once"
    put_back(tree, built_files(ROOT, test))
    assert_passes(tree, test)
    (tree / name).write_text(text.replace(code, broken))
    build(tree, recipe(test)[0])
    result = run(tree, test)
    mend(tree, test, name)
    # pytest's other statuses say that it could not run the test.
    failed = result.returncode != 0 if ":" in test else result.returncode == 1
    print("caught  " if failed else "SURVIVED", f"{test} ({name})", flush=True)
    if why := failed and re.search(r"^(?:E |\[ +ERROR +\] -*) *(.{1,150})", result.stdout, re.M):
        print("        ", why[1], flush=True)
    return failed


def main():
    chosen = [mutant for mutant in MUTANTS if all(word in mutant[0] for word in sys.argv[1:])]
    if not chosen:
        sys.exit("no mutant's test has those words in its name")
    build(ROOT, sorted({target for test, *_ in chosen for target in recipe(test)[0]}))
    with tempfile.TemporaryDirectory() as directory:
        tree = Path(directory) / "xhlr"
        copy_tree(tree)
        outcomes = [caught(tree, *mutant) for mutant in chosen]
    print(f"{sum(outcomes)} passed, {outcomes.count(False)} failed, 0 skipped")
    return not all(outcomes)


if __name__ == "__main__":
    sys.exit(main())
