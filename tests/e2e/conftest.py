# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab, and associations to it."""
import os
import re

import pytest

import cluster
import lab
import releases
from peer import Association


def assert_clean_end():
    if (lab.HOME / "xhlrd.pid").exists():
        if not lab.threads_are("Z"):
            lab.stop_daemon()
        reports = re.findall(r".*(?:Sanitizer|runtime error).*", lab.log())
        assert not reports, f"{reports[-1]}\n{lab.log()}"


@pytest.fixture
def start(need, monkeypatch):
    """Brings the lab up with a sanitized daemon, which must end without a complaint."""
    need("ip", "ethtool")

    def up(*options, config="", daemon=None):
        if not daemon:
            # Tables of the default size take half the time of a start, so most tests go without.
            config = f"hlr\n max-subscribers 20000\n{config}"
            daemon = lab.PLAIN if lab.IN_GUEST else lab.SANITIZED
        monkeypatch.setenv("XHLR_LAB_CONFIG", config)
        monkeypatch.setenv("XHLR_LAB_DAEMON", str(daemon))
        lab.run("up", *options)
        os.environ["XHLR_LAB_BUILT"] = "1"

    yield up
    try:
        for front_end in 0, 1:
            with lab.at(front_end):
                assert_clean_end()
    finally:
        lab.run("down")


@pytest.fixture
def connect(start):
    """Opens associations, and aborts them at the end."""
    opened = []

    def one(front_end=0):
        opened.append(Association(front_end))
        return opened[-1]

    yield one
    for association in opened:
        association.abort()


@pytest.fixture
def link(up, connect, need, tmp_path):
    """An association to a lab that is up. tshark must find no fault with what the HLR sends."""
    need("tshark")
    up()
    association = connect()
    yield association
    lab.write_pcap(tmp_path / "from_hlr.pcap", association.packets)
    faults = "_ws.expert.severity >= warning || _ws.malformed || (sccp && !tcap)"
    assert lab.tshark(tmp_path / "from_hlr.pcap", faults, ["_ws.expert.message"]) == []


@pytest.fixture(params=[True, False], ids=["fast", "punted"])
def fast(request):
    return request.param


@pytest.fixture
def up(start, fast):
    """The lab, once with the fast path and once without."""
    return lambda *options, **more: start(*options, *[] if fast else ["--no-fast-path"], **more)


@pytest.fixture
def pair(start, connect):
    """A link to each front end, with a limit that no cut here reaches."""
    start("--cluster", config=cluster.QUICK.format(60000))
    links = connect(0), connect(1)
    lab.wait_until(cluster.both_serve)
    return links


@pytest.fixture(params=releases.RELEASES)
def release(request, need):
    """The tree of each release, with its programs."""
    need("git")
    return releases.tree_of(request.param)
