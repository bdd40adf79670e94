"""The socket link over IPA on loopback, run by a user who is not root."""
import json
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

import lab

CONFIG = """hlr
 number 99900000001
 admit 9990
 store sqlite hlr.db
management
 socket xhlrd.sock
link socket
 remote-point-code 2
cs7 instance 0
 point-code 0.0.1
 listen ipa {port}
  local-ip 127.0.0.1
  accept-asp-connections dynamic-permitted
 as load ipa
  routing-key 0 0.0.2
  point-code override dpc 0.0.1
"""
NOBODY = {} if os.geteuid() else {"user": 65534, "group": 65534, "extra_groups": []}


@pytest.fixture
def home():
    with tempfile.TemporaryDirectory() as directory:
        os.chmod(directory, 0o777)
        shutil.copy(lab.SANITIZED, directory)
        yield Path(directory)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def daemon(home, config):
    (home / "xhlrd.cfg").write_text(config)
    return subprocess.Popen(["./xhlrd", "--config", "xhlrd.cfg"], cwd=home, text=True,
                            stderr=subprocess.PIPE, **NOBODY)


def tool(home, name, *words, **options):
    return json.loads(subprocess.check_output([lab.ROOT / "build" / name, *words, "--json"],
                                              cwd=home, text=True, timeout=120, **options))


def test_it_serves_without_root(home):
    port, control = free_port(), ("--socket", "xhlrd.sock")
    with daemon(home, CONFIG.format(port=port)) as xhlrd:
        try:
            assert any("serving 0 subscribers" in line for line in xhlrd.stderr)
            rows = "".join(f"{lab.imsi(i)},9991{i:07}\n" for i in range(1, 1001))
            tool(home, "xhlrctl", *control, "subscriber", "import", "-",
                 input="imsi,msisdn\n" + rows)
            load = tool(home, "xhlr-load", "--hlr", "127.0.0.1", "--ipa", "--port", str(port),
                        "--control", "xhlrd.sock", "--count", "5000", "--cold", "0.2")
            stats = tool(home, "xhlrctl", *control, "stats")
        finally:
            xhlrd.terminate()
        assert "Sanitizer" not in xhlrd.stderr.read()
    assert xhlrd.returncode == 0
    assert load["answered"] == 5000 and load["inserted"] > 800 and load["audited"] > 900
    assert stats["hlr"]["inserts_saved"] == load["hot"]


@pytest.mark.parametrize("old, new, why", [
    (" remote-point-code 2\n", "", "'remote-point-code' under 'link socket' is missing"),
    ("link socket\n", "link socket\n cs7-instance 3\n", "needs a 'cs7 instance 3'"),
    ("link socket\n", "link xdp\nlink socket\n", "only one kind of link"),
])
def test_a_bad_configuration_is_explained(home, old, new, why):
    with daemon(home, CONFIG.format(port=free_port()).replace(old, new)) as xhlrd:
        assert why in xhlrd.communicate(timeout=60)[1]
    assert xhlrd.returncode == 1
