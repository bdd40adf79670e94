/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stps.h"

struct peer stps[2];

struct bytes notify(uint16_t type, uint16_t status)
{
	return build_m3ua(0, 1, JOIN(build_item(0x000d, JOIN(be16(type), be16(status))), CONTEXT));
}

struct bytes about(uint8_t type, uint32_t point_code, struct bytes more)
{
	return build_m3ua(2, type, JOIN(CONTEXT, build_item(0x0012, be32(point_code)), more));
}

enum asp_state asp_state(void)
{
	return rig.stack.peers[association()->slot].asp.state;
}

void start_as(enum m3ua_role role)
{
	rig_add_peer(role, 2906);
	rig_start();
	daemon_run();
	peer_accept();
}

void activate(void)
{
	exchange(ASP_UP_ACK);
	exchange(build_m3ua(4, 3, NONE));
	assert_int_equal(asp_state(), ASP_ACTIVE);
}

void exchange_with(int stp, struct bytes message)
{
	rig.peer = stps[stp];
	exchange(message);
	stps[stp] = rig.peer;
}

void start_pair(void)
{
	for (int i = 0; i < 2; i++) {
		rig_add_peer(ROLE_ASP, 2906 + i);
		stps[i] = rig.peer;
		stps[i].tag += i;
	}
	rig.config.peers[1].remote_point_code = 3;
	rig.config.peers[1].routing_context.value = 9;
	rig_start();
	for (int i = 1; i >= 0; i--) {
		time_passes(8 * RTO);
		rig.peer = stps[i];
		peer_accept();
		activate();
		stps[i] = rig.peer;
	}
}

uint32_t way_to(const char *title, uint8_t sls)
{
	struct unitdata u = { .route.sls = sls,
		              .called = sccp_address_make(1, digits_parse(title), 7),
		              .calling = sccp_address_make(1, digits_parse(HLR), 6),
		              .data = hex("6200") };
	struct m3ua_message m;

	forget_sent();
	if (stack_send(&rig.stack, &u))
		return 0;
	daemon_run();
	assert_int_equal(m3ua_decode(&m, sent_message(0)), 0);
	return 1000 * nth_sent(CHUNK_DATA, 0)->to.port + load32(m3ua_find(&m, 0x0210).data + 4);
}
