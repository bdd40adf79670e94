# SPDX-License-Identifier: GPL-2.0-or-later
"""Bonds, VLANs and VRFs, for which the guest's kernel has the drivers."""
import lab
from frames import HLR, NET, Traveller, mac, xdp_mode


def serve_on(interface, commands):
    config = lab.STATE / "xhlrd.cfg"
    lab.stop_daemon()
    config.write_text(config.read_text().replace("hlr0", interface))
    lab.shell(commands)
    lab.run("restart")


def test_a_bond_is_followed_as_members_come_and_go(start, connect):
    start()
    serve_on("bond0", f"""{HLR} address flush dev hlr0; {HLR} link set hlr0 down
                          {HLR} link add bond0 up type bond mode active-backup miimon 100
                          {HLR} link set hlr0 master bond0
                          {HLR} address add 192.0.2.1/24 dev bond0""")
    traveller, ours = Traveller(connect()), mac("bond0")
    assert traveller.moves_in_xdp() and xdp_mode("hlr0") == "native"

    lab.shell(f"""ip link add hlr1 netns xhlr-hlr type veth peer name net1 netns xhlr-net
                  {NET} link set net1 up; {HLR} link set hlr1 master bond0""")
    lab.wait_until(lambda: xdp_mode("hlr1"), 60)
    assert not traveller.is_moved_by(ours, cable="net1")
    lab.shell(f"{HLR} link set bond0 type bond active_slave hlr1")
    lab.wait_until(lambda: traveller.is_moved_by(ours, cable="net1"))
    assert not traveller.is_moved_by(ours, cable="net0")

    lab.shell(f"{HLR} link set hlr0 nomaster")
    lab.wait_until(lambda: not xdp_mode("hlr0"))
    lab.stop_daemon()
    assert not xdp_mode("hlr1")


def test_a_vlan_is_served_whether_or_not_the_card_hides_its_tags(start, connect):
    start()
    serve_on("hlr0", "\n".join(
        f"""{host} address flush dev {card}; {host} link add tagged link {card} up type vlan id 200
            {host} address add 192.0.2.{number}/24 dev tagged"""
        for host, card, number in [(HLR, "hlr0", 1), (NET, "net0", 2)]))
    assert Traveller(connect()).moves_in_xdp() and xdp_mode("tagged") == "generic"
    assert "ethtool -K hlr0 rxvlan off" in lab.log()

    serve_on("hlr0", """ip netns exec xhlr-hlr ethtool -K hlr0 rxvlan off
                        ip netns exec xhlr-net ethtool -K net0 txvlan off""")
    traveller = Traveller(connect())
    assert traveller.moves_in_xdp() and (xdp_mode("hlr0"), xdp_mode("tagged")) == ("native", None)
    assert not traveller.is_moved_by(mac("hlr0"), tags="810000c9")
    # Without a tag it arrives on the card itself, and that is not the VLAN's VRF any more.
    assert traveller.is_moved_by(mac("hlr0"))
    lab.shell(f"{HLR} link add red up type vrf table 10; {HLR} link set tagged master red")
    lab.wait_until(lambda: not traveller.is_moved_by(mac("hlr0")))
    lab.wait_until(lambda: traveller.is_moved_by(mac("hlr0"), tags="810000c8"))
