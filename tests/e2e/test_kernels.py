"""Debian's own kernel, under QEMU, and the check of a kernel's options."""
import json
import re

import subprocess

import pytest

import lab

CHECK = lab.ROOT / "kernel-config/check"


@pytest.fixture(scope="module")
def guest(need):
    need("qemu-system-x86_64", "busybox", "cpio", "depmod")
    result = subprocess.run([lab.ROOT / "tests/guest/run", "tests/guest/scenario"], text=True,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert result.returncode == 0, result.stdout
    return result.stdout


def test_the_program_loads_on_6_1(guest, note):
    release = re.search(r"^kernel (\S+)", guest, re.M)[1]
    count = int(re.search(r"the verifier checked (\d+)", guest)[1])
    note(f"Linux {release}: the verifier checked {count} of 1000000 instructions")
    assert release.startswith("6.1.") and 0 < count < 500000


def test_the_commute_is_fast_on_6_1_also_after_a_kill(guest):
    assert re.findall(r'"answered_in_xdp": (\d+)', guest) == ["4", "4"]


def test_linux_sctp_gets_fast_answers(guest):
    assert "Linux SCTP: 200 updates accepted" in guest
    assert int(re.search(r"fast_path.answered +(\d+)", guest)[1]) == 4 + 198


def test_pktgen_traffic_passes_beside_signalling(guest):
    phases = json.loads(re.search(r'^{"flood".*', guest, re.M)[0])
    assert phases["flood"]["passed_per_second"] > 0 and phases["both"]["passed_per_second"] > 0
    assert phases["both"]["updates_per_second"] > 0 and phases["both"]["lost_or_wrong"] == 0


def test_debians_kernel_has_our_options(guest):
    subprocess.run([CHECK, lab.ROOT / "build/guest/config"], check=True)


def test_the_check_names_what_a_kernel_lacks(tmp_path):
    fragment = (lab.ROOT / "kernel-config/xhlr.config").read_text()
    (tmp_path / "config").write_text(fragment.replace("CONFIG_XDP_SOCKETS=y", ""))
    result = subprocess.run([CHECK, tmp_path / "config"], text=True, capture_output=True)
    assert result.returncode == 1
    assert re.findall(r"CONFIG_\w+", result.stdout) == ["CONFIG_XDP_SOCKETS"]
