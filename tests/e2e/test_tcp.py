# SPDX-License-Identifier: GPL-2.0-or-later
"""The API on TCP: tokens and TLS."""
import subprocess

import pytest

import lab

TOKEN, METRICS_TOKEN = "full-0123456789abcdef", "metrics-0123456789abcdef"


def write_secret(path, text):
    path.write_text(text)
    path.chmod(0o600)


def make_certificate(directory):
    lab.shell(f"cd {directory}; openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256"
              " -nodes -subj /CN=hlr -addext subjectAltName=IP:192.0.2.1 -keyout key -out cert")


@pytest.fixture
def tls(start, need, tmp_path):
    need("openssl", "curl")
    write_secret(tmp_path / "token", f"\ufeff{TOKEN}\r\n")
    write_secret(tmp_path / "metrics", METRICS_TOKEN)
    make_certificate(tmp_path)
    start(config=f"management\n listen 192.0.2.1 4260\n token-file {tmp_path}/token\n"
                 f" metrics-token-file {tmp_path}/metrics\n tls-certificate {tmp_path}/cert\n"
                 f" tls-key {tmp_path}/key")
    return tmp_path


def on(host, *command):
    return subprocess.run(["nsenter", f"--net=/run/netns/{host}", *command], text=True,
                          capture_output=True, timeout=60)


def status(directory, token, path, *options):
    return on("xhlr-net", "curl", "-s", "--noproxy", "*", "-o/dev/null", "-w%{http_code}",
              "--cacert", directory / "cert", "-H", f"Authorization: {token}",
              f"https://192.0.2.1:4260{path}", *options).stdout


def remotely(directory, url, *args, host="xhlr-net"):
    return on(host, lab.ROOT / "build/xhlrctl", "--url", url, "--token-file", directory / "token",
              *args)


def test_nothing_listens_by_default(start):
    start()
    assert on("xhlr-hlr", "ss", "-Hltn").stdout == ""


def test_each_token_opens_its_part(tls):
    for token, path, wanted in [
        (f"Bearer {TOKEN}", "/v1/export", "200"), (f"Bearer {METRICS_TOKEN}", "/metrics", "200"),
        (f"Bearer {METRICS_TOKEN}", "/v1/export", "403"), ("", "/metrics", "401"),
        ("Bearer ", "/metrics", "401"), (f"Bearer {TOKEN[:-1]}", "/v1/stats", "401"),
        (f"Bearer {TOKEN}x", "/nothing", "401"),
    ]:
        assert status(tls, token, path) == wanted, (token, path)
    assert status(tls, f"Bearer {TOKEN}", "/v1/import", "-dx", "-HContent-Length: 99999999999") \
        == "413"
    assert TOKEN not in lab.log()


def test_xhlrctl_checks_the_certificate_and_keeps_the_token_off_the_wire(tls):
    url = "https://192.0.2.1:4260/"
    assert "99910000001" in remotely(tls, url, "--ca-file", tls / "cert", "subscriber", "show",
                                     lab.imsi(1)).stdout
    assert "--ca-file" in remotely(tls, url, "stats").stderr
    assert "must start with https" in remotely(tls, "http://192.0.2.1:4260", "stats").stderr
    (tls / "x.csv").write_text(f"imsi,msisdn\n{lab.imsi(5001)},99915001\n")
    importing = url, "--ca-file", tls / "cert", "subscriber", "import", tls / "x.csv"
    assert remotely(tls, *importing).returncode == 0
    write_secret(tls / "token", "wrong-0123456789abcdef")
    assert "the token is wrong" in remotely(tls, *importing).stderr


def test_sighup_takes_a_new_token_and_certificate(tls):
    write_secret(tls / "token", "new-0123456789abcdef")
    make_certificate(tls)
    lab.reload()
    assert status(tls, "Bearer new-0123456789abcdef", "/v1/stats") == "200"
    assert status(tls, f"Bearer {TOKEN}", "/v1/stats") == "401"
    (tls / "other").mkdir()
    make_certificate(tls / "other")
    for spoil, why in [(lambda: (tls / "other/key").rename(tls / "key"), "is not the key of"),
                       (lambda: write_secret(tls / "token", "short"), "one word of 16 to 256"),
                       (lambda: (tls / "token").chmod(0o644), "open to all users")]:
        spoil()
        lab.reload()
        assert why in lab.log()
    assert status(tls, "Bearer new-0123456789abcdef", "/v1/stats") == "200"


def test_loopback_needs_no_tls(start, tmp_path):
    write_secret(tmp_path / "token", TOKEN)
    start(config=f"management\n listen 127.0.0.1 4260\n token-file {tmp_path}/token")
    assert "PEER" in remotely(tmp_path, "http://127.0.0.1:4260", "links", host="xhlr-hlr").stdout
