# SPDX-License-Identifier: GPL-2.0-or-later
"""xhlrd --check-host, and starts that must fail before they touch an interface."""
import os
import subprocess

import pytest

import lab
from frames import HLR, Traveller, xdp_mode

IN_THE_LAB = ["env", f"LIBXDP_BPFFS={lab.STATE}/bpf", "nsenter", "--net=/run/netns/xhlr-hlr"]


def xhlrd(tmp_path, *options, more="", before=()):
    config = tmp_path / "xhlrd.cfg"
    config.write_text((lab.STATE / "xhlrd.cfg").read_text() + more + "\n")
    return subprocess.run([*IN_THE_LAB, *before, lab.SANITIZED, "--config", config, *options],
                          text=True, capture_output=True, timeout=120)


def problems(result):
    found = [line for line in result.stdout.splitlines() if line.startswith("problem:")]
    assert result.returncode == bool(found) and not result.stderr, result.stdout + result.stderr
    return found


def test_the_check_leaves_a_running_daemon_alone(start, connect, tmp_path):
    def state():
        return (lab.shell(f"{HLR} -details link; ls -liR {lab.STATE}/bpf {lab.STATE}/xhlrd.sock"),
                sorted(os.listdir(lab.STATE)), lab.log())

    start()
    traveller = Traveller(connect())
    before = state()
    result = xhlrd(tmp_path, "--check-host")
    assert problems(result) == [] and result.stdout.endswith("The host is good.\n")
    assert "loads the XDP program" in result.stdout and "is running on hlr0" in result.stdout
    assert state() == before and traveller.moves_in_xdp()


def test_the_check_names_every_problem_with_its_cure(start, tmp_path):
    start()
    (tmp_path / "closed").mkdir(mode=0o700)
    os.chown(tmp_path / "closed", 1, 1)
    found = problems(xhlrd(tmp_path, "--check-host", more=f"""hlr
 store sqlite {tmp_path}/missing/hlr.db
link xdp
 interface none0
 local-ip 192.0.2.77
 sctp mtu 9000
 pin-path {tmp_path}/pins
management
 socket {tmp_path}/closed/xhlrd.sock
 group no-such-group
 token-file {tmp_path}/no.token"""))
    expected = [("none0: No such device", "ip link"), ("mtu 9000", "lower `sctp mtu`"),
                ("192.0.2.77", "ip address add"), ("no-such-group", "groupadd"),
                ("no.token", "No such file"), ("the store", f"mkdir -p {tmp_path}/missing"),
                ("the management socket", "writable folder"), ("pin-path", "mount -t bpf")]
    assert len(found) == len(expected), found
    for line, (what, cure) in zip(found, expected):
        assert what in line and cure in line
    assert sorted(os.listdir(tmp_path)) == ["closed", "xhlrd.cfg"]


def test_a_missing_capability_is_named_at_the_start(start, tmp_path):
    start()
    lab.stop_daemon()
    token = tmp_path / "token"
    token.touch(mode=0o600)
    token.write_text("t" * 20)
    more = f"management\n group daemon\n listen 127.0.0.1 80\n token-file {token}"
    for name in "sys_admin", "net_admin", "net_raw", "ipc_lock", "chown", "net_bind_service":
        without = ["prlimit", "--memlock=65536", "setpriv", f"--bounding-set=-{name}"]
        result = xhlrd(tmp_path, more=more, before=without)
        assert result.returncode == 1 and result.stderr.count("needs CAP_") == 1, result.stderr
        assert f"needs CAP_{name.upper()} to" in result.stderr and xdp_mode() is None
    found = problems(xhlrd(tmp_path, "--check-host", more=more, before=without))
    assert len(found) == 1 and "CAP_NET_BIND_SERVICE" in found[0]


def test_a_start_that_fails_never_attaches(start, tmp_path):
    start()
    lab.stop_daemon()
    lab.shell(f"{HLR} link add upper link hlr0 up type macvlan")
    (tmp_path / "file").write_text("in the way")
    (tmp_path / "bad.db").write_text("no database" * 100)
    words = ["ip", "-n", "xhlr-hlr", "-oneline", "monitor", "link"]
    with subprocess.Popen(["timeout", "120", *words], stdout=subprocess.PIPE, text=True) as monitor:
        try:
            for more, why in [
                    (f"management\n socket {tmp_path}/file", "a file is in the way"),
                    ("management\n group no-such-group", "no such group"),
                    (f"management\n token-file {tmp_path}/no.token", "no.token"),
                    (f"hlr\n store sqlite {tmp_path}/bad.db", "bad.db"),
                    ("link xdp\n interface upper\n xdp-mode native", "upper: only the card")]:
                result = xhlrd(tmp_path, more=more)
                assert result.returncode == 1 and why in result.stderr, result.stderr
                assert "attached" not in result.stderr
            lab.shell(f"{HLR} link set hlr0 mtu 1400")
            lab.run("restart")
            first = next(line for line in monitor.stdout if " xdp" in line)
        finally:
            monitor.terminate()
    assert "mtu 1400" in first


@pytest.mark.parametrize("target", ["aarch64-linux-gnu", "riscv64-linux-gnu"])
def test_a_build_for_a_weaker_memory_order_is_refused(target):
    def errors(target):
        # -MG goes on without the target's C library.
        return subprocess.run(["clang", f"--target={target}", "-nostdinc", "-M", "-MG", "-Iinclude",
                               "include/xhlr/maps.h"],
                              cwd=lab.ROOT, text=True, capture_output=True).stderr

    assert "xhlr needs x86-64" in errors(target) and not errors("x86_64-linux-gnu")
