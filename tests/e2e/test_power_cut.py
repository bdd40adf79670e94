# SPDX-License-Identifier: GPL-2.0-or-later
"""QEMU is killed under a guest whose store is on a virtual disk. guest/power_cut.py has the checks.

All that the guest had not written to the disk is lost. The disk itself has no cache to lose.
"""
import os
import signal
import subprocess

import pytest

import lab

SIGN = "cut the power: "


def live(directory, step, promises):
    """Returns the guest's new promises, or None if it has ended well by itself."""
    command = [lab.ROOT / "tests/guest/run", "--disk", directory / "disk", "--pid-file",
               directory / "pid", "env", "XHLR_LAB_BUILT=1", "PYTHONPATH=tests/e2e",
               "/usr/bin/python3", "-B", "tests/e2e/guest/power_cut.py", step, promises]
    console = ""
    with subprocess.Popen(command, text=True, errors="replace", stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT) as guest:
        for line in guest.stdout:
            console += line
            if line.startswith(SIGN):
                os.kill(int((directory / "pid").read_text()), signal.SIGKILL)
                guest.communicate()
                return line.removeprefix(SIGN).strip()
    assert guest.returncode == 0, console
    return None


@pytest.mark.online
def test_a_real_power_cut_keeps_what_the_manual_promises(need, tmp_path):
    need("qemu-system-x86_64", "busybox", "cpio", "depmod", "mkfs.ext4")
    lab.shell(f"mkfs.ext4 -q {tmp_path}/disk 256M")
    promises = "{}"
    for step in "sound", "locked":
        promises = live(tmp_path, step, promises)
        assert promises
    assert live(tmp_path, "check", promises) is None
