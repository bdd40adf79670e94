/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "harness.h"

#include <stdlib.h>

#include "hlr/procedures/operations.h"
#include "tests/unit/scratch.h"

bool next_step(struct bytes *input, struct step *step)
{
	size_t len;
	uint8_t *copy;

	free((void *)step->data.data);
	if (input->len < 3)
		return false;
	len = MIN((size_t)load16(input->data + 1), input->len - 3);
	copy = malloc(len); /* NOLINT: it may be empty */
	bytes_copy(copy, (struct bytes){ input->data + 3, len });
	*step = (struct step){ input->data[0], { copy, len } };
	*input = (struct bytes){ input->data + 3 + len, input->len - 3 - len };
	return true;
}

struct sccp_identity lab_identity(void)
{
	return (struct sccp_identity){ digits_parse("99900000001"), SSN_HLR,
		                       { digits_parse("9991") },    1,
		                       { digits_parse("9991") },    1 };
}

struct xdp_link_config *lab_link(void)
{
	static struct xdp_link_config config;

	config = (struct xdp_link_config){
		.sctp = { .locals.count = 2,
		          .port = 2905,
		          .mtu = 1500,
		          .accepted_count = 2,
		          .max_associations = 3,
		          .rto_initial = SECONDS,
		          .rto_min = SECONDS,
		          .rto_max = 4 * SECONDS,
		          .heartbeat_interval = 8 * SECONDS,
		          .reconnect_max = 8 * SECONDS,
		          .max_retransmissions = 4,
		          .path_max_retransmissions = 1,
		          .has_initial_tsn = true,
		          .initial_tsn = UINT32_MAX - 6 },
		.m3ua = { 1, 2, 2, { true, 1 } },
		.sccp.long_messages = SCCP_XUDT,
		.routes = { { { digits_parse("99902"), 7, ROUTE_ANY_PEER } }, 1 },
	};
	address_parse(&config.sctp.locals.all[0], "192.0.2.1");
	address_parse(&config.sctp.locals.all[1], "2001:db8::1");
	address_parse(&config.sctp.accepted[0], "192.0.2.2");
	address_parse(&config.sctp.accepted[1], "2001:db8::2");
	return &config;
}

static bool reachable(const struct link *link, digits_t title, uint32_t association)
{
	return true;
}

static bool drain(struct link *link)
{
	return true;
}

struct provision *start_hlr(int (*send)(struct link *link, const struct unitdata *unitdata))
{
	static struct hlr_config config = { .super_charger = true,
		                            .mt_roaming_retry = true,
		                            .ussd = { .own_number = "*#100#",
		                                      .timeout = 120 * SECONDS },
		                            .lost_contact_seconds = 60,
		                            .resync_rate = 1000,
		                            .max_subscribers = 100,
		                            .max_dialogues = 16,
		                            .dialogue_timeout = 20 * SECONDS };
	static struct link_ops ops = { NULL, reachable, drain };
	static struct link link = { &ops };
	static struct store store;
	static struct hlr hlr = { .config = &config,
		                  .procedures = &hlr_procedures,
		                  .journal = &store.journal,
		                  .link = &link };
	static struct provision provision = { .hlr = &hlr, .store = &store };
	struct error error;

	quiet_logging();
	urcu_memb_register_thread();
	ops.send = send;
	config.identity = lab_identity();
	config.ussd.routes[config.ussd.route_count++].gsm_scf = digits_parse(FUZZ_VLR);
	config.national_prefix = digits_parse("0");
	OSMO_ASSERT(!roles_add(&config.admitted, digits_parse("9990"), MAY_ASK_HOME, &error));
	OSMO_ASSERT(!store_open(&store, scratch_store(), realtime_now, &error));
	hlr_init(&hlr);
	OSMO_ASSERT(!provision_load(&provision, &error));
	scratch_remove();
	return &provision;
}

struct bytes in_m3ua(struct m3ua_writer *w, struct bytes sccp)
{
	return m3ua_encode_data(w, &(struct m3ua_data){ 2, 1, M3UA_SI_SCCP, 2, .user_data = sccp });
}

struct unitdata from_vlr(struct bytes tcap)
{
	return (struct unitdata){
		.route.is_reply = true,
		.called = sccp_address_make(SCCP_PLAN_E164, lab_identity().number, SSN_HLR),
		.calling = sccp_address_make(SCCP_PLAN_E164, digits_parse(FUZZ_VLR), SSN_VLR),
		.data = tcap
	};
}
