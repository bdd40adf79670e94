# SPDX-License-Identifier: GPL-2.0-or-later
"""The systems that xhlr is tried on, and the cases that run on each."""
import os
import re
import subprocess
from dataclasses import dataclass

import lab

CASES = "tests/e2e/guest/matrix_cases.py"
HOST = "host"

# A case is some of pytest's tests, all of which must pass. These need no more than a veth.
ANYWHERE = {
    "veth": f"{CASES}::test_veth",
    "default veth": f"{CASES}::test_default_veth",
    "MTU 9000": f"{CASES}::test_mtu_9000",
    "ct state invalid drop": f"{CASES}::test_conntrack",
}
DEVICES = {
    "VRF": f"{CASES}::test_vrf",
    "VLAN": f"{CASES}::test_vlan[on]",
    "VLAN, rxvlan off": f"{CASES}::test_vlan[off]",
    "bond, failover": f"{CASES}::test_bond_failover",
    "VLAN on bond, failover": f"{CASES}::test_vlan_on_bond",
    "bond, 802.3ad": f"{CASES}::test_lacp_bond",
    "virtio-net, 4 queues": f"{CASES}::test_virtio_net",
    "e1000": f"{CASES}::test_card[e1000]",
    "vmxnet3": f"{CASES}::test_card[vmxnet3]",
    "igb": f"{CASES}::test_card[igb]",
}
# What differs with the release's libraries.
LIBRARIES = {
    "authentication": f"{CASES}::test_authentication",
    "socket link, IPA": "tests/e2e/test_socket_link.py",
    "socket link, osmo-stp": "tests/e2e/guest/guest_stp.py::test_serving_nodes_behind_an_stp_that_"
                             "is_killed_and_restarted[socket]",
}
DEVICE_TESTS = {
    "test_devices.py": "tests/e2e/test_devices.py",
    "guest_devices.py": "tests/e2e/guest/guest_devices.py",
}
ALL = ANYWHERE | DEVICES | LIBRARIES | DEVICE_TESTS


def emulates_igb():
    """Debian 13's QEMU does, and Debian 12's does not."""
    return 'name "igb"' in lab.shell("qemu-system-x86_64 -device help")


def cards():
    """The peer has the first."""
    return "virtio-net-pci virtio-net-pci e1000 vmxnet3" + " igb" * emulates_igb()


@dataclass(frozen=True)
class System:
    kernel: str
    build: str

    def __str__(self):
        return f"{self.kernel} {self.build}"

    def command(self, tests):
        if self.kernel == HOST:
            return ["/usr/bin/python3", "-B", "-m", "pytest", "-rA", "--tb=short", *tests]
        # The one test that needs tshark is not worth installing it for the other release.
        return ["tests/guest/run", "--kernel", self.kernel, "--build", self.build,
                "--cards", cards(), "tests/guest/scenario", "-k", "not dscp", *tests]

    def run(self, cases):
        """Builds the programs, and runs all the cases in one boot."""
        options = {"cwd": lab.ROOT, "text": True, "errors": "replace", "stdout": subprocess.PIPE,
                   "stderr": subprocess.STDOUT}
        if self.kernel != HOST:
            built = subprocess.run(["tests/guest/build", self.build], **options)
            if built.returncode:
                return Results(built.stdout)
        environment = os.environ | {"GUEST_TIMEOUT": "3600"}
        return Results(subprocess.run(self.command([ALL[case] for case in cases]), env=environment,
                                      **options).stdout)


@dataclass
class Results:
    output: str

    def passed(self, case):
        """A test that was skipped has not passed, but its line names only the file."""
        name = re.escape(ALL[case].removeprefix("tests/"))
        outcomes = re.findall(rf"^([A-Z]+) (?:\[\d+\] )?(?:tests/)?{name}(?!\w)", self.output, re.M)
        return set(outcomes) == {"PASSED"}

    def xdp_mode(self, case):
        found = re.search(rf"^XDP mode of {re.escape(ALL[case].partition('::')[2])}: (\S+)",
                          self.output, re.M)
        return found and found[1]
