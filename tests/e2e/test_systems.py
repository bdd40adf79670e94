# SPDX-License-Identifier: GPL-2.0-or-later
"""The part of `make matrix` that CI runs: Debian 13's build on Linux 6.12, in one boot."""
import pytest

import systems

CASES = ["default veth", "MTU 9000", "ct state invalid drop", "VRF", "VLAN on bond, failover",
         "virtio-net, 4 queues", *systems.LIBRARIES, *systems.DEVICE_TESTS]


@pytest.fixture(scope="module")
def results(need):
    need("qemu-system-x86_64", "busybox", "cpio", "depmod", "debootstrap")
    return systems.System("6.12", "debian13").run(CASES)


@pytest.mark.parametrize("case", CASES)
def test_debian_13_on_linux_6_12(results, case):
    assert results.passed(case), results.output[-20000:]
