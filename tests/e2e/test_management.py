"""xhlrctl, the API behind it, and the configuration file."""
import grp
import json
import stat
import subprocess

import pytest

import lab

NEW = lab.imsi(5001)


def refused(*args, **options):
    result = lab.run("ctl", *args, check=False, **options)
    assert result.returncode == 1 and not result.stdout
    return result.stderr


def test_a_fresh_lab(start):
    start(config="management\n group daemon")
    first = lab.ctl("subscriber", "show", lab.imsi(1))
    assert first | {"imsi": "001010000000001", "msisdn": "99910000001", "vlr": None, "sgsn": None,
                    "purged_cs": False, "purged_ps": False} == first
    assert len(bytes.fromhex(first["age"])) == 6
    assert lab.show(lab.imsi(1000))["msisdn"] == "99910001000"
    fast_path = lab.ctl("stats")["fast_path"]
    assert fast_path["answered"] == fast_path["punted"]["stale_age"] == 0
    status = (lab.STATE / "xhlrd.sock").stat()
    assert (stat.S_IMODE(status.st_mode), status.st_gid) == (0o660, grp.getgrnam("daemon").gr_gid)


def test_confirmed_provisioning_survives_a_kill(start):
    start()
    assert lab.ctl("subscriber", "set", NEW, "--msisdn", "+99915001")["created"] == 1
    lab.ctl("subscriber", "delete", lab.imsi(1))
    before = lab.show(NEW)
    lab.run("restart", "--kill")
    assert lab.show(NEW) == before and before["msisdn"] == "99915001"
    assert "no subscriber has IMSI" in refused("subscriber", "show", lab.imsi(1))


def test_errors_name_their_cause(start):
    start(config="hlr\n max-subscribers 1000")
    for args, why in [
        (["show", "12x"], "IMSI '12x' is not 6 to 15 digits"),
        (["show", "../stats"], "no such resource"),
        (["delete", NEW], f"no subscriber has IMSI {NEW}"),
        (["set", lab.imsi(1), "--msisdn", "9'; --"], "is not 1 to 15 digits"),
        (["set", lab.imsi(1), "--msisdn", "99910000002"], "belongs to another subscriber"),
        (["set", NEW, "--msisdn", "99915001"], "more than max-subscribers, 1000"),
        (["import", "/nonexistent"], "No such file or directory"),
    ]:
        assert why in refused("subscriber", *args)
    assert lab.run("ctl", "subscriber", "set", NEW, check=False).returncode == 2
    lab.stop_daemon()
    assert "cannot reach xhlrd" in refused("stats")


def test_the_api_refuses_bad_requests(start):
    start()
    path = f"/v1/subscribers/{NEW}"
    for status, *call in [
        (404, "GET", "/v1/statsx"), (405, "POST", "/v1/stats"), (400, "PUT", path),
        (400, "PUT", path, b'{"msisdn": 99915001}'), (400, "PUT", path, b'{"msisdn": "\xff"}'),
        (400, "PUT", path, b'{"msisdn": "99915001", "other": 1}'),
        (413, "PUT", path, bytes(70000)), (404, "GET", path),
    ]:
        answer = lab.request(*call)
        assert answer[0] == status and answer[1]["error"], call


def test_csv_as_spreadsheets_save_it(start, tmp_path):
    start()
    plain = f"imsi,msisdn\n{NEW},99915001\n{lab.imsi(5002)},99915002\n"
    file = tmp_path / "subscribers.csv"
    file.write_text(plain)
    assert lab.ctl("subscriber", "import", file)["created"] == 2
    for variant in [
        plain.encode("utf-8-sig"), plain.encode("utf-16"), plain.encode("utf-16-be"),
        plain.replace(",", ";").replace("\n", "\r\n").encode(), plain.replace(",", "\t").encode(),
        plain.replace("\n", "\r").encode(), plain.strip().upper().encode(),
        f'SIM cards\n\nName, MSISDN ,IMSI\n"M\xfc,\nx",+99915001,"{NEW}"\n,,\n'
        f'y, 99915002 ,{lab.imsi(5002)}\n\n'.encode("cp1252"),
    ]:
        file.write_bytes(variant)
        assert lab.ctl("subscriber", "import", file) == {
            "created": 0, "changed": 0, "unchanged": 2}, variant


def test_an_import_is_all_or_nothing(start):
    start()
    for row, why in [
        ("1.01E+12,99915002", "line 3: IMSI '1.01E+12' has been turned into a number"),
        ("1010000005002,99915002", "leading zeros"),
        (lab.imsi(5002), "line 3: the MSISDN is missing"),
        (f"{NEW},99915002", f"line 3: IMSI {NEW} is also on line 2"),
        (f"{lab.imsi(5002)},99915001", "line 3: MSISDN 99915001 belongs to another"),
        (f'"{lab.imsi(5002)},99915002', "quotation mark"),
    ]:
        text = f"imsi,msisdn\n{NEW},99915001\n{row}\n"
        assert why in refused("subscriber", "import", "-", input=text)
    assert "no header" in refused("subscriber", "import", "-", input="")
    assert lab.stats()["hlr"]["subscribers"] == 1000
    swap = f"imsi,msisdn\n{lab.imsi(1)},99910000002\n{lab.imsi(2)},99910000001\n"
    lab.run("ctl", "subscriber", "import", "-", input=swap)
    assert lab.show(lab.imsi(2))["msisdn"] == "99910000001"


def test_profiles_policies_and_overrides_survive_a_restart(start):
    start()
    contexts = [{"apn": "a.test", "type": "ipv6", "qos": "1b421f"}]
    lab.run("ctl", "policy", "set", "home", "-", input='{"allow": ["+9990"], "deny": ["99909"]}')
    lab.run("ctl", "profile", "set", "gold", "-",
            input=json.dumps({"roaming_policy": "home", "pdp_contexts": contexts}))
    lab.ctl("subscriber", "set", NEW, "--msisdn", "99915001", "--profile", "gold", "--services",
            '{"clip": true, "forward_busy": "99915002", "teleservices": ["fax"]}')
    lab.ctl("subscriber", "set", NEW, "--services", '{"clip": null, "access": "cs"}')
    lab.run("ctl", "subscriber", "import", "-", input=f"imsi,msisdn,profile\n{NEW},99915003,\n"
            f"{lab.imsi(1)},99910000001,gold")
    lab.run("restart", "--kill")
    assert lab.ctl("policy", "show", "home") == {"allow": ["9990"], "deny": ["99909"]}
    gold = lab.ctl("profile", "show", "gold")
    assert gold == lab.ctl("profile", "show", "default") | {
        "roaming_policy": "home", "pdp_contexts": contexts}
    assert lab.ctl("profile", "list") == {"names": ["default", "gold"]}
    assert [lab.show(imsi)["profile"] for imsi in (NEW, lab.imsi(1))] == ["gold", "gold"]
    assert lab.show(NEW)["services"] == {
        "access": "cs", "teleservices": ["fax"], "forward_busy": "99915002"}
    age = lab.show(NEW)["age"]
    assert lab.api("PUT", "profiles/gold", gold)["unchanged"] and lab.show(NEW)["age"] == age

    assert "profile gold has it" in refused("policy", "delete", "home")
    assert "has it" in refused("profile", "delete", "gold")
    assert "built in" in refused("profile", "delete", "default")
    for imsi in NEW, lab.imsi(1):
        lab.ctl("subscriber", "set", imsi, "--profile", "default")
    lab.ctl("profile", "delete", "gold")
    lab.ctl("policy", "delete", "home")
    assert lab.ctl("policy", "list") == {"names": ["any"]}


def test_bad_services_are_named(start):
    start()
    for text, why in [
        ('{"clpi": true}', "no service named 'clpi'"),
        ('{"clip": 1}', "clip: must be true or false"),
        ('{"teleservices": ["sms"]}', 'teleservices: takes "telephony", "emergency"'),
        ('{"no_reply_time": 31}', "must be 5 to 30"),
        ('{"forward_busy": 99915001}', "must be a string of digits"),
        ('{"roaming_policy": "none"}', "no roaming policy named 'none'"),
        ('{"pdp_contexts": [{"apn": "a..b"}]}', "number 1: apn must be"),
        (json.dumps({"pdp_contexts": [{"apn": "a"}] * 51}), "up to 50"),
        ('{"clip": true,\n}', "at line 2"),
    ]:
        assert why in refused("profile", "set", "p", "-", input=text)
    assert "a name has" in refused("profile", "set", "a b", "-", input="{}")


def check_config(tmp_path, text):
    (tmp_path / "xhlrd.cfg").write_text(text)
    return subprocess.run([lab.ROOT / "build/xhlrd", "--check-config", "-c", "xhlrd.cfg"],
                          cwd=tmp_path, text=True, capture_output=True)


EXAMPLE = (lab.ROOT / "docs/xhlrd.cfg").read_text()


@pytest.mark.parametrize("text", [EXAMPLE, "\ufeff" + EXAMPLE.replace("\n", "\r\n")])
def test_the_example_configuration_is_good(tmp_path, text):
    assert check_config(tmp_path, text).returncode == 0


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
])
def test_settings_that_do_not_fit_together(tmp_path, more, why):
    result = check_config(tmp_path, f"{EXAMPLE}link xdp\n{more}")
    assert result.returncode == 1 and why in result.stderr


def test_links_are_listed_with_what_holds_them_up(start, connect):
    start(config="link xdp\n sctp rto-min 50\n sctp rto-initial 50\n"
                 " peer stp\n  remote-ip 192.0.2.99")
    connect()
    lab.wait_until(lambda: lab.links()[0]["problem"])
    assert [line.split() for line in lab.run("ctl", "links").stdout.splitlines()[1:]] == [
        "stp asp closed no answer".split(), "- server active 192.0.2.2 (in use)".split()]
