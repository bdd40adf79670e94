# SPDX-License-Identifier: GPL-2.0-or-later
"""The released versions, built from the git history."""
import fcntl
import os
import shutil
import subprocess

import lab

# One commit for each release. test_upgrade.py and test_released_names.py hold today's to them all.
RELEASES = ["865d000"]
PROGRAMS = ["xhlrd", "xhlrctl", "xhlr-sim", "xhlr-load"]


def unpack(commit, tree):
    archive = subprocess.run(["git", "-c", f"safe.directory={lab.ROOT}", "archive", commit],
                             cwd=lab.ROOT, capture_output=True)
    assert archive.returncode == 0, (
        f"the release {commit} is built from the git history, which this tree lacks; use a full "
        f"clone, or run 'git fetch --unshallow': {archive.stderr.decode()}")
    shutil.rmtree(tree, ignore_errors=True)
    tree.mkdir()
    subprocess.run(["tar", "-x", "-C", tree], input=archive.stdout, check=True)


def build(tree):
    """Without optimisation, which is quicker, and without the warnings of later compilers."""
    environment = {name: value for name, value in os.environ.items() if "MAKE" not in name}
    result = subprocess.run(
        ["make", "-s", f"-j{os.cpu_count()}", "SAY=@:", "CFLAGS=-O0", "WARNINGS=-w",
         *(f"build/{program}" for program in PROGRAMS)],
        cwd=tree, env=environment, text=True, capture_output=True)
    assert result.returncode == 0, result.stderr[-3000:]
    shutil.rmtree(tree / "build/obj")


def tree_of(commit):
    """The release's files, with its programs in build/. They are made once, and then kept."""
    tree = lab.ROOT / "build/releases" / commit
    tree.parent.mkdir(parents=True, exist_ok=True)
    with open(tree.with_suffix(".lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (tree / "built").exists():
            unpack(commit, tree)
            build(tree)
            (tree / "built").touch()
    return tree


def ctl(tree, *words, stdin=""):
    """What the xhlrctl of a tree prints, against the lab's daemon."""
    result = subprocess.run([tree / "build/xhlrctl", "--socket", lab.HOME / "xhlrd.sock",
                             *map(str, words)], input=stdin, text=True, capture_output=True,
                            timeout=60)
    assert result.returncode == 0, f"{words}: {result.stderr}"
    return result.stdout


def upgrade(monkeypatch):
    """Puts today's daemon in the place of the one that runs, or has run, in the lab."""
    monkeypatch.setenv("XHLR_LAB_DAEMON", str(lab.SANITIZED))
    lab.run("restart")
    assert os.readlink(f"/proc/{lab.pid()}/exe") == str(lab.SANITIZED.resolve())


def leaves(value, path=""):
    """Each value in a JSON document, and each container's type, by its path."""
    if not isinstance(value, (dict, list)):
        return {path: value}
    found = {path: type(value).__name__}
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        found |= leaves(inner, f"{path}/{key}")
    return found


def assert_kept(released, today):
    """Today's document may have more keys, but has all of the release's, with the same values."""
    released, today = leaves(released), leaves(today)
    lost = [f"{path}: {value!r} has become {today.get(path, 'nothing')!r}"
            for path, value in released.items() if path not in today or today[path] != value]
    assert not lost, "\n".join(lost[:30])


if __name__ == "__main__":
    for release in RELEASES:
        tree_of(release)
