# SPDX-License-Identifier: GPL-2.0-or-later
"""The alert rules, the scrape job and the dashboard, against a real Prometheus."""
import contextlib
import http.client
import json
import re
import subprocess
import urllib.parse

import yaml

import lab
import nodes

FILES = lab.ROOT / "monitoring"
RULES = yaml.safe_load((FILES / "alerts.yml").read_text())["groups"][0]["rules"]


def test_each_alert_has_a_unit_test_that_passes(need):
    need("promtool")
    tests = (FILES / "alerts_test.yml").read_text()
    assert {rule["alert"] for rule in RULES} == set(re.findall(r"alertname: (\w+)", tests))
    subprocess.run(["promtool", "test", "rules", "alerts_test.yml"], cwd=FILES, check=True)


def ask(path, **parameters):
    """None until Prometheus is ready."""
    with contextlib.suppress(ConnectionError), lab.on_network_host("xhlr-hlr"):
        connection = http.client.HTTPConnection("127.0.0.1", 9090)
        with contextlib.closing(connection):
            connection.request("GET", f"/api/v1/{path}?{urllib.parse.urlencode(parameters)}")
            response = connection.getresponse()
            assert response.status in (200, 503), response.read()
            return json.load(response)["data"] if response.status == 200 else None


def has_data(query):
    query = query.replace("$instance", ".*").replace("$__rate_interval", "1m")
    return any(sample["value"][1] != "NaN" for sample in (ask("query", query=query) or {}).get(
        "result", []))


def test_every_query_of_the_dashboard_and_the_alerts_finds_data(start, connect, need, tmp_path):
    need("prometheus")
    start("--cluster")
    (lab.STATE / "metrics.token").touch(0o600)
    (lab.STATE / "metrics.token").write_text("m" * 32)
    job = (FILES / "prometheus.yml").read_text().replace("/etc/xhlr", str(lab.STATE)).replace(
        "/usr/share/xhlr", str(lab.ROOT)).replace("15s", "200ms")
    lab.reconfigure("\n".join(re.findall(r"^#   (.*)", job, re.M)))
    (tmp_path / "job.yml").write_text(job)
    panels = json.loads((FILES / "dashboard.json").read_text())["panels"]
    queries = [target["expr"] for panel in panels for target in panel["targets"]]
    queries += [name for rule in RULES for name in re.findall(r"xhlr_\w+|up{.*}", rule["expr"])]
    link = connect()

    def all_have_data():
        nodes.update(link, lab.imsi(1), nodes.VLR_A, nodes.SEND_DATA)
        nodes.text(link, "99910000002")
        queries[:] = [query for query in queries if not has_data(query)]
        return not queries

    with subprocess.Popen(["ip", "netns", "exec", "xhlr-hlr", "prometheus", "--config.file=job.yml",
                           "--storage.tsdb.path=data", "--web.listen-address=127.0.0.1:9090"],
                          cwd=tmp_path, stderr=subprocess.DEVNULL) as prometheus:
        try:
            with contextlib.suppress(AssertionError):
                lab.wait_until(all_have_data, 60)
            assert queries == [] and len(ask("rules")["groups"][0]["rules"]) == len(RULES)
        finally:
            prometheus.terminate()
