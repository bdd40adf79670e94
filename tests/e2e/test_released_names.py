# SPDX-License-Identifier: GPL-2.0-or-later
"""All that a release offered is still offered. The release itself says what that is."""
import csv
import itertools
import json
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml

import cluster
import lab
import nodes
import releases
from releases import assert_kept
from test_authentication import KEYS
from test_import import edit
from test_upgrade import PATIENT

IMSI = lab.imsi(5001)
ONE = "/v1/subscribers/{imsi}"
# Of these answers only the keys and the types are compared, since the values are counts or times.
CHANGING = ("stats", "links", "top", "GET /v1/import", "list", "limit=")
CHANGING_KEYS = ("/age", "/error", "/bytes")


def output(program, *words, **options):
    return subprocess.run([program, *words], text=True, capture_output=True, timeout=60, **options)


# Command lines

def commands_in(help_text):
    return re.findall(r"^  ([a-z][a-z -]*[a-z])((?: \[?[A-Z]+\]?)*)  ", help_text, re.M)


def options_in(help_text):
    """The letter, the name, and whether it takes a value."""
    found = re.findall(r"^ +(?:(-\w), )?(--[\w-]+)( [A-Z])?", help_text, re.M)
    return {(flag, bool(value)) for *flags, value in found for flag in flags if flag}


@pytest.mark.parametrize("program", releases.PROGRAMS)
def test_released_flags_and_commands(release, program):
    old, new = release / "build" / program, lab.ROOT / "build" / program
    commands = commands_in(output(old, "--help").stdout) if program == "xhlrctl" else []
    assert set(commands) <= set(commands_in(output(new, "--help").stdout))
    flags = set()
    for words in [[]] + [command.split() for command, _ in commands]:
        released = options_in(output(old, *words, "--help").stdout)
        assert released and released <= options_in(output(new, *words, "--help").stdout), words
        flags |= released
    for flag, takes_value in flags:
        words = [flag, *["1"] * takes_value, "--version"]
        assert output(new, *words).returncode == 0 or output(old, *words).returncode, flag


# Configuration files

BLOCKS = ["hlr\n ", "link xdp\n ", "link xdp\n peer stp-a\n  ", "management\n ", "link socket\n "]
OTHER_PLACES = ["log stderr\n ", ""]
SAMPLES = {"DIGITS": ["9997", "+9997"], "NUMBER": ["0", "4294967295"], "NAME": ["stp-a"],
           "PATH": ["file"], "ADDRESS": ["192.0.2.9", "2001:db8::9"], ".CONNINFO": ["dbname=xhlr"],
           "POINT_CODE": ["16383", "0.1.2", "0-1-2"]}
HLR = "hlr\n number 9990\n admit 9990\n"
SOCKET_FILE = HLR + "link socket\n{} remote-point-code 2\n"
XDP_FILE = HLR + ("link xdp\n interface eth1\n local-ip 192.0.2.1\n local-ip 2001:db8::1\n"
                  " peer stp-a\n  remote-ip 192.0.2.2\n{}"
                  "link xdp\n point-code 1\n remote-point-code 2\n")


def settings_of(tree):
    """The syntax of each, as libosmovty is given it."""
    source = "".join(path.read_text() for path in tree.glob("user/daemon/*.c"))
    categories = re.findall(r"X\(D(\w+),", (tree / "user/util/log.h").read_text())
    return {*re.findall(r'^(?:DEFUN|ALIAS)\(\w+,\s+\w+,\s+"(.*?)"', source, re.M),
            f"logging level ({'|'.join(categories).lower()}) debug"}


def lines_for(syntax):
    """With each choice, and both ends of each range."""
    def values(word):
        return SAMPLES.get(word) or (word[1:-1].split("|") if word[0] == "(" else
                                     word[1:-1].split("-") if word[0] == "<" else [word])
    return [" ".join(words) for words in itertools.product(*map(values, syntax.split()))]


def verdict(tree, block, line):
    """2 for a good file, 1 if the line is taken but needs other settings, 0 if it is refused."""
    added = f"{block}{line}\n"
    text = (SOCKET_FILE if added.startswith("link socket") else XDP_FILE).format(added)
    result = output(tree / "build/xhlrd", "--check-config", "--config", "-", input=text)
    return 2 if result.returncode == 0 else int(result.returncode == 1 and
                                                f"'{line}'" not in result.stderr)


def test_released_settings(release):
    def check(syntax):
        lines = lines_for(syntax)
        blocks = ([block for block in BLOCKS if verdict(release, block, lines[0])] or
                  [block for block in OTHER_PLACES if verdict(release, block, lines[0])])
        assert blocks, f"the release takes '{lines[0]}' nowhere"
        for block, line in itertools.product(blocks, lines):
            today = verdict(lab.ROOT, block, line)
            assert today == 2 or today >= verdict(release, block, line), f"{block}{line}"

    with ThreadPoolExecutor(2) as pool:
        assert len(list(pool.map(check, settings_of(release)))) > 50


def test_released_configuration_files(release):
    examples = list(release.glob("docs/xhlrd*.cfg"))
    assert examples
    for example in examples:
        result = output(lab.PLAIN, "--check-config", "--config", example)
        assert result.returncode == 0, f"{example}: {result.stderr}"


# What a running daemon offers

def requests(backup):
    return [
        ("PUT", "/v1/roaming-policies/{name}", {"allow": ["999"], "deny": ["9998"]}),
        ("PUT", "/v1/profiles/{name}", {"roaming_policy": "x", "forward_busy": {"fax": "9991"}}),
        ("PUT", ONE, {"msisdn": "+99915001", "profile": "x", "suspended": False,
                      "services": {"clip": True}}),
        ("PUT", ONE + "/keys", KEYS | {"ind_bits": 4, "gsm_algorithm": "comp128v1",
                                       "gsm_k": "22" * 16}),
        ("GET", ONE), ("GET", ONE + "/explain?node=9990"),
        ("GET", "/v1/subscribers?limit=2&cursor=0"), ("GET", "/v1/subscribers?msisdn=99915001"),
        ("GET", "/v1/profiles/{name}"), ("GET", "/v1/profiles"),
        ("GET", "/v1/roaming-policies/{name}"), ("GET", "/v1/roaming-policies"),
        ("DELETE", "/v1/profiles/{name}"), ("DELETE", ONE + "/keys"), ("DELETE", ONE), ("GET", ONE),
        ("DELETE", "/v1/profiles/{name}"), ("DELETE", "/v1/roaming-policies/{name}"),
        ("POST", "/v1/import?dry_run=true", f"imsi,msisdn,remark\n{IMSI},1,\n"),
        ("POST", "/v1/import", ""), ("GET", "/v1/import"), ("GET", "/v1/export?keys=true"),
        ("PUT", "/v1/fast-path", {"enabled": True}),
        ("PUT", "/v1/trace", {"enabled": False, "imsi": IMSI}),
        ("GET", "/v1/capture?duration=1&count=9&imsi={imsi}"), ("DELETE", "/v1/capture"),
        ("GET", "/v1/links"), ("GET", "/v1/stats"), ("GET", "/metrics"), ("GET", "/v1/backup"),
        ("POST", "/v1/restore", backup), ("POST", "/v1/reset")]


def commands(folder):
    """The words, and what comes on standard input."""
    return [
        ("policy set x -", '{"deny": ["9998"]}'), ("profile set x -", '{"clip": true}'),
        (f'subscriber set {IMSI} --msisdn 99915001 --profile x --services {{"clip":false}}', ""),
        (f"keys set {IMSI} -", json.dumps(KEYS)),
        ("subscriber import - --dry-run", f"imsi,msisdn\n{IMSI},99915002\n"),
        *((words, "") for words in [
            f"subscriber suspend {IMSI}", f"subscriber show {IMSI}", f"subscriber resume {IMSI}",
            "subscriber show --msisdn 99915001", "subscriber list --limit 2 --cursor 0",
            f"subscriber export {folder}/all.csv --keys", f"explain {IMSI} --node 9990",
            f"subscriber import-osmo-hlr {folder}/osmo-hlr.db --dry-run", "profile list",
            "profile show x", "policy list", "policy show x", f"keys delete {IMSI}",
            f"subscriber delete {IMSI}", "profile delete x", "policy delete x", "stats", "links",
            "top --count 1 --interval 0.1", f"trace on --imsi {IMSI}", "trace off",
            "fast-path off", "fast-path on", f"capture -w {folder}/all.pcap --duration 1",
            f"backup {folder}/backup.db", f"restore {folder}/backup.db", "reset"])]


def comparable(step, answer):
    """A JSON answer, without what differs from run to run."""
    found = {}
    for path, value in releases.leaves(answer).items():
        if any(word in step for word in CHANGING) or path.endswith(CHANGING_KEYS):
            kind = "number" if type(value) in (int, float) else type(value).__name__
            found[re.sub(r"/\d+(?=/|$)", "/*", path) + f" ({kind})"] = True
        else:
            found[path] = value
    return found


def metrics_in(text):
    """Each type, and each series with its labels. A port or a version is no part of a name."""
    lines = [line if line.startswith("#") else line.rpartition(" ")[0]
             for line in text.splitlines() if not line.startswith("# HELP")]
    return {re.sub(r'(?<=\.\d):\d+"|(?<=version=)".*?"', "", line): True for line in lines}


def tour_of_the_api():
    seen = {}
    backup = lab.raw_request("GET", "/v1/backup")[2]
    for number, (method, target, *body) in enumerate(requests(backup)):
        body = [json.dumps(each) if isinstance(each, dict) else each for each in body]
        status, kind, answer = lab.raw_request(method, target.format(imsi=IMSI, name="x"), *body)
        step = f"{number} {method} {target}"
        seen[step] = {"status": status, "type": kind}
        if kind == "application/json":
            seen[step]["answer"] = comparable(step, json.loads(answer))
        elif kind == "text/csv":
            seen[step]["answer"] = list(csv.DictReader(answer.decode().splitlines()))[:3]
        elif target == "/metrics":
            seen[step]["answer"] = metrics_in(answer.decode())
    return seen


def tour_of_xhlrctl(tree, folder):
    seen = {}
    for words, stdin in commands(folder):
        as_json = [] if words.startswith("top") else ["--json"]
        answer = releases.ctl(tree, *words.split(), *as_json, stdin=stdin)
        if as_json and answer:
            seen[words] = comparable(words.replace(str(folder), ""), json.loads(answer))
    return seen


def offered(link):
    """After some traffic, since a name may appear only once it has a count."""
    for ps in False, True:
        age = nodes.update(link, lab.imsi(1), nodes.VLR_A, nodes.SEND_DATA, ps).age
        nodes.update(link, lab.imsi(1), nodes.VLR_A, age, ps)
    nodes.text(link, "99910000002")
    return {"api": tour_of_the_api(),
            "pins": {pin.name: True for pin in (lab.HOME / "bpf/xhlr").iterdir()}}


def test_the_tours_leave_nothing_out(release):
    paths = yaml.safe_load((release / "docs/openapi.yaml").read_text())["paths"]
    released = {(method.upper(), path, parameter["name"])
                for path, item in paths.items() for method, operation in item.items()
                if method != "parameters"
                for parameter in operation.get("parameters", []) + [{"name": ""}]}
    assert released <= {(method, target.partition("?")[0], name)
                        for method, target, *_ in requests(b"")
                        for name in re.findall(r"(\w+)=", target) + [""]}
    for command, _ in commands_in(output(release / "build/xhlrctl", "--help").stdout):
        # That one needs a stopped daemon, and test_cluster.py gives it a released store.
        assert command == "migrate" or any(
            f"{words} ".startswith(f"{command} ") for words, _ in commands("")), command


@pytest.mark.parametrize("options", [[], ["--cluster"]], ids=["sqlite", "postgresql"])
def test_released_routes_keys_metrics_and_pins(release, options, start, connect, monkeypatch):
    def serve():
        link = connect()
        if options:
            cluster.await_service(0)
        nodes.settle(link)
        return offered(link)

    start(*options, config=PATIENT + "link xdp\n peer stp\n  remote-ip 192.0.2.99",
          daemon=release / "build/xhlrd")
    released = serve()
    assert released["pins"] and len(releases.leaves(released)) > 500
    releases.upgrade(monkeypatch)
    assert_kept(released, serve())


def test_released_commands_with_either_xhlrctl(release, start, connect, monkeypatch, tmp_path):
    start(daemon=release / "build/xhlrd")
    subprocess.run(["osmo-hlr", "--db-check", "-l", "osmo-hlr.db", "-c", "/dev/null"], cwd=tmp_path,
                   check=True, capture_output=True, timeout=60)
    edit(tmp_path / "osmo-hlr.db", f"INSERT INTO subscriber (imsi) VALUES ('{lab.imsi(6001)}')")
    connect()
    released = tour_of_xhlrctl(release, tmp_path)
    releases.upgrade(monkeypatch)
    connect()
    for tree in release, lab.ROOT:
        assert_kept(released, tour_of_xhlrctl(tree, tmp_path))
