# SPDX-License-Identifier: GPL-2.0-or-later
"""Debian's own kernel, under QEMU, and the check of a kernel's options."""
import re

import subprocess
from pathlib import Path

import pytest

import lab

CHECK = lab.ROOT / "kernel-config/check"


GUEST_TESTS = [name for path in [*Path(__file__).parent.glob("guest/guest_*.py"),
                                 Path(__file__).with_name("test_network_faults.py")]
               for name in re.findall(r"^def (test_\w+)", path.read_text(), re.M)]


@pytest.fixture(scope="module")
def guest(need):
    need("qemu-system-x86_64", "busybox", "cpio", "depmod", "osmo-stp", "xdp-filter")
    return subprocess.run([lab.ROOT / "tests/guest/run", "tests/guest/scenario"], text=True,
                          errors="replace", stdout=subprocess.PIPE, stderr=subprocess.STDOUT).stdout


@pytest.mark.parametrize("name", sorted(GUEST_TESTS))
def test_in_the_guest(guest, name):
    outcomes = re.findall(rf"^([A-Z]+) \S+::{name}\b", guest, re.M)
    assert set(outcomes) == {"PASSED"}, guest[-6000:]


def test_the_guest_ends_well(guest, note):
    assert "guest: exit status 0" in guest
    for line in re.findall(r"^linux.*", guest, re.M | re.I):
        note(line)


def test_debians_kernel_has_our_options(guest):
    subprocess.run([CHECK, lab.ROOT / "build/guest/linux-6.1/config"], check=True)


def test_the_check_names_what_a_kernel_lacks(tmp_path):
    fragment = (lab.ROOT / "kernel-config/xhlr.config").read_text()
    (tmp_path / "config").write_text(fragment.replace("CONFIG_XDP_SOCKETS=y", ""))
    result = subprocess.run([CHECK, tmp_path / "config"], text=True, capture_output=True)
    assert result.returncode == 1
    assert re.findall(r"CONFIG_\w+", result.stdout) == ["CONFIG_XDP_SOCKETS"]
