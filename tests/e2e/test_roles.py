# SPDX-License-Identifier: GPL-2.0-or-later
"""Every operation by every role of `admit`."""
import pytest

import lab
import nodes
import phone
import ss7
from ss7 import integer, isdn, tbcd, tlv

IMSI, MSISDN = lab.imsi(1), "99910000001"
NODES = {"none": "99930000101", "sms": "99940000101", "roaming": "99950000101",
         "plain": "99960000101", "home": "99970000101"}
CONFIG = "hlr\n admit 9994 sms\n admit 9995 roaming\n admit 9996\n admit 9997 home\n"
SMS, ROAMING = {"sms", "roaming", "plain", "home"}, {"roaming", "plain", "home"}
PLAIN, HOME = {"plain", "home"}, {"home"}
REFUSALS = {2: 8, 23: 8, 71: 49}


def requests(node):
    """The context, its version, the operation, its argument, and the roles that may ask."""
    imsi = tlv(4, tbcd(IMSI))
    yield 1, 3, 2, nodes.update_argument(IMSI, node, nodes.SEND_DATA), ROAMING
    yield 32, 3, 23, nodes.update_argument(IMSI, node, nodes.SEND_DATA, ps=True), ROAMING
    yield 1, 3, 57, tlv(0x30, imsi), ROAMING
    yield 14, 3, 56, tlv(0x30, tlv(0x80, tbcd(IMSI)), integer(1)), ROAMING
    yield 39, 3, 15, tlv(0x30, imsi, integer(1, 0x0A)), ROAMING
    yield 24, 3, 66, tlv(0x30, tlv(0x80, tbcd(IMSI)), integer(0, 0x0A)), ROAMING
    for operation in range(phone.REGISTER, phone.INTERROGATE + 1):
        yield 18, 2, operation, phone.ss_argument(phone.CW), ROAMING
    yield 18, 2, phone.REGISTER_PASSWORD, tlv(4, b"\x90"), ROAMING
    yield 19, 2, phone.PROCESS_USSD, phone.ussd("*#100#"), ROAMING
    yield 27, 3, 67, nodes.purge_argument(IMSI, node), ROAMING
    yield 27, 3, 67, nodes.purge_argument(IMSI, node, ps=True), ROAMING
    yield 20, 3, 45, nodes.sm_routing_argument(MSISDN, node), SMS
    yield 20, 3, 47, tlv(0x30, tlv(4, isdn(MSISDN)), tlv(4, isdn(node)), integer(2, 0x0A)), SMS
    yield 5, 3, 22, nodes.routing_argument(MSISDN, gateway=node), PLAIN
    yield 26, 2, 58, tlv(4, isdn(MSISDN)), PLAIN
    yield 19, 2, phone.USSD_REQUEST, phone.ussd("?"), HOME
    yield 19, 2, phone.USSD_NOTIFY, phone.ussd("!"), HOME
    yield 29, 3, 71, phone.enquiry(MSISDN, node), HOME
    yield 33, 4, 24, tlv(0x30, tlv(0x80, tbcd(IMSI)), tlv(0x82, isdn(node))), HOME


def test_every_operation_by_every_role(link):
    lab.reload(CONFIG)
    asked = set()
    for role, node in NODES.items():
        for context, version, operation, argument, allowed in requests(node):
            otid = nodes.begin(link, node, context, ss7.invoke(operation, argument), version,
                               information=ss7.map_open(IMSI, node) * (context in (18, 19)))
            end = nodes.finish(link, otid).end
            nodes.settle(link)
            refused = end.component == ss7.ERROR and end.code == REFUSALS.get(operation, 36)
            assert end.component in (ss7.RESULT, ss7.ERROR)
            assert refused == (role not in allowed), (role, operation, end)
            asked.add(operation)
    assert len(asked) == sum(map(bool, lab.stats()["map"]["operations_received"].values())) == 22


@pytest.mark.parametrize("ps", [False, True], ids=["cs", "ps"])
def test_a_return_is_answered_only_while_the_role_allows_it(link, fast, ps):
    lab.reload(CONFIG)
    for role in ROAMING:
        node = NODES[role]
        age = nodes.update(link, IMSI, node, nodes.SEND_DATA, ps).age
        assert nodes.update(link, IMSI, node, age, ps).end.by_xdp == fast
        # Neither a longer prefix of the node's own, nor of its title's, is overlooked.
        title = node[:-1] + "2"
        lab.reload(f"hlr\n admit {title} sms")
        assert not nodes.accepted(nodes.update(link, IMSI, node, age, ps, title=title))
        assert nodes.accepted(nodes.update(link, IMSI, node, age, ps))
        lab.reload(f"hlr\n admit {node[:-2]}01 sms")
        assert nodes.refusal(nodes.update(link, IMSI, node, age, ps).end)[0] == 8


def test_the_table_takes_65536_prefixes_and_no_contradiction(start, connect):
    start()
    lab.reload("hlr\n" + "".join(f" admit 9995{n:05} {'sms' if n % 2 else 'roaming'}\n"
                                 for n in range(65535)))
    link = connect()
    assert nodes.accepted(nodes.update(link, IMSI, "99956553201", nodes.SEND_DATA, ps=True))
    assert not nodes.accepted(nodes.update(link, IMSI, "99956553301", nodes.SEND_DATA, ps=True))
    for line, why in ("admit 9996", "65536"), ("admit 9990 sms", "another role"):
        config = (lab.HOME / "xhlrd.cfg").read_text()
        lab.reload(f" {line}")
        assert why in lab.log().splitlines()[-1]
        (lab.HOME / "xhlrd.cfg").write_text(config)
