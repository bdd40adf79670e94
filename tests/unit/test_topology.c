/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which frames the kernel would deliver, on hosts that are made up. */
#include "check.h"
#include "link/xdp/topology.h"

enum {
	LO = 1,
	ETH0,
	ETH1,
	BOND,
	VLAN,
	OTHER
};

#define CARD(index, ...)                                                    \
	{                                                                   \
		.ifindex = (index), .up = true, .mac = (index), __VA_ARGS__ \
	}
#define ON(lower, index, ...) \
	CARD(index, .link = (lower), .link_namespace = SAME_NAMESPACE, __VA_ARGS__)
#define TAGGED(lower, index, id, ...) \
	ON(lower, index, .kind = DEVICE_VLAN, .vlan_type = 0x8100, .vlan_id = (id), __VA_ARGS__)

/* A way in. Each device's MAC address is its ifindex. */
struct way_in {
	uint32_t ifindex;
	uint64_t mac;
	uint32_t vlans;
	uint8_t taken;
	uint8_t passed;
};

static const struct row {
	const char *name;
	struct device devices[6];
	uint32_t interfaces[2];
	struct way_in expected[8];
} rows[] = {
	{ "a card",
	  { CARD(ETH0, .addresses = 1), CARD(ETH1, .addresses = 2) },
	  { ETH0 },
	  { { ETH0, ETH0, 0, 3 } } },
	{ "an address that the host lacks", { CARD(ETH0) }, { ETH0 } },
	{ "a card that is down", { { .ifindex = ETH0, .addresses = 1 } }, { ETH0 } },
	{ "an address on the loopback device",
	  { CARD(LO, .addresses = 1), CARD(ETH0) },
	  { ETH0 },
	  { { ETH0, ETH0, 0, 1 } } },
	{ "a VLAN comes before its card",
	  { CARD(ETH0), TAGGED(ETH0, VLAN, 200, .addresses = 1) },
	  { ETH0 },
	  { { ETH0, ETH0, 200, 1 }, { ETH0, VLAN, 200, 1 }, { ETH0, ETH0, 0, 1 } } },
	{ "a VLAN of a card in another namespace",
	  { CARD(ETH0),
	    CARD(VLAN, .kind = DEVICE_VLAN, .link = ETH0, .vlan_id = 9, .addresses = 1) },
	  { ETH0 },
	  { { ETH0, ETH0, 0, 1 } } },
	{ "two VRFs",
	  { CARD(ETH0, .addresses = 1), CARD(OTHER, .kind = DEVICE_VRF, .addresses = 4),
	    TAGGED(ETH0, VLAN, 200, .master = OTHER, .addresses = 2) },
	  { ETH0 },
	  { { ETH0, ETH0, 0, 1 }, { ETH0, ETH0, 200, 6 }, { ETH0, VLAN, 200, 6 } } },
	{ "a bond's backup member",
	  { CARD(ETH0, .master = BOND, .standby = true), CARD(ETH1, .master = BOND),
	    CARD(BOND, .kind = DEVICE_BOND, .addresses = 1) },
	  { BOND },
	  { { ETH1, ETH1, 0, 1 }, { ETH1, BOND, 0, 1 } } },
	{ "a bond that takes from its backup",
	  { CARD(ETH0, .master = BOND, .standby = true),
	    CARD(BOND, .kind = DEVICE_BOND, .takes_from_standby = true, .addresses = 1) },
	  { ETH0 },
	  { { ETH0, ETH0, 0, 1 }, { ETH0, BOND, 0, 1 } } },
	{ "a macvlan",
	  { CARD(ETH0, .master = OTHER), CARD(OTHER, .kind = DEVICE_VRF),
	    ON(ETH0, VLAN, .kind = DEVICE_MACVLAN, .addresses = 1) },
	  { ETH0 },
	  { { ETH0, VLAN, 0, 1 } } },
	{ "a switch",
	  { CARD(ETH0, .master = OTHER), CARD(OTHER, .kind = DEVICE_SWITCH, .addresses = 1) },
	  { ETH0 } },
	{ "a VLAN device that has the program too",
	  { CARD(ETH0, .master = OTHER), CARD(OTHER, .kind = DEVICE_VRF),
	    TAGGED(ETH0, VLAN, 200, .addresses = 1) },
	  { ETH0, VLAN },
	  { { ETH0, ETH0, 0, 0, 1 },
	    { ETH0, VLAN, 0, 0, 1 },
	    { ETH0, ETH0, 200, 1 },
	    { ETH0, VLAN, 200, 1 },
	    { VLAN, VLAN, 0, 1 } } },
};

static void lists_the_ways_in(void **state)
{
	const struct row *row = *state;
	struct devices devices = { .all = (struct device *)row->devices };
	struct interfaces interfaces = { .ifindexes = { row->interfaces[0], row->interfaces[1] },
		                         .count = row->interfaces[1] ? 2 : 1 };
	struct attach_points points;
	struct ingress_list ways;

	while (row->devices[devices.count].ifindex)
		devices.count++;
	points = topology_attach_points(&devices, &interfaces);
	topology_ingress(&devices, &points, &ways);
	for (uint32_t i = 0; i < ways.count; i++) {
		assert_int_equal(ways.all[i].ifindex, row->expected[i].ifindex);
		assert_int_equal(ways.all[i].mac, row->expected[i].mac);
		assert_int_equal(ways.all[i].vlans, row->expected[i].vlans);
		assert_int_equal(ways.all[i].state.taken, row->expected[i].taken);
		assert_int_equal(ways.all[i].state.passed, row->expected[i].passed);
	}
	assert_int_equal(row->expected[ways.count].ifindex, 0);
}

static void fill(struct ingress_list *list, uint32_t first, uint32_t count)
{
	list->count = list->left_out = 0;
	for (uint32_t vlan = first; vlan < first + count; vlan++)
		ingress_add(list,
		            (struct xhlr_ingress){ .ifindex = 1, .vlans = vlan, .state.taken = 1 });
}

static void a_full_table_reuses_its_entries_and_moves_none(void **state)
{
	static struct xhlr_ingress table[XHLR_INGRESS_MAX];
	static struct ingress_list list;

	fill(&list, 1, XHLR_INGRESS_MAX + 3);
	assert_int_equal(list.left_out, 3);
	ingress_publish(table, &list);
	fill(&list, 101, XHLR_INGRESS_MAX - 1);
	ingress_publish(table, &list);
	for (uint32_t i = 0; i < XHLR_INGRESS_MAX; i++) {
		assert_int_equal(table[i].vlans, i < 99 ? XHLR_INGRESS_MAX + i + 1 : i + 1);
		assert_int_equal(table[i].state.taken, i != 99);
	}
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[32] = { cmocka_unit_test(
		a_full_table_reuses_its_entries_and_moves_none) };

	ADD_ROWS(tests, rows, lists_the_ways_in, NULL, NULL);
	return run_named_tests(tests, argc, argv);
}
