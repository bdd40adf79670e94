# SPDX-License-Identifier: GPL-2.0-or-later
"""The socket link over IPA on loopback, run by a user who is not root."""
import json
import os
import shutil
import socket
import struct
import subprocess
import tempfile
from pathlib import Path

import pytest

import lab
import nodes
import ss7
from nodes import SEND_DATA, VLR_A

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
        shutil.copy(lab.PLAIN if lab.IN_GUEST else lab.SANITIZED, directory)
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


IPA_CONTROL, IPA_SCCP, ID_GET, ID_ACK = 0xFE, 0xFD, b"\4", b"\6"
ID_RESPONSE = b"\5\0\6\1load\0"  # with the unit name


def read_ipa(connection):
    length, protocol = struct.unpack(">HB", connection.recv(3, socket.MSG_WAITALL))
    return protocol, connection.recv(length, socket.MSG_WAITALL)


def connect_ipa(port):
    connection = socket.create_connection(("127.0.0.1", port))
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", 30, 0))
    for request, answer in (ID_GET, ID_RESPONSE), (ID_ACK, ID_ACK):
        assert read_ipa(connection)[1][:1] == request
        connection.sendall(struct.pack(">HB", len(answer), IPA_CONTROL) + answer)
    return connection


def test_it_lists_its_asps_and_routes_the_rest_through_the_first_server(home):
    port, control = free_port(), ("--socket", "xhlrd.sock")

    def links():
        return [(link["role"], link["state"])
                for link in tool(home, "xhlrctl", *control, "links")["links"]]

    config = CONFIG.format(port=port).replace("remote-point-code 2", "remote-point-code 9")
    with daemon(home, config) as xhlrd:
        try:
            assert any("serving 0 subscribers" in line for line in xhlrd.stderr)
            tool(home, "xhlrctl", *control, "subscriber", "set", lab.imsi(1), "--msisdn", "99911")
            with connect_ipa(port) as connection:
                lab.wait_until(lambda: links() == [("server", "active")])
                update = ss7.tcap(ss7.BEGIN, b"otid", pdu=ss7.aarq(1), components=ss7.invoke(
                    nodes.UPDATE_LOCATION, nodes.update_argument(lab.imsi(1), VLR_A, SEND_DATA)))
                sccp = dict(ss7.items(ss7.unitdata(ss7.party(VLR_A, 7), update)[8:]))[0x210][12:]
                connection.sendall(struct.pack(">HB", len(sccp), IPA_SCCP) + sccp)
                assert read_ipa(connection)[0] == IPA_SCCP
                # Unlike an answer, a Reset goes to the remote point code, which has no route.
                tool(home, "xhlrctl", *control, "reset")
                assert ss7.context_name(10, 2) in read_ipa(connection)[1]
            lab.wait_until(lambda: links() == [])
        finally:
            xhlrd.terminate()
        assert "Sanitizer" not in xhlrd.stderr.read()


@pytest.mark.parametrize("old, new, why", [
    (" remote-point-code 2\n", "", "'remote-point-code' under 'link socket' is missing"),
    ("link socket\n", "link socket\n cs7-instance 3\n", "needs a 'cs7 instance 3'"),
    ("link socket\n", "link xdp\nlink socket\n", "only one kind of link"),
])
def test_a_bad_configuration_is_explained(home, old, new, why):
    with daemon(home, CONFIG.format(port=free_port()).replace(old, new)) as xhlrd:
        assert why in xhlrd.communicate(timeout=60)[1]
    assert xhlrd.returncode == 1
