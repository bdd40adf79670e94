# SPDX-License-Identifier: GPL-2.0-or-later
"""The manual's `docker run`, acted out with unshare and setpriv on Debian 13's files."""
import contextlib
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

import lab
import manual
import nodes
from nodes import SEND_DATA, VLR_A, VLR_B
from peer import Association

# It shares the build with test_systems.py.
pytestmark = [pytest.mark.online, pytest.mark.xdist_group("test_systems")]

RECIPE, = manual.blocks_of("test_the_container_recipe")
DOCKERS_OWN = ("AUDIT_WRITE CHOWN DAC_OVERRIDE FOWNER FSETID KILL MKNOD NET_BIND_SERVICE NET_RAW "
               "SETFCAP SETGID SETPCAP SETUID SYS_CHROOT").split()
SMALLEST_MEMLOCK = "memlock=65536"  # of the engines' defaults
CONFIG = """hlr
 number 99900000001
 admit 9990
 max-subscribers 1000
link xdp
 interface eth0
 local-ip 192.0.2.1
 remote-ip 192.0.2.2
 point-code 1
 remote-point-code 2
 network-indicator 2
 routing-context 1
"""


def options(name):
    return re.findall(rf"--{name} (\S+)", RECIPE)


def script(home, image, programs):
    root = home / "root"
    volumes = "".join(f"mkdir -p {root}{inside}; mount --bind -o {''.join(mode) or 'rw'} "
                      f"{home}/host{outside} {root}{inside}\n"
                      for outside, inside, *mode in (text.split(":") for text in options("volume")))
    limits = " ".join(f"--{limit}" for limit in [SMALLEST_MEMLOCK, *options("ulimit")])
    capabilities = ",+".join(["-all", *DOCKERS_OWN, *options("cap-add")]).lower()
    return f"""
        mount -t tmpfs layer {home}/layer; mkdir {home}/layer/upper {home}/layer/work
        mount -t overlay image {root} \\
            -o lowerdir={image},upperdir={home}/layer/upper,workdir={home}/layer/work
        install {programs}/xhlrd {root}/usr/sbin/
        mount -t proc proc {root}/proc; mount --bind -o ro {root}/proc/sys {root}/proc/sys
        mount -t sysfs -o ro sysfs {root}/sys; mount --rbind /dev {root}/dev
        {volumes}
        exec prlimit {limits} setpriv --bounding-set {capabilities} --inh-caps -all \\
            env -i PATH=/usr/sbin:/usr/bin chroot {root} xhlrd"""


def plug_in_a_new_veth():
    lab.shell("""ip -n xhlr-net link delete net0
                 ip link add eth0 netns xhlr-hlr type veth peer name net0 netns xhlr-net
                 ip -n xhlr-hlr address add 192.0.2.1/24 dev eth0; ip -n xhlr-hlr link set eth0 up
                 ip -n xhlr-net address add 192.0.2.2/24 dev net0
                 ip -n xhlr-net link set net0 up""")


@pytest.fixture
def home(start, need, tmp_path):
    """Has the volumes below host/. The lab gives the two network namespaces."""
    need("debootstrap", "unshare", "setpriv", "prlimit")
    subprocess.run([lab.ROOT / "tests/guest/build", "debian13"], check=True)
    start()
    lab.stop_daemon()
    lab.shell(f"""cd {tmp_path}; mkdir -p root layer host/sys/fs/bpf host/etc/xhlr host/run/xhlr
                  mkdir -p host/var/lib/xhlr; echo '{CONFIG}' >host/etc/xhlr/xhlrd.cfg
                  ln -sf {tmp_path}/host/run/xhlr/xhlrd.sock {lab.STATE}/xhlrd.sock
                  mount -t bpf bpf host/sys/fs/bpf""")
    try:
        lab.shell(RECIPE.splitlines()[0].replace("sudo ", "").replace(" /", f" {tmp_path}/host/"))
        yield tmp_path
    finally:
        lab.shell(f"umount {tmp_path}/host/sys/fs/bpf")


@contextlib.contextmanager
def container(home, stop):
    where = lab.shell(f"{lab.ROOT}/tests/guest/build --where debian13").splitlines()
    plug_in_a_new_veth()
    command = ["nsenter", "--net=/run/netns/xhlr-hlr", "unshare", "--mount", "--pid", "--uts",
               "--ipc", "--kill-child", "sh", "-ec", script(home, *where)]
    with subprocess.Popen(command, text=True, stderr=subprocess.PIPE) as engine:
        try:
            log = ""
            while "serving" not in log:
                log += (line := engine.stderr.readline())
                assert line, log
            link = Association()
            yield link
            link.abort()
            first = Path(f"/proc/{engine.pid}/task/{engine.pid}/children").read_text()
            os.kill(int(first), stop)
            assert (engine.wait(30) == 0) == (stop == signal.SIGTERM)
        finally:
            engine.kill()


def test_the_container_recipe(home):
    imsi = lab.imsi(1)
    with container(home, stop=signal.SIGKILL) as link:
        lab.api("PUT", f"subscribers/{imsi}", {"msisdn": "99910000001"})
        for vlr in VLR_A, VLR_B:
            age = nodes.update(link, imsi, vlr, SEND_DATA).age
        assert nodes.update(link, imsi, VLR_A, age).end.by_xdp
    with container(home, stop=signal.SIGTERM) as link:
        assert lab.show(imsi)["vlr"] == VLR_A and nodes.pending(link) == []
        assert nodes.update(link, imsi, VLR_B, age).end.by_xdp
    assert "xdp" not in lab.shell("ip -n xhlr-hlr link show eth0")
