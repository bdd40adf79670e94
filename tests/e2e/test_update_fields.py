# SPDX-License-Identifier: GPL-2.0-or-later
"""The optional fields of a location update. Each test runs with the fast path on and off."""
import pytest

import lab
import nodes
import ss7
from nodes import ALERT, CENTRE, LEGACY, SEND_DATA, VLR_A, VLR_B, accepted, update
from ss7 import tlv

IMSI, MSISDN = lab.imsi(1), "99910000001"
REPORTS = {"ue_reachableIndicator": tlv(0x8C), "pdn_gw_update": tlv(0xA5, tlv(0xA0))}
FAULTS = "_ws.expert.severity >= warning || _ws.malformed"


def present(tshark, field):
    return len(tshark(f"gsm_map.ms.{field}"))


def test_what_changes_nothing_causes_no_punt(link, fast, tmp_path):
    with lab.capture(tmp_path / "updates.pcapng") as tshark:
        for ps in False, True:
            for node in VLR_A, VLR_B:
                age = update(link, IMSI, node, SEND_DATA, ps).age
            outcome = update(link, IMSI, VLR_A, age, ps, verbose=True)
            assert accepted(outcome) and outcome.end.by_xdp == fast
            assert outcome.inserts == outcome.others == []
            assert lab.show(IMSI)["sgsn" if ps else "vlr"] == VLR_A
    assert tshark(FAULTS) == []
    for field in ("mme_DiameterAddress_element", "nodeTypeIndicator_element", "sgsn_Name",
                  "sgsn_Realm", "lgd_supportIndicator_element", "adjacentPLMN_List"):
        assert present(tshark, field) == 1, field
    assert present(tshark, "eplmn_List") == 2
    assert len(tshark("gsm_map.dialogue.originationReference")) == 2


@pytest.mark.parametrize("field", REPORTS)
def test_a_report_is_no_move(link, field, tmp_path):
    """TS 29.002 8.1.7.3. A move would cancel the previous node, or insert data."""
    update(link, lab.imsi(2), VLR_B, SEND_DATA, ps=True).age
    update(link, IMSI, VLR_A, SEND_DATA, ps=True)
    age = bytes.fromhex(lab.show(IMSI)["age"])
    with lab.capture(tmp_path / "reports.pcapng") as tshark:
        for presented in age, SEND_DATA, LEGACY:
            outcome = update(link, IMSI, VLR_B, presented, True, inform=presented != age,
                             more=REPORTS[field])
            assert accepted(outcome) and outcome.inserts == outcome.others == []
            assert lab.show(IMSI)["sgsn"] == VLR_A
    assert tshark(FAULTS) == [] and present(tshark, f"{field}_element") == 3

    absent = tlv(0x30, tlv(4, ss7.isdn(MSISDN)), tlv(4, ss7.isdn(CENTRE)), ss7.integer(1, 0x0A))
    nodes.ask(link, nodes.GATEWAY, 20, 47, absent, ssn=8)
    alert, = update(link, IMSI, VLR_A, age, True, more=REPORTS[field]).others
    assert (alert.code, alert.node) == (ALERT, CENTRE)

    stranger = update(link, lab.imsi(5000), VLR_A, age, True, more=REPORTS[field])
    foreign = update(link, IMSI, nodes.FOREIGN, age, True, more=REPORTS[field])
    assert [nodes.refusal(outcome.end)[0] for outcome in (stranger, foreign)] == [1, 8]
