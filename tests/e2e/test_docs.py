"""The manual against the product."""
import re
import subprocess

import lab

DOCS = lab.ROOT / "docs"


def test_conformance_names_real_tests():
    sources = "".join(path.read_text() for pattern in ("e2e/test_*.py", "unit/test_*.c")
                      for path in (lab.ROOT / "tests").glob(pattern))
    names = re.findall(r"`([a-z]\w+[a-z0-9])`", (DOCS / "conformance.md").read_text())
    assert len(names) > 40
    assert [name for name in names if f" {name}(" not in sources] == []


def test_the_provisioning_example(start):
    start()
    commands = re.search(r"```sh\n(.*?)```", (DOCS / "provisioning.md").read_text(), re.S)[1]
    environment = {"PATH": f"{lab.ROOT}/build:/bin", "XHLR_SOCKET": f"{lab.STATE}/xhlrd.sock"}
    output = subprocess.check_output(["sh", "-ec", commands], env=environment, text=True)
    assert re.search(r"profile +gold\nservices.forward_busy +99919000000", output)
