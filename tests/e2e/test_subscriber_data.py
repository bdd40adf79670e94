# SPDX-License-Identifier: GPL-2.0-or-later
"""What is inserted, and how changes, restarts and roaming policies reach the nodes."""
import signal

import lab
import nodes
import ss7
from nodes import (CANCEL, DELETE, FOREIGN, INSERT, RESET, SEND_DATA, VLR_A, VLR_B, VLR_C, accepted,
                   refusal, update)
from ss7 import dig, elements, isdn, tbcd, tlv

IMSI, MSISDN = lab.imsi(1), "99910000001"
RICH = {
    "category": 13, "teleservices": ["telephony", "emergency", "sms-mt", "sms-mo", "fax"],
    "bearer_services": ["async-data", "sync-data"],
    "operator_barring": ["outgoing-international", "packet-services"],
    "call_barring": ["outgoing", "outgoing-international", "outgoing-international-except-home"],
    "clip": True, "clir": "allowed-by-default", "call_waiting": True, "call_hold": True,
    "forward_unconditional": "99919000000", "forward_busy": "99919000001",
    "forward_no_reply": "99919000002", "forward_not_reachable": "99919000003", "no_reply_time": 25,
    "pdp_contexts": [{"apn": f"service-{n}.network.test"} for n in range(50)],
}


def gathered(inserts, *path):
    return [value for insert in inserts
            for _, value in elements(dig(insert.parameter, 0x30, *path) or b"")]


def ages(messages):
    return [dig(message.parameter, 0x30, 0x9B) for message in messages]


def age_now():
    return bytes.fromhex(lab.show(IMSI)["age"])


def test_all_services_in_a_series_with_the_age_last(link):
    lab.api("PUT", "profiles/default", RICH)
    cs, ps = (update(link, IMSI, VLR_A, SEND_DATA, ps).inserts for ps in (False, True))
    for series in cs, ps:
        assert len(series) > 1 and ages(series) == [None] * (len(series) - 1) + [age_now()]
        assert dig(series[0].parameter, 0x30, 0x83) == b"\1"
        assert dig(series[0].parameter, 0x30, 0xA8, 0x03).hex() == "0340010000"
    assert dig(cs[0].parameter, 0x30, 0x82) == b"\x0d"
    assert b"".join(gathered(cs, 0xA6) + gathered(cs, 0xA4)).hex() == "1112212262171f"
    services = {info[2]: info[3:].hex() for info in gathered(cs, 0xA7)}
    assert sorted(services) == [0x11, 0x12, 0x14, 0x21, 0x29, 0x2A, 0x2B, 0x41, 0x42, 0x92, 0x93,
                                0x94]
    assert services[0x12] == "840105820102" and services[0x92] == "30053003840105"
    assert services[0x2A].endswith(f"84010f8507{isdn('99919000002').hex()}860108870119")
    assert [dig(context, 2)[0] for context in gathered(ps, 0xB0, 0xA1)] == list(range(1, 51))
    assert sum(dig(insert.parameter, 0x30, 0xB0, 0x05) is not None for insert in ps) == 1


def test_a_change_reaches_the_serving_nodes_and_outdates_the_others(link):
    old = update(link, IMSI, VLR_A, SEND_DATA).age
    update(link, IMSI, VLR_B, old)
    update(link, IMSI, VLR_C, old, ps=True)
    lab.ctl("subscriber", "set", IMSI, "--msisdn", MSISDN)
    assert nodes.pending(link) == [] and age_now() == old

    lab.ctl("subscriber", "set", IMSI, "--msisdn", "99919999999")
    inserts = nodes.settle(link)
    assert age_now() > old
    assert [(m.node, m.ssn, m.code, m.context) for m in inserts] == [
        (VLR_B, 7, INSERT, (16, 3)), (VLR_C, 149, INSERT, (16, 3))]
    for insert in inserts:
        assert [dig(insert.parameter, 0x30, tag) for tag in (0x80, 0x81, 0x9B)] == [
            tbcd(IMSI), isdn("99919999999"), age_now()]
    outcome = update(link, IMSI, VLR_A, old)
    assert outcome.age == age_now() and not outcome.others


def test_a_change_that_waits_for_a_stalled_update_is_sent_when_that_fails(link):
    nodes.begin_update(link, IMSI, VLR_A, SEND_DATA)
    stalled = nodes.receive(link)
    assert accepted(update(link, IMSI, VLR_A, SEND_DATA))
    lab.override(IMSI, clip=True)
    assert nodes.pending(link) == []
    nodes.confirm(link, stalled, nodes.error(stalled, 36))
    assert refusal(nodes.receive(link)) and ages(nodes.settle(link)) == [age_now()]


def test_a_change_that_waits_for_another_is_sent_when_the_node_refuses_that(link):
    update(link, IMSI, VLR_A, SEND_DATA)
    lab.override(IMSI, clip=True)
    stalled = nodes.receive(link)
    lab.override(IMSI, call_hold=True)
    nodes.confirm(link, stalled, nodes.error(stalled, 36))
    assert ages(nodes.settle(link)) == [None, age_now()]


def test_an_sgsn_has_no_valid_age_while_its_contexts_are_replaced(link):
    update(link, IMSI, VLR_A, SEND_DATA, ps=True)
    lab.override(IMSI, pdp_contexts=RICH["pdp_contexts"])
    *first, last = ages([m for m in nodes.settle(link) if m.code == INSERT])
    assert (set(first), last) == ({bytes(6)}, age_now())
    assert update(link, IMSI, VLR_A, bytes(6), ps=True).age == age_now()


def test_a_withdrawal_is_a_delete_and_then_an_insert_with_the_age(link):
    lab.override(IMSI, call_hold=True)
    update(link, IMSI, VLR_A, SEND_DATA)
    update(link, IMSI, VLR_B, SEND_DATA, ps=True)
    lab.override(IMSI, call_hold=None, teleservices=["telephony", "sms-mt"], pdp_contexts=[])
    messages = nodes.settle(link)
    for node in VLR_A, VLR_B:
        delete, insert = (m for m in messages if m.node == node)
        assert (delete.code, insert.code) == (DELETE, INSERT)
        assert ages([delete, insert]) == [None, age_now()]
        assert b"\x22" in gathered([delete], 0xA1) and b"\x21" not in gathered([delete], 0xA1)
        assert (b"\x42" in gathered([delete], 0xA2)) == (node == VLR_A)
        assert (dig(delete.parameter, 0x30, 0xAA) == tlv(5)) == (node == VLR_B)


def test_no_valid_age_follows_a_delete_that_failed(up, connect):
    up(config="hlr\n dialogue-timeout 1")
    link = connect()
    update(link, IMSI, VLR_A, SEND_DATA)
    lab.override(IMSI, teleservices=["telephony"])
    assert [nodes.receive(link).code for _ in range(2)] == [DELETE] * 2
    link.abort()
    lab.run("restart", "--kill")
    assert [m.code for m in nodes.settle(connect())] == [DELETE, INSERT]


def test_a_node_that_is_two_changes_behind_gets_the_delete(link):
    update(link, IMSI, VLR_A, SEND_DATA)
    lab.override(IMSI, teleservices=["telephony"])
    delete = nodes.receive(link)
    nodes.confirm(link, delete, nodes.error(delete, 36))
    assert nodes.pending(link) == []
    lab.override(IMSI, clip=True)
    assert [m.code for m in nodes.settle(link)] == [DELETE, INSERT]


def test_a_change_during_a_series_leaves_no_valid_age_on_mixed_data(link):
    lab.api("PUT", "profiles/default", RICH)
    otid = nodes.begin_update(link, IMSI, VLR_A, SEND_DATA)
    first = nodes.receive(link)
    lab.override(IMSI, teleservices=["telephony"])
    nodes.confirm(link, first)
    outcome = nodes.finish(link, otid)
    assert accepted(outcome) and not any(ages(outcome.inserts))
    afterwards = outcome.others + nodes.settle(link)
    assert afterwards[0].code == DELETE and ages(afterwards)[-1] == age_now()


def test_an_update_succeeds_though_its_data_changes_after_every_part(link):
    lab.api("PUT", "profiles/default", RICH)
    nodes.begin_update(link, IMSI, VLR_A, SEND_DATA, ps=True)
    inserts = []
    while (message := nodes.receive(link)).kind == ss7.CONTINUE:
        inserts.append(message)
        lab.override(IMSI, category=len(inserts))
        nodes.confirm(link, message)
    assert message.component == ss7.RESULT and len(inserts) > 5 and not any(ages(inserts))
    assert ages(nodes.settle(link))[-1] == age_now()


def test_a_profile_change_reaches_only_its_subscribers(link, fast):
    lab.api("PUT", "profiles/other", {})
    lab.api("PUT", f"subscribers/{lab.imsi(3)}", {"profile": "other"})
    old = {n: update(link, lab.imsi(n), VLR_A, SEND_DATA).age for n in (1, 2, 3)}
    lab.api("PUT", "profiles/default", {"clip": True})
    lab.wait_until(lambda: not lab.stats()["hlr"]["review_remaining"])
    assert sorted((m.code, dig(m.parameter, 0x30, 0x80)) for m in nodes.settle(link)) == [
        (INSERT, tbcd(lab.imsi(n))) for n in (1, 2)]
    assert [bool(update(link, lab.imsi(n), VLR_A, old[n]).inserts) for n in old] == [1, 1, 0]
    assert update(link, IMSI, VLR_A, age_now()).end.by_xdp == fast


def test_the_roaming_policy(link, fast):
    lab.api("PUT", "roaming-policies/near", {"allow": ["999000001"], "deny": [VLR_B]})
    lab.override(IMSI, roaming_policy="near")
    update(link, lab.imsi(2), VLR_B, SEND_DATA)
    age = update(link, IMSI, VLR_A, SEND_DATA).age
    for node in VLR_B, "99900000201":
        assert refusal(update(link, IMSI, node, age).end) == (8, "30030a0100")
    assert lab.stats()["fast_path"]["punted"]["roaming_not_allowed"] == fast
    assert update(link, IMSI, VLR_A, age).end.by_xdp == fast

    lab.api("PUT", "roaming-policies/near", {"deny": [VLR_A]})
    cancel = nodes.receive(link)
    assert (cancel.node, cancel.code, dig(cancel.parameter, 0xA3, 0x0A)) == (VLR_A, CANCEL, b"\1")
    assert lab.show(IMSI)["vlr"] is None
    assert update(link, IMSI, VLR_B, age).end.by_xdp == fast


def test_the_access_mode(link):
    update(link, IMSI, VLR_A, SEND_DATA)
    lab.override(IMSI, access="ps")
    assert [m.code for m in nodes.settle(link)] == [CANCEL]
    assert refusal(update(link, IMSI, VLR_A, age_now()).end) == (1, "")
    insert, = update(link, IMSI, VLR_A, SEND_DATA, ps=True).inserts
    assert dig(insert.parameter, 0x30, 0x98) == b"\2"
    lab.override(IMSI, access="cs")
    assert refusal(update(link, IMSI, VLR_A, age_now(), ps=True).end) == (1, "30030a0101")


def test_a_foreign_node_learns_and_changes_nothing(link):
    age = update(link, IMSI, VLR_A, SEND_DATA).age
    lab.api("PUT", f"subscribers/{IMSI}/keys", {"algorithm": "comp128v1", "k": "00" * 16})
    before = lab.show(IMSI)
    for imsi, msisdn in (IMSI, MSISDN), (lab.imsi(5001), "99915001"):
        assert refusal(update(link, imsi, VLR_A, age, title=FOREIGN).end) == (8, "30030a0100")
        for context, version, operation, argument in [
            (1, 3, 57, tlv(0x30, tlv(4, tbcd(imsi)))),
            (27, 3, 67, nodes.purge_argument(imsi, VLR_A)),
            (14, 2, 56, tlv(4, tbcd(imsi))),
            (26, 2, 58, tlv(4, isdn(msisdn))),
            (5, 3, 22, nodes.routing_argument(msisdn)),
            (20, 3, 45, nodes.sm_routing_argument(msisdn)),
            (20, 3, 47, tlv(0x30, tlv(4, isdn(msisdn)), tlv(4, isdn(nodes.CENTRE)), b"\x0a\1\1")),
            (24, 3, 66, tlv(0x30, tlv(0x80, tbcd(imsi)), b"\x0a\1\0")),
        ]:
            answer = nodes.ask(link, FOREIGN, context, operation, argument, version=version)
            assert refusal(answer) == (36, ""), operation
    assert refusal(nodes.text(link, MSISDN, centre=FOREIGN)) == (36, "")
    assert lab.show(IMSI) == before


def test_the_calling_title_check(up, connect, fast):
    titles = VLR_A, nodes.msc_of(VLR_A), VLR_B, "99970000101", FOREIGN
    for check, codes in [("network", [0, 0, 0, 36, 8]), ("exact", [0, 0, 36, 36, 8]),
                         ("off", [0] * 5)]:
        up(config=f"hlr\n admit 9997\n calling-title-check {check}")
        link = connect()
        age = update(link, IMSI, VLR_A, SEND_DATA).age
        ends = [update(link, IMSI, VLR_A, age, title=title).end for title in titles]
        assert [(refusal(end) or [0])[0] for end in ends] == codes
        assert [end.by_xdp for end in ends] == [fast and not code for code in codes]
        link.abort()


def assert_reset(link, old):
    resets = [nodes.receive(link) for _ in range(3)]
    assert sorted((m.node, m.ssn) for m in resets) == [(VLR_A, 7), (VLR_B, 7), (VLR_B, 149)]
    assert {(m.code, m.context, m.parameter) for m in resets} == {
        (RESET, (10, 2), tlv(0x30, tlv(4, isdn(ss7.HLR))))}
    assert nodes.pending(link) == []
    assert update(link, IMSI, VLR_A, old).age > old


def visit_three_nodes(link):
    update(link, IMSI, VLR_A, nodes.LEGACY)
    update(link, IMSI, VLR_B, SEND_DATA, ps=True)
    update(link, IMSI, VLR_A, SEND_DATA)
    return update(link, IMSI, VLR_B, SEND_DATA).age


def test_reset_on_command(link):
    old = visit_three_nodes(link)
    lab.ctl("reset")
    assert_reset(link, old)


def test_reset_only_after_a_start_that_may_have_lost_locations(start, connect):
    start()
    link = connect()
    old = visit_three_nodes(link)
    link.abort()
    for how in [], ["--kill"]:
        lab.run("restart", *how)
        assert age_now() == old and lab.stats()["hlr"]["notices_pending"] == 0
    lab.stop_daemon(signal.SIGKILL)
    (lab.STATE / "bpf/xhlr/xhlr_rings").unlink()
    lab.run("restart")
    lab.run("restart")  # the Resets are still owed
    assert_reset(connect(), old)


def test_restore_data(link, fast):
    assert [refusal(nodes.restore(link, imsi, VLR_A).end)[0]
            for imsi in (IMSI, lab.imsi(5001))] == [36, 1]
    update(link, IMSI, VLR_A, nodes.LEGACY)
    outcome = nodes.restore(link, IMSI, VLR_A)
    assert accepted(outcome) and outcome.end.code == 57 and outcome.age == age_now()
    assert lab.show(IMSI)["lmsi"] == b"lmsi".hex()
    assert update(link, IMSI, VLR_B, SEND_DATA).cancelled == []


def test_a_vlr_that_waits_for_its_withdrawal_is_not_given_the_data_again(start, connect):
    start(config="hlr\n change-rate 1")
    link, imsis = connect(), [lab.imsi(n) for n in range(1, 31)]
    lab.api("PUT", "roaming-policies/near", {})
    for imsi in imsis:
        lab.override(imsi, roaming_policy="near")
        update(link, imsi, VLR_A, SEND_DATA)
    lab.api("PUT", "roaming-policies/near", {"deny": [VLR_A]})
    ends = [nodes.restore(link, imsi, VLR_A).end for imsi in imsis]
    assert all(end.component == ss7.ERROR for end in ends)
    assert lab.stats()["hlr"]["owed"]["cancel_location"] > 0


def test_an_update_that_crosses_a_stand_alone_insert_gets_its_age_afterwards(link):
    imsi = lab.imsi(1)
    nodes.update(link, imsi, nodes.VLR_A, nodes.SEND_DATA)
    lab.override(imsi, clip=True)
    delayed = nodes.receive(link)
    assert nodes.update(link, imsi, nodes.VLR_A, nodes.SEND_DATA).age is None
    lab.override(imsi, clip=False)
    nodes.confirm(link, delayed)
    delete, insert = nodes.settle(link)
    assert delete.code == nodes.DELETE
    assert dig(insert.parameter, 0x30, 0x9B).hex() == lab.show(imsi)["age"]
