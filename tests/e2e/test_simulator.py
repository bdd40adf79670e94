# SPDX-License-Identifier: GPL-2.0-or-later
"""xhlr-sim's scenarios, outputs and health check, against the daemon."""
import json
import re
import xml.etree.ElementTree as ElementTree
from collections import Counter

import pytest

import lab
import phone

EXAMPLE = lab.ROOT / "docs/scenario.txt"


def sim(*options):
    return json.loads(lab.run("sim", "--json", *map(str, options)).stdout)


def side(group, which="with"):
    return {name: pair[which] for name, pair in group.items()}


def script(tmp_path, text):
    (tmp_path / "story").write_bytes(text.encode())
    return "--scenario", str(tmp_path / "story")


def test_the_figures_of_tr_23_912(up):
    up()
    for scenario, without, with_ in (("tr-five-vlrs", 40, 20), ("tr-two-vlrs", 15, 9),
                                     ("tr-later-trips", 10, 2)) * 2:
        result = sim("--scenario", scenario)
        assert result["invokes"] == {"without": without, "with": with_}
        legacy = side(result["operations"], "without")
        assert legacy["insertSubscriberData"] == 3 * legacy["updateLocation"]
    assert lab.show(lab.imsi(1))["services"] == {}


def test_the_example_plays_every_statement(up):
    up()
    result = sim("--scenario", EXAMPLE)
    operations, events = side(result["operations"]), side(result["events"])
    assert (operations["restoreData"], operations["purgeMS"], operations["reset"]) == (1, 1, 5)
    assert [events[n] for n in ("calls_routed", "calls_refused", "messages_delivered")] == [2, 1, 1]
    assert events["updates"] - events["updates_with_data"] == 3
    ladder = lab.run("sim", "--scenario", EXAMPLE).stdout.partition("With Super-Charger")[2]
    assert re.search(r"VLR home +--> HLR +absentSubscriber, cause 3", ladder)
    assert re.search(r"GMSC +--> SGSN west +mt-ForwardSM", ladder)


def test_tshark_counts_the_same_in_the_capture(start, need, tmp_path):
    need("tshark")
    start()
    story = ("vlr a capacity 1\nvlr b\nmove 1 a\nmove 1 b\nmove 1 a\nsms 1\ncall 1\n"
             "move 2 a\nsms 1\nmove 1 b\n")
    result = sim(*script(tmp_path, story), "--pcap", tmp_path / "all.pcap")
    assert lab.tshark(tmp_path / "all.pcap", "_ws.expert.severity >= warning || _ws.malformed",
                      ["_ws.expert.message"]) == []

    def fields(where, field):
        lines = lab.tshark(tmp_path / "all.pcap", where, [field])
        return [value for line in lines for value in line.split(",")]

    local = Counter(fields("ip.src == 127.0.0.1 && gsm_old.invoke_element", "gsm_old.localValue"))
    assert local["55"] >= 4 and local["44"] >= 4
    assert len(fields("ip.src == 127.0.0.1", "frame.number")) == sum(
        result["messages_between_nodes"].values())
    titles = zip(fields("sccp && ip.src != 127.0.0.1", "sccp.called.digits"),
                 fields("sccp && ip.src != 127.0.0.1", "sccp.calling.digits"),
                 fields("sccp && ip.src != 127.0.0.1", "m3ua.message_length"))
    # The simulator's pings are from +99900000999.
    lengths = [int(length) for *ends, length in titles if "99900000999" not in ends]
    assert (len(lengths), sum(lengths)) == tuple(
        sum(result[key].values()) for key in ("messages", "bytes"))
    assert fields("gsm_map.er.absentSubscriberDiagnosticSM == 4", "frame.number")


def bound_refusals(result, share, note, name):
    """The audit does not judge these. A call or message may fail where a node has removed the
    record or lost contact, but nothing in the city excuses a refused update."""
    counts = []
    for which in "without", "with":
        events = side(result["events"], which)
        assert events["updates_refused"] == events["updates_without_room"] == 0
        for kind, done in ("calls", "calls_routed"), ("messages", "messages_delivered"):
            refused = events[f"{kind}_refused"]
            counts.append(f"{refused} of {refused + events[done]} {kind} {which}")
            assert refused <= share * (refused + events[done]), counts
    note(f"{name}: refused {', '.join(counts)} Super-Charger (at most {share:.0%})")


def test_a_day_of_commuters(start, note):
    start(daemon=lab.PLAIN)
    done = lab.run("sim", "--json", "--scenario", "city", "--subscribers", "10000", "--provision")
    result = json.loads(done.stdout)
    assert "with Super-Charger, day 1 of 1, 12:00" in done.stderr
    assert [*result["audit"].values()] == [{"without": 0, "with": 0}] * 5
    bound_refusals(result, 0.02, note, "a day of commuters")
    events, operations = side(result["events"]), side(result["operations"])
    assert min(events["changes"], events["records_removed"], operations["cancelLocation"]) > 50
    assert min(operations[n] for n in ("restoreData", "purgeMS", "deleteSubscriberData")) > 0
    assert 0 < result["answered_in_xdp"] <= events["updates"] - events["updates_with_data"]


@pytest.mark.parametrize("config", ["", "hlr\n super-charger off",
                                    "hlr\n mt-roaming-forwarding authorised"])
def test_a_small_crowded_city(start, note, config):
    start(config=config)
    result = sim("--scenario", "city", "--capacity", 130, "--days", 2)
    assert result["events"]["records_removed"]["with"] > 0
    bound_refusals(result, 0.08, note, " ".join(["a crowded city", *config.split()[1:]]))


def test_a_burst_of_the_hlrs_requests_is_answered_whole(start, tmp_path):
    start()
    story = "".join(f'attach {n} A\nchange {n} {{"clip": true}}\n' for n in range(1, 901))
    sim(*script(tmp_path, "vlr A\n" + story))
    stats = lab.stats()
    assert stats["hlr"]["notices_pending"] == stats["tcap"]["timeouts"] == 0


def test_the_seed_chooses_the_city(start):
    start()
    first, again, other = (sim("--scenario", "city", "--subscribers", 200, "--capacity", 10000,
                               "--seed", seed)["events"] for seed in (1, 1, 2))
    assert first["updates"] == again["updates"] != other["updates"]


def test_the_plot_shows_more_saved_with_more_room(start, tmp_path):
    start(daemon=lab.PLAIN)
    points = sim("--scenario", "city", "--svg", tmp_path / "saving.svg")["points"]
    assert points[-1]["messages"]["with"] < 0.9 * points[0]["messages"]["with"]
    curves = ElementTree.parse(tmp_path / "saving.svg").findall("{*}polyline")
    heights = [float(point.split(",")[1]) for point in curves[0].get("points").split()]
    assert len(heights) == len(points) and heights[-1] < heights[0]


@pytest.mark.parametrize("line, why", [
    ("mvoe 1 a", "there is no statement 'mvoe'"),
    ("move 1 b", "no node above is named 'b'"),
    ("move 0 a", "the subscriber must be 1 to"),
    ("move 1 a quickly", "'quickly' is a word too many"),
    ("vlr A", "the name A is taken"),
    ("sgsn s mtrf", "none of legacy"),
    ("vlr b capacity 5000000", "the capacity must be"),
    ("wait 5", "a duration is"),
    ("change 1 {clip}", "as a JSON object"),
    ('change 1 {"clp": true}', "no service named 'clp'"),
    ("attach 5000 a", "unknownSubscriber"),
])
def test_an_error_in_a_scenario_names_its_line(start, tmp_path, line, why):
    start(daemon=lab.PLAIN)
    result = lab.run("sim", *script(tmp_path, f"\ufeff# a story\r\nvlr a\r\n\r\n{line}"),
                     check=False)
    assert result.returncode == 1 and "story:4: " in result.stderr and why in result.stderr


@pytest.mark.parametrize("config, options, status, why", [
    ("", [], 0, None),
    ("hlr\n mt-roaming-retry on", [], 0, None),
    ("link xdp\n sccp long-messages xudt\n fast-path off", [], 3, "XDP has not answered"),
    ("hlr\n super-charger off", [], 3, "no Super-Charger"),
    ("", ["--imsi", lab.imsi(5000)], 1, "unknownSubscriber"),
    ("", ["--first-node", "99980000101"], 1, "roamingNotAllowed"),
    ("", ["--routing-context", "7"], 1, "invalid routing context"),
    ("", ["--hlr-number", "99900000002"], 1, "does not answer"),
])
def test_the_health_check(start, config, options, status, why):
    start(config=config)
    result = lab.run("sim", "check", "--json", *options, check=False)
    problems = [step["problem"] for step in json.loads(result.stdout)["steps"] if step["problem"]]
    assert result.returncode == status and len(problems) == bool(why)
    assert not why or why in problems[0]
    assert status == 1 or lab.show(lab.imsi(1))["purged_cs"]


def test_long_inserts_arrive_in_segments(start):
    start(config="link xdp\n sccp long-messages xudt")
    result = sim("--scenario", "tr-two-vlrs")
    assert result["invokes"]["without"] == 15 and result["messages"]["without"] > 30


def test_phones_and_the_gsm_scf_in_a_scenario_file(start, tmp_path):
    start(config=phone.CONFIG)
    (tmp_path / "phone").write_text("""
        vlr a camel 2
        vlr b camel 3
        change 1 {"subscriber_control": ["forwarding", "barring"], "barring_password": "1234"}
        change 1 {"camel": {"o_csi": {"gsm_scf": "99900001001", "service_key": 1, "phase": 3}}}
        attach 1 a
        move 1 b
        dial 1 **21*+99919000000#
        call 1
        move 1 a
        dial 1 ##21#  # a comment
        dial 1 **03**1234*5678*5678#
        dial 1 *35*1234*11#
        dial 1 *123#
        notify 1
        locate 1
        camel a 3
        move 1 b
        move 1 a
        """)
    result = json.loads(lab.run("sim", "--scenario", tmp_path / "phone", "--json", "--pcap",
                                tmp_path / "pcap").stdout)
    assert [result["events"][name]["with"] for name in SERVICE_EVENTS] == [4, 1, 2, 1, 1]
    assert lab.show(lab.imsi(1))["services"] == {}
    assert not lab.tshark(tmp_path / "pcap", "_ws.expert.severity >= warning || _ws.malformed", [])


SERVICE_EVENTS = ["codes_accepted", "codes_refused", "texts_shown", "located", "calls_forwarded"]


def test_the_city_with_services(start):
    start(config=phone.CONFIG)
    result = json.loads(lab.run("sim", "--scenario", "city", "--services", "--subscribers", 400,
                                "--provision", "--json").stdout)
    assert all(result["events"][name]["with"] for name in SERVICE_EVENTS
               if name != "codes_refused")
    assert result["answered_in_xdp"] > 100
