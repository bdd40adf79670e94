# SPDX-License-Identifier: GPL-2.0-or-later
"""Holds the API to docs/openapi.yaml."""
import json
import re
from urllib.parse import parse_qs

import jsonschema
import yaml

import lab
import nodes

SPEC = yaml.safe_load((lab.ROOT / "docs/openapi.yaml").read_text())
OPERATIONS = {(method.upper(), path): operation for path, item in SPEC["paths"].items()
              for method, operation in item.items() if method != "parameters"}
KEYS = {"algorithm": "milenage", "k": "00" * 16, "opc": "11" * 16, "amf": "8000", "sqn": 1,
        "ind_bits": 5, "gsm_algorithm": "comp128v1", "gsm_k": "22" * 16}
ONE = "/v1/subscribers/{imsi}"


def strictly(node):
    """With references resolved, and with no key allowed that is not described."""
    if isinstance(node, list):
        return [strictly(item) for item in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        kind, name = node["$ref"].split("/")[2:]
        return strictly(SPEC["components"][kind][name])
    closed = {"additionalProperties": False} if node.get("type") == "object" else {}
    return closed | {key: strictly(value) for key, value in node.items()}


def query_of(operation):
    return {parameter["name"] for parameter in operation.get("parameters", [])}


def test_it_has_the_routes_and_parameters_of_the_source():
    source = (lab.ROOT / "user/http/resources.c").read_text()
    routes = {(method, path.replace("#", "{imsi}").replace("*", "{name}")):
              set(re.findall(r'"(\w+)"', rest.partition(".parameters")[2]))
              for method, path, rest in re.findall(r'ON\("([A-Z]+)", "(.*?)",([^}]*)', source)}
    assert routes == {route: query_of(operation) for route, operation in OPERATIONS.items()}


def call(method, target, body=None, status=200):
    path, _, query = target.partition("?")
    operation = strictly(OPERATIONS[method, path])
    assert set(parse_qs(query)) <= query_of(operation)
    if isinstance(body, dict):
        jsonschema.validate(body, operation["requestBody"]["content"]["application/json"]["schema"])
        body = json.dumps(body)
    got, kind, answer = lab.raw_request(method, target.format(imsi=lab.imsi(1), name="x"), body)
    assert got == status, answer
    content = operation["responses"].get(str(status), operation["responses"]["default"])["content"]
    if "schema" in content[kind]:
        jsonschema.validate(json.loads(answer), content[kind]["schema"])
    return answer


def test_every_operation_answers_as_it_says(start, connect):
    start(config="link xdp\n peer stp\n  remote-ip 192.0.2.99")
    link = connect()
    nodes.text(link, "99910000002")
    for ps in False, True:
        nodes.update(link, lab.imsi(1), nodes.VLR_A, nodes.SEND_DATA, ps, lmsi=b"1234",
                     imeisv="0" * 15 + "1")
    services = json.loads(lab.raw_request("GET", "/v1/profiles/default")[2])
    assert set(services) == set(SPEC["components"]["schemas"]["Services"]["properties"])
    calls = [
        ("PUT", ONE, {"msisdn": "+99915001", "profile": "default", "suspended": False,
                      "services": services | {"forward_busy": {"fax": "9991"}, "clip": None}}),
        ("PUT", ONE + "/keys", KEYS), ("GET", ONE), ("GET", ONE + "/explain?node=9990"),
        ("GET", "/v1/subscribers?limit=2&cursor=0"), ("GET", "/v1/subscribers?msisdn=99915001"),
        ("PUT", "/v1/profiles/{name}", services), ("GET", "/v1/profiles/{name}"),
        ("PUT", "/v1/roaming-policies/{name}", {"allow": ["999"], "deny": ["9998"]}),
        ("GET", "/v1/roaming-policies/{name}"), ("GET", "/v1/roaming-policies"),
        ("GET", "/v1/profiles"), ("DELETE", "/v1/profiles/{name}"),
        ("DELETE", "/v1/roaming-policies/{name}"), ("DELETE", ONE + "/keys"),
        ("POST", "/v1/import?dry_run=true", f"imsi,msisdn,pin1\n{lab.imsi(5001)},1,\n"),
        ("GET", "/v1/import"), ("GET", "/v1/export?keys=true"), ("GET", "/v1/backup"),
        ("POST", "/v1/restore", call("GET", "/v1/backup")), ("POST", "/v1/reset"),
        ("PUT", "/v1/fast-path", {"enabled": False}),
        ("PUT", "/v1/trace", {"enabled": False, "imsi": lab.imsi(1)}),
        ("GET", "/v1/capture?duration=1&count=9&imsi={imsi}"), ("DELETE", "/v1/capture"),
        ("GET", "/v1/links"), ("GET", "/v1/stats"), ("GET", "/metrics"), ("DELETE", ONE),
        ("GET", ONE, None, 404), ("POST", "/v1/keys/encrypt", None, 409),
        ("POST", ONE + "/swap", {"imsi": lab.imsi(5001)}, 404), ("GET", "/v1/nodes"),
        ("DELETE", ONE + "/location", None, 404), ("GET", "/v1/subscribers?iccid=89"),
        *(("POST", f"/v1/bulk/{verb}", lab.imsi(2)) for verb in ("suspend", "resume", "delete")),
        ("POST", "/v1/import", "", 400),
    ]
    for each in calls:
        call(*each)
    assert {(method, path.partition("?")[0]) for method, path, *_ in calls} == set(OPERATIONS)
