# SPDX-License-Identifier: GPL-2.0-or-later
"""xhlrctl, the API behind it, and the configuration file."""
import grp
import json
import re
import stat
import subprocess

import pytest

import lab
import nodes
from lab import refused

NEW = lab.imsi(5001)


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


def test_lookup_and_pages(start):
    start()
    assert lab.ctl("subscriber", "show", "--msisdn", "+99910000007") == lab.show(lab.imsi(7))
    assert "no subscriber has MSISDN 9991" in refused("subscriber", "show", "--msisdn", "9991")
    lab.ctl("subscriber", "delete", lab.imsi(2))
    *table, more = lab.run("ctl", "subscriber", "list", "--limit", "2").stdout.splitlines()
    assert [row.split()[:2] for row in table] == [
        ["IMSI", "MSISDN"], [lab.imsi(1), "99910000001"], [lab.imsi(3), "99910000003"]]
    rest = lab.ctl("subscriber", "list", "--limit", "1000", *more.split()[-2:])
    assert [s["imsi"] for s in rest["subscribers"]] == list(map(lab.imsi, range(4, 1001)))
    assert rest["next"] is None
    assert "limit must be 1 to 1000" in refused("subscriber", "list", "--limit", "1001")


def test_a_suspended_subscriber_is_unknown_and_keeps_its_data(link):
    imsi, msisdn = lab.imsi(1), "99910000001"
    lab.override(imsi, clip=True)
    nodes.update(link, imsi, nodes.VLR_A, nodes.SEND_DATA)
    lab.ctl("subscriber", "suspend", imsi)
    cancel, = nodes.settle(link)
    assert (cancel.code, cancel.node) == (nodes.CANCEL, nodes.VLR_A)
    age = bytes.fromhex(lab.show(imsi)["age"])
    for answer in (nodes.update(link, imsi, nodes.VLR_A, age).end, nodes.call(link, msisdn),
                   nodes.text(link, msisdn)):
        assert nodes.refusal(answer)[0] == 1
    lab.ctl("subscriber", "resume", imsi)
    outcome = nodes.update(link, imsi, nodes.VLR_A, age)
    assert nodes.accepted(outcome) and outcome.age > age
    assert lab.show(imsi)["services"] == {"clip": True}


def test_a_subscriber_may_have_no_number(link):
    for imsi in NEW, lab.imsi(5002):
        lab.ctl("subscriber", "set", imsi, "--msisdn", "none")
    assert lab.show(NEW)["msisdn"] is None
    lab.ctl("subscriber", "set", NEW, "--msisdn", "99915001")
    assert nodes.accepted(nodes.update(link, NEW, nodes.VLR_A, nodes.SEND_DATA))
    lab.ctl("subscriber", "set", NEW, "--msisdn", "none")
    assert [message.code for message in nodes.settle(link)] == [nodes.CANCEL]


def xhlrctl(*args):
    return subprocess.run([lab.ROOT / "build/xhlrctl", *args], text=True, capture_output=True)


def test_every_command_has_help():
    listed = xhlrctl("--help").stdout.partition("Commands:")[2].partition("Options:")[0]
    commands = re.findall(r"^  ([a-z-]+(?: [a-z-]+)?)", listed, re.M)
    assert len(commands) > 30
    for command in commands:
        result = xhlrctl(*command.split(), "--help")
        assert result.returncode == 0 and f"\n  {command} " in result.stdout
    assert "--dry-run" in xhlrctl("subscriber", "--help").stdout
    for args, why in [(["subscriber"], "subscriber export FILE"), (["keys", "set"], "IMSI FILE"),
                      (["stats", "--keys"], "does not take --keys"), (["capture"], "give -w")]:
        result = xhlrctl(*args)
        assert result.returncode == 2 and why in result.stderr


@pytest.mark.parametrize("line, wanted", [
    ("su", "subscriber"), ("subscriber imp", "import import-osmo-hlr"), ("trace o", "off on"),
    ("-s x profile l", "list"), ("subscriber import x --d", "--dry-run"), ("stats --d", ""),
])
def test_bash_completion(line, wanted):
    script = f"""source {lab.ROOT}/tools/xhlrctl/completion.bash
        COMP_WORDS=({lab.ROOT}/build/xhlrctl {line}) COMP_CWORD={len(line.split())}
        _xhlrctl; echo ${{COMPREPLY[*]}}"""
    assert subprocess.check_output(["bash", "-c", script], text=True).strip() == wanted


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


def test_links_are_listed_with_what_holds_them_up(start, connect):
    start(config="link xdp\n sctp rto-min 50\n sctp rto-initial 50\n"
                 " peer stp\n  remote-ip 192.0.2.99")
    connect()
    lab.wait_until(lambda: lab.links()[0]["problem"])
    assert [line.split() for line in lab.run("ctl", "links").stdout.splitlines()[1:]] == [
        "stp asp closed 0% no answer".split(), "- server active 0% 192.0.2.2 (in use)".split()]
