# SPDX-License-Identifier: GPL-2.0-or-later
"""Two front ends act without knowing of each other, because one is cut off within its limit."""
import signal

import pytest

import cluster
import lab
import nodes
from cluster import BOTH, age_in, cancels, cut_off, heard, on, settle
from nodes import LEGACY, SEND_DATA, VLR_A, VLR_B, VLR_C, accepted, update
from test_watching import commute

IMSI = lab.imsi(1)


def add_again():
    """Another takes its place in the table first."""
    lab.ctl("subscriber", "delete", IMSI)
    lab.ctl("subscriber", "set", lab.imsi(5001), "--msisdn", "99915001")
    lab.ctl("subscriber", "set", IMSI, "--msisdn", "99910000001")


def change():
    lab.override(IMSI, clip=True)


def await_renewal(links, crossed):
    found = heard(links, lambda found: any((age_in(m) or b"") > crossed for m in found))
    lab.wait_until(lambda: cluster.state(1)["renewals"])
    return [message.code for message in found if message.code != nodes.CANCEL]


def test_invariant_4_an_age_that_the_other_has_changed(pair):
    age = commute(pair[0])
    settle()
    with cut_off(1):
        change()
        nodes.settle(pair[0])
        assert update(pair[1], IMSI, VLR_B, age).end.by_xdp
    insert = heard(pair, lambda found: found and age_in(found[-1]))[-1]
    assert (insert.node, age_in(insert).hex()) == (VLR_B, lab.show(IMSI)["age"])


@pytest.mark.parametrize("legacy_is_later", [False, True])
@pytest.mark.parametrize("legacy_is_cut_off", [False, True])
def test_invariant_4_a_previous_node_that_the_other_has_changed(pair, legacy_is_later,
                                                                legacy_is_cut_off):
    age = commute(pair[0])
    settle()
    steps = [lambda: accepted(update(pair[legacy_is_cut_off], IMSI, VLR_C, LEGACY)),
             lambda: update(pair[not legacy_is_cut_off], IMSI, VLR_B, age).end.by_xdp]
    with cut_off(1):
        assert all([step() for step in (steps[::-1] if legacy_is_later else steps)])
    settle()
    assert [on(n, lab.show, IMSI)["vlr"] for n in BOTH] == [VLR_C if legacy_is_later else VLR_B] * 2
    assert cancels(heard(pair, lambda _: True)) == (set() if legacy_is_later else {VLR_C})


def test_invariant_4_a_subscriber_that_the_other_has_deleted_and_added_again(pair):
    age = commute(pair[0])
    settle()
    with cut_off(1):
        add_again()
        assert update(pair[1], IMSI, VLR_B, age).end.by_xdp
    heard(pair, lambda found: VLR_B in cancels(found))
    on(1, lab.run, "restart")
    assert [on(n, lab.show, IMSI)["vlr"] for n in BOTH] == [None, None]


def test_an_answer_that_waits_out_a_kill_is_not_taken_for_the_imsis_next_subscriber(pair, connect):
    age = commute(pair[1])
    settle()
    with lab.at(1), lab.daemon_frozen():
        assert nodes.finish(pair[1], nodes.begin_update(pair[1], IMSI, VLR_B, age)).end.by_xdp
        lab.stop_daemon(signal.SIGKILL)
    add_again()
    on(1, lab.run, "restart")
    heard([connect(1)], lambda found: VLR_B in cancels(found))
    settle()
    assert [on(n, lab.show, IMSI)["vlr"] for n in BOTH] == [None, None]


@pytest.mark.parametrize("order, kept", [((0, 1), None), ((1, 0), VLR_A)])
def test_an_imsi_that_is_given_out_again_stays_only_where_it_came_last(pair, order, kept):
    with cut_off(1):
        add_again()
        assert all([accepted(update(pair[n], IMSI, VLR_A, SEND_DATA)) for n in order])
    settle(), settle()
    assert [on(n, lab.show, IMSI)["vlr"] for n in BOTH] == [kept] * 2
    assert kept or heard(pair, cancels)


@pytest.mark.parametrize("outdate, moves_on", [(change, False), (change, True), (add_again, False)])
def test_old_data_that_lands_behind_new_gets_a_new_age(pair, outdate, moves_on):
    with cut_off(1):
        outdate()
        otid = nodes.begin_update(pair[1], IMSI, VLR_A, SEND_DATA)
        insert = nodes.receive(pair[1])
        crossed = update(pair[0], IMSI, VLR_A, SEND_DATA).age
        nodes.confirm(pair[1], insert)
        assert accepted(nodes.finish(pair[1], otid)) and age_in(insert) < crossed
        assert not moves_on or accepted(update(pair[1], IMSI, VLR_B, SEND_DATA))
    assert await_renewal(pair, crossed)[-2:] == [nodes.DELETE, nodes.INSERT]


def test_old_data_is_not_forgotten_once_the_new_has_followed(pair):
    otid = nodes.begin_update(pair[1], IMSI, VLR_A, SEND_DATA)
    insert = nodes.receive(pair[1])
    change()
    settle()
    with cut_off(0):
        update(pair[0], lab.imsi(2), VLR_A, SEND_DATA)  # the last write that gets through
        lab.wait_until(lambda: on(1, lab.show, lab.imsi(2))["vlr"])
        crossed = update(pair[0], IMSI, VLR_A, SEND_DATA).age
        nodes.confirm(pair[1], insert)
        nodes.finish(pair[1], otid)
        assert age_in(nodes.settle(pair[1])[-1]) == crossed
    await_renewal(pair, crossed)


def test_old_data_that_lands_behind_restored_data_gets_a_new_age(pair):
    otid = nodes.begin_update(pair[1], IMSI, VLR_A, SEND_DATA)
    insert = nodes.receive(pair[1])
    settle()
    with cut_off(1):
        change()
        crossed = nodes.restore(pair[0], IMSI, VLR_A).age
        nodes.confirm(pair[1], insert)
        assert accepted(nodes.finish(pair[1], otid))
    await_renewal(pair, crossed)


def test_a_list_of_contexts_that_is_left_short_gets_a_new_age(pair):
    update(pair[1], IMSI, VLR_A, SEND_DATA, ps=True)
    lab.override(IMSI, pdp_contexts=[{"apn": f"service-{n}.network.test"} for n in range(20)])
    nodes.confirm(pair[1], nodes.receive(pair[1]))
    assert nodes.receive(pair[1]).code == nodes.INSERT  # and it stays unanswered
    await_renewal(pair, update(pair[0], IMSI, VLR_B, SEND_DATA, ps=True).age)


@pytest.mark.parametrize("report, key, value", [(nodes.purge, "purged_cs", True),
                                                (nodes.restore, "lmsi", b"lmsi".hex())])
def test_a_nodes_report_outlasts_a_change_that_has_not_heard_of_it(pair, report, key, value):
    update(pair[1], IMSI, VLR_A, SEND_DATA)
    change()
    nodes.confirm(pair[1], nodes.receive(pair[1]))
    insert = nodes.receive(pair[1])
    settle()
    with cut_off(1):
        report(pair[0], IMSI, VLR_A)
        nodes.confirm(pair[1], insert)
        nodes.pending(pair[1])
    settle()
    assert [on(n, lab.show, IMSI)[key] for n in BOTH] == [value] * 2
    lab.run("restart")
    assert lab.show(IMSI)[key] == value, "the database has chosen the same"
    update(pair[1], IMSI, VLR_A, SEND_DATA)
    settle()
    assert not lab.show(IMSI)[key], "an update replaces it"


def test_a_withdrawal_that_loses_to_a_purge_is_made_again(start, connect):
    start("--cluster", config=cluster.QUICK.format(60000) + " change-rate 1")
    links, imsis = (connect(0), connect(1)), [lab.imsi(n) for n in range(1, 5)]
    lab.wait_until(cluster.both_serve)
    lab.api("PUT", "roaming-policies/near", {})
    for imsi in imsis:
        on(1, lab.override, imsi, roaming_policy="near")
        update(links[1], imsi, VLR_A, SEND_DATA)
    settle()
    on(1, lab.api, "PUT", "roaming-policies/near", {"deny": [VLR_A]})
    lab.wait_until(lambda: lab.api("GET", "roaming-policies/near").get("deny")
                   and not lab.stats()["hlr"]["review_remaining"])
    with cut_off(1):
        for imsi in imsis:
            nodes.purge(links[0], imsi, VLR_A)
        heard(links[1:], lambda found: len(found) == len(imsis))
    settle(), settle()
    assert {on(n, lab.show, imsi)["vlr"] for n in BOTH for imsi in imsis} == {None}


def test_a_centre_is_alerted_though_the_update_has_not_heard_of_it(pair):
    with cut_off(1):
        assert nodes.refusal(nodes.text(pair[0], "99910000001"))
        update(pair[1], IMSI, VLR_A, SEND_DATA)
    assert heard(pair, bool)[0].code == nodes.ALERT
