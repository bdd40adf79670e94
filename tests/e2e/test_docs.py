# SPDX-License-Identifier: GPL-2.0-or-later
"""The manual against the product."""
import re
import subprocess

import pytest

import lab
import manual

DOCS = lab.ROOT / "docs"


def test_conformance_names_real_tests():
    sources = "".join(path.read_text() for pattern in ("e2e/test_*.py", "unit/test_*.c")
                      for path in (lab.ROOT / "tests").glob(pattern))
    names = re.findall(r"`([a-z]\w+[a-z0-9])`", (DOCS / "conformance.md").read_text())
    assert len(names) > 40
    assert [name for name in names if f" {name}(" not in sources] == []


# The lab stands in for an installation, and each file goes into the test's own directory.
MOUNTS = f"""
mount -t tmpfs none /sys/fs; mkdir /sys/fs/bpf; mount --bind {lab.STATE}/bpf /sys/fs/bpf
mount -t tracefs none /sys/kernel/tracing
"""
PRELUDE = f"""
sudo() {{ "$@"; }}
make() {{ command make -C {lab.ROOT} LABS=0 TESTS='-k test_conformance_names' "$@"; }}
PATH={lab.ROOT}/build:$PATH:/usr/sbin
export XHLR_SOCKET={lab.STATE}/xhlrd.sock
"""
SHOWN = {
    "README.md": r"updateLocation result +XDP.*vlr +99900000102.*: fast, .*1 passed, 0 failed",
    "operations.md": r'subscribers +1000.*xhlr_build_info.*\(no_age\).*name xhlr_xdp.*"answered"',
    "scaling.md": r"CS update from 99900000102: fast.*2 rows.*lost_or_wrong.: 0",
    "provisioning.md": r"profile +gold\n.*services.forward_busy +99919000000.*changed +2",
    "import.md": r"dry_run +yes.*created +1",
    "estimate.md": r"0 of 20 nodes offer.*24 h",
}


def plain_commands(page):
    return "".join(commands for test, commands in manual.blocks(page) if not test)


def case(page):
    """The kernel has one trace log, and each line of it goes to one reader."""
    marks = [pytest.mark.xdist_group("trace log")] * ("tracelog" in plain_commands(page))
    return pytest.param(page, id=page.name, marks=marks)


@pytest.mark.parametrize("page", [case(page) for page in manual.PAGES if plain_commands(page)])
def test_the_commands_of_each_page_run(start, need, tmp_path, page):
    need("unshare", "curl", "bpftool", "tcpreplay")
    start()
    for name in "tools", "docs":
        (tmp_path / name).symlink_to(lab.ROOT / name)
    commands = plain_commands(page).replace("/tmp/", f"{tmp_path}/").replace(
        "/run/xhlr/", f"{lab.STATE}/")
    # A page that makes its own lab needs our mounts.
    shell = ["unshare", "-m", "bash", "-ec", MOUNTS + PRELUDE + commands]
    if "lab down" in commands:
        shell = ["bash", "-ec", PRELUDE + commands]
    result = subprocess.run(shell, cwd=tmp_path, text=True, capture_output=True, timeout=600)
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr
    assert re.search(SHOWN.get(page.name, "."), result.stdout, re.S), result.stdout


def test_no_block_of_commands_is_left_out():
    sources = "".join(path.read_text() for path in (lab.ROOT / "tests/e2e").rglob("*.py"))
    for page in manual.PAGES:
        assert all(f'blocks_of("{test}")' in sources for test, _ in manual.blocks(page) if test)
        for kind, text in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.S | re.M):
            assert kind == "sh" or not re.search(r"^\s*(sudo|xhlr\S*[^:]|tools/\S+) ", text, re.M)
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


# The others are run by CI, by the README's page, by test_packaging.py and by test_load.py;
# test_systems.py runs a part of the matrix.
# So short a soak ends while the daemon is still warming up, and its verdict does not count.
SHORT_FORMS = {
    "fuzz": ("FUZZ_OPTIONS=--seconds 1 --target fuzz_map", "1 passed, 0 failed"),
    "soak": ("SOAK=--seconds 3", r"[1-9][\d,]+ updates on .* resident at most [1-9]"),
    "mutants": ("MUTANTS=clock_step_or", "1 passed, 0 failed"),
}


def test_each_target_of_make_in_the_manual_is_run():
    named = {target for page in manual.PAGES
             for target in re.findall(r"sudo make (\w+)", page.read_text())}
    assert named == {"lint", "test", "demo", "deb", "install", "bench", "matrix", *SHORT_FORMS}


@pytest.mark.parametrize("target", SHORT_FORMS)
def test_a_short_form_of_a_long_target(need, target):
    need()
    option, wanted = SHORT_FORMS[target]
    result = subprocess.run(["make", "-C", lab.ROOT, target, option], text=True,
                            capture_output=True)
    assert re.search(wanted, result.stdout), result.stdout + result.stderr


def test_each_metric_in_the_manual_exists(start, connect):
    start("--cluster")
    connect()
    text = lab.raw_request("GET", "/metrics")[2].decode()
    table = (DOCS / "operations.md").read_text().partition("| Metric")[2].partition("##")[0]
    assert {*re.findall(r"`(xhlr_\w+)`", table)} < {*re.findall(r"TYPE (\w+)", text)}
