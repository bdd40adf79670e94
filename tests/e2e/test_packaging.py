# SPDX-License-Identifier: GPL-2.0-or-later
"""The package and make install, from a copy of the sources that is gone when they serve."""
import re
import shutil
import subprocess

import pytest

import lab
import manual

INSTALL, RELOAD = manual.blocks_of("test_the_package_serves_under_systemd")
CONFIG = """hlr
 number 99900000001
 msisdn-prefix 9991
 admit 9990
 max-subscribers 1000
link xdp
 interface hlr0
 local-ip 192.0.2.1
 remote-ip 192.0.2.2
 point-code 1
 remote-point-code 2
 network-indicator 2
"""
CHECK = """xhlrctl subscriber set 001010000000001 --msisdn 99910000001
nsenter --net=/run/netns/xhlr-net xhlr-sim --hlr 192.0.2.1 --control /run/xhlr/xhlrd.sock check
xhlrctl stats
"""


def fresh_sources(directory):
    shutil.copytree(lab.ROOT, directory, ignore=shutil.ignore_patterns("build", ".*"))
    return directory


def with_our_objects(directory):
    """The package is built from nothing. Here it is enough that make has to link."""
    for name in "build/bpf", "build/obj":
        shutil.copytree(lab.ROOT / name, directory / name)
    return directory


def run(*command, **options):
    result = subprocess.run(command, text=True, errors="replace", stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, **options)
    assert result.returncode == 0, result.stdout[-5000:]
    return result.stdout


@pytest.fixture(scope="module")
def package(need, tmp_path_factory):
    need("dpkg-buildpackage", "lintian")
    sources = fresh_sources(tmp_path_factory.mktemp("deb") / "xhlr")
    run(*INSTALL.splitlines()[0].split()[1:], cwd=sources)
    # Where the guest can read it.
    (lab.ROOT / "build/package").mkdir(exist_ok=True)
    built, = sources.glob("build/xhlr_*.deb")
    moved = shutil.move(built, lab.ROOT / "build/package" / built.name)
    shutil.rmtree(sources)
    yield moved
    shutil.rmtree(lab.ROOT / "build/package")


def test_lintian_finds_no_error(package):
    assert not re.findall(r"^[EW]:.*", run("lintian", "--allow-root", package), re.M)


def walk():
    """Each block on its host. The STP's has the package's files, as the manual says."""
    stp, hlr, subscriber, check, look = manual.blocks_of("test_the_walk_from_the_package")
    return f"""
dpkg -P xhlr; rm -rf /var/lib/xhlr /etc/dpkg/dpkg.cfg.d/*; dpkg -i build/xhlr_*.deb
ip netns add nodes; ip -n xhlr-net link add mid0 type veth peer name far0 netns nodes
ip -n xhlr-net address add 198.51.100.1/24 dev mid0; ip -n xhlr-net link set mid0 up
ip -n nodes address add 198.51.100.2/24 dev far0; ip -n nodes link set far0 up
ip -n nodes route add default via 198.51.100.1
nsenter --net=/run/netns/xhlr-net ethtool -K mid0 tx-checksum-sctp off
nsenter --net=/run/netns/nodes ethtool -K far0 tx-checksum-sctp off
(sudo() {{ nsenter --net=/run/netns/xhlr-net "$@" >/dev/null 2>&1; }}; {stp})
{hlr}{subscriber}(sudo() {{ nsenter --net=/run/netns/nodes "$@"; }}; {check})
{look}ls /usr/share/xhlr/monitoring
"""


@pytest.fixture(scope="module")
def under_systemd(package, need):
    """The output of the installation's test and of the walk, which share one boot."""
    need("qemu-system-x86_64", "systemctl", "osmo-stp")
    script = f"""
sudo() {{ "$@"; }}
sudoedit() {{ echo '{CONFIG}' >"$1"; }}
{INSTALL.partition(chr(10))[2]}{CHECK}{RELOAD}xhlrctl stats
xhlrctl backup /root/backup.db; xhlrctl restore /root/backup.db
xhlrctl subscriber export - | xhlrctl subscriber import -
systemctl kill --kill-whom main --signal KILL xhlrd
until [ "$(systemctl show -P NRestarts xhlrd)" = 1 ] && systemctl -q is-active xhlrd
do sleep 1; done
{CHECK}grep CapEff /proc/$(systemctl show -P MainPID xhlrd)/status
stat -c 'mode %a' /var/lib/xhlr /var/lib/xhlr/hlr.db
systemd-analyze security xhlrd | tail -n 1
dpkg -r xhlr
ip link show hlr0; ls /var/lib/xhlr
echo THE WALK
{walk()}"""
    return run(lab.ROOT / "tests/guest/run", "tests/guest/systemd", package, script).split(
        "THE WALK")


def test_the_walk_from_the_package(under_systemd):
    assert re.search(r"stp-a +asp +active.*ok +purge.*fast_path.answered +1\b.*vlr +1 +yes +50%"
                     r".*alerts.yml.*dashboard.json", under_systemd[1], re.S), under_systemd[1]


def test_the_package_serves_under_systemd(under_systemd):
    output = under_systemd[0]
    assert len(re.findall(r"fast_path.answered +[1-9]", output)) == 3, output
    assert re.search(r"config.reloads +1.*CapEff:\s+0+\nmode 700\nmode 600", output, re.S)
    assert float(re.search(r"xhlrd.service: ([\d.]+)", output)[1]) < 4
    removed = output.partition("Removing xhlr")[2]
    assert "hlr0" in removed and "xdp" not in removed and "hlr.db" in removed


def test_make_install_serves_with_the_sources_gone(start, need, tmp_path):
    need("unshare", "man", "systemd-analyze")
    sources, root = with_our_objects(fresh_sources(tmp_path / "xhlr")), tmp_path / "root"
    run("make", "install", f"DESTDIR={root}", "PREFIX=/opt/x", cwd=sources)
    config = root / "etc/xhlr/xhlrd.cfg"
    run(root / "opt/x/sbin/xhlrd", "--check-config", "-c", config)
    config.write_text(CONFIG)
    run("make", "install", f"DESTDIR={root}", "PREFIX=/opt/x", cwd=sources)
    shutil.rmtree(sources)
    assert "ExecStart=/opt/x/sbin/xhlrd" in (
        root / "opt/x/lib/systemd/system/xhlrd.service").read_text()
    assert "import-osmo-hlr" in run("man", "-l", root / "opt/x/share/man/man1/xhlrctl.1")

    start()
    lab.stop_daemon()
    (root / "run/netns").mkdir(parents=True)
    output = run("unshare", "-m", "bash", "-ec", f"""
        cd /; PATH={root}/opt/x/sbin:{root}/opt/x/bin:$PATH:/usr/sbin
        mount -t tmpfs none {lab.ROOT}
        mount --rbind /run/netns {root}/run/netns; mount --rbind {root}/run /run
        mount -t overlay none -o lowerdir={root}/etc:/etc /etc; mount --bind {root}/var /var
        mount -t bpf none /sys/fs/bpf
        nsenter --net=/run/netns/xhlr-hlr xhlrd & trap "kill $!; wait" EXIT
        for _ in $(seq 100); do xhlrctl links && break; sleep 0.1; done
        {CHECK}""", timeout=120)
    assert re.search(r"fast_path.answered +1", output) and (root / "var/lib/xhlr/hlr.db").exists()
