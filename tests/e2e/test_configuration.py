# SPDX-License-Identifier: GPL-2.0-or-later
"""The configuration file, and reloading it."""
import re
import subprocess

import pytest

import lab
import manual
import nodes
from nodes import SEND_DATA, VLR_A, VLR_B, update


def check_config(tmp_path, text):
    (tmp_path / "xhlrd.cfg").write_text(text)
    return subprocess.run([lab.ROOT / "build/xhlrd", "--check-config", "-c", "xhlrd.cfg"],
                          cwd=tmp_path, text=True, capture_output=True)


EXAMPLE = (lab.ROOT / "docs/xhlrd.cfg").read_text()
SOCKET_EXAMPLE = (lab.ROOT / "docs/xhlrd-socket.cfg").read_text()


@pytest.mark.parametrize("text", [EXAMPLE, "\ufeff" + EXAMPLE.replace("\n", "\r\n")])
def test_the_example_configuration_is_good(tmp_path, text):
    assert check_config(tmp_path, text).returncode == 0


def examples():
    """Each file of xhlrd's, and each part of one in the manual behind the file that it fits."""
    for file in sorted(lab.ROOT.glob("docs/xhlrd*.cfg")):
        yield pytest.param(file.read_text(), id=file.name)
    for page in manual.PAGES:
        parts = re.findall(r"^```\w*\n((?:hlr|link \w+|management|log \w+|cs7 .*?)\n.*?)^```",
                           page.read_text(), re.S | re.M)
        for number, part in enumerate(parts):
            base = SOCKET_EXAMPLE if re.search("^(link socket|cs7)", part, re.M) else EXAMPLE
            yield pytest.param(base + part, id=f"{page.name}-{number}")


@pytest.mark.parametrize("text", examples())
def test_every_example_is_good(tmp_path, text):
    result = check_config(tmp_path, text)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("indent", [" ", "    ", "\t"])
@pytest.mark.parametrize("file", sorted(lab.ROOT.glob("docs/osmo-stp*.cfg")), ids=lambda f: f.name)
def test_a_servers_cs7_block_is_checked(tmp_path, file, indent):
    """With an address that this host lacks, and a line behind each kind of inner block."""
    text = SOCKET_EXAMPLE.partition("cs7 ")[0] + file.read_text()
    text += " xua rkm routing-key-allocation static-only\n"
    text = re.sub("^ +", lambda spaces: indent * len(spaces[0]), text, flags=re.M)
    result = check_config(tmp_path, text)
    assert result.returncode == 0 and "'line vty' has no effect" in result.stderr
    result = check_config(tmp_path, text.replace("asp nodes\n", "asp none\n"))
    assert "'asp none': " in result.stderr


def test_a_global_title_may_stand_anywhere_in_an_sccp_address(tmp_path):
    address = "cs7 instance 0\n sccp-address a\n  global-title\n   digits 9990\n"
    for rest in "", "  subsystem-number 6\n", " network-indicator national\n":
        assert check_config(tmp_path, SOCKET_EXAMPLE + address + rest).returncode == 0


def test_a_line_to_the_left_of_the_first_is_refused(tmp_path):
    assert check_config(tmp_path, re.sub("^", "  ", EXAMPLE, flags=re.M)).returncode == 0
    result = check_config(tmp_path, f"  hlr\n admit 9990\n{EXAMPLE}")
    assert "xhlrd.cfg:2: the line is indented less than the first one" in result.stderr


def test_no_part_of_a_long_line_passes_for_a_setting(tmp_path):
    assert check_config(tmp_path, f"! {'x' * 600}\n{EXAMPLE}").returncode == 0
    result = check_config(tmp_path, f"hlr\n admit 9990{' ' * 500} admit 1\n{EXAMPLE}")
    assert "xhlrd.cfg:2: the line has more than 510 characters" in result.stderr


@pytest.mark.parametrize("block, line, why", [
    ("hlr", "number 99x", "not 1 to 15 digits"),
    ("hlr", "numbr 999", "no such setting"),
    ("hlr", "max-dialogues 0", "out of range"),
    ("hlr", "admit", "a value is missing"),
    ("link xdp", "remote-ip 192.0.2", "not the IPv4 address"),
    ("link xdp", "point-code 8.0.0", "neither 0 to"),
    ("link xdp", "point-code 16384", "need 'point-code-bits 24'"),
    ("link xdp", "point-code-bits 24", "must come before all point codes"),
    ("link xdp", "local-ip fe80::1", "wider scope than a link"),
    ("link xdp", "route 999 point-code 3 peer stp-c", "no peer of that name"),
    ("link xdp", "peer a/b", "only letters"),
    ("link xdp", "routing-context 4294967296", "not 0 to 4294967295"),
    ("management", "socket /" + "x" * 107, "longer than 107"),
])
def test_a_bad_line_is_named(tmp_path, block, line, why):
    result = check_config(tmp_path, f"{EXAMPLE}{block}\n {line}\n")
    assert result.returncode == 1
    assert f"xhlrd.cfg:{EXAMPLE.count(chr(10)) + 2}: '{line}': " in result.stderr
    assert why in result.stderr


def test_a_missing_setting_is_named(tmp_path):
    result = check_config(tmp_path, EXAMPLE.replace(" interface", " ! interface"))
    assert result.returncode == 1 and "'interface' under 'link xdp' is missing" in result.stderr


@pytest.mark.parametrize("more, why", [
    (" peer c\n", "'remote-ip' under 'peer c' is missing"),
    (" peer c\n  remote-ip 192.0.2.4\n", "peers stp-b and c cannot be told apart at 192.0.2.4"),
    (" peer c\n  remote-ip 2001:db8::2\n", "needs an IPv6 local-ip"),
    (" max-associations 1\n", "at least 2"),
    (" shared-point-code 1\n", "must differ from point-code"),
    (" shared-routing-context 9\n", "needs shared-point-code"),
    (" shared-point-code 9\n shared-routing-context 9\n traffic-mode override\n", "loadshare"),
    (" shared-point-code 9\n peer stp-b\n  shared-routing-context 1\n",
     "peer stp-b: shared-routing-context must differ"),
    ("management\n listen 127.0.0.1 4260\n", "needs a token-file"),
    ("management\n listen 192.0.2.1 4260\n token-file t\n", "needs tls-certificate"),
    ("management\n tls-key k\n", "go together"),
    ("management\n token-file missing\n", "missing: No such file"),
])
def test_settings_that_do_not_fit_together(tmp_path, more, why):
    result = check_config(tmp_path, f"{EXAMPLE}link xdp\n{more}")
    assert result.returncode == 1 and why in result.stderr


def test_sighup_changes_the_rules_under_a_live_association(start, connect):
    start(config="link xdp\n peer stp\n  remote-ip 192.0.2.99\n route 9997 point-code 3\n"
                 "log stderr\n logging level hlr notice")
    link, imsi = connect(), lab.imsi(1)
    age = update(link, imsi, VLR_A, SEND_DATA).age
    assert not update(link, imsi, VLR_B, SEND_DATA).cancelled
    assert not nodes.accepted(update(link, imsi, nodes.FOREIGN, SEND_DATA))
    original = (lab.STATE / "xhlrd.cfg").read_text()

    lab.reload("hlr\n admit 9998\n mt-roaming-retry on\nlog stderr\n logging level hlr debug")
    lab.wait_until(lambda: not lab.stats()["hlr"]["review_remaining"])
    outcome = update(link, imsi, VLR_A, age)
    assert outcome.cancelled == [VLR_B] and not outcome.end.by_xdp
    assert nodes.accepted(update(link, imsi, nodes.FOREIGN, SEND_DATA))
    assert f"update from {VLR_A}" in lab.log() and "needs a restart" not in lab.log()

    (lab.STATE / "xhlrd.cfg").write_text(original)
    lab.reload()
    lab.wait_until(lambda: not lab.stats()["hlr"]["review_remaining"])
    assert update(link, imsi, VLR_B, age).end.by_xdp
    assert not nodes.accepted(update(link, imsi, nodes.FOREIGN, age))
    assert lab.log().count(f": update from {nodes.FOREIGN}") == 1
    lab.reload("link xdp\n fast-path off\n point-code 7")
    assert "a change in the 'link' block needs a restart" in lab.log()
    outcome = update(link, imsi, VLR_A, age)
    assert nodes.accepted(outcome) and not outcome.end.by_xdp


def test_a_bad_file_changes_nothing_on_sighup(start, connect):
    start()
    lab.reload("hlr\n admit 9998\n admit x")
    assert lab.stats()["config"] == {"reloads": 0, "reload_failures": 1}
    assert "'admit x': not 1 to 15 digits" in lab.log()
    assert not nodes.accepted(update(connect(), lab.imsi(1), nodes.FOREIGN, SEND_DATA))
