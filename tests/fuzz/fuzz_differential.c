/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whatever the XDP program's parsers accept, the daemon's read the same way and answer with the
 * same bytes. The first octet says which layers the input has, and how long point codes are. */
#include "harness.h"
#include "hlr/super_charger.h"
#include "host_xdp.h"
#include "tests/unit/scratch.h"

#define CHECK OSMO_ASSERT

static struct sccp_identity identity;
static struct xdp_link_config *config;
static struct hlr_config hlr_config;
static struct hlr hlr = { .config = &hlr_config };
static struct sclc sclc;
static struct asp asp;
static struct xhlr_update fast;
static struct bytes fast_answer;
static int answers;

static bool same(struct bytes a, const uint8_t *b, size_t len)
{
	return a.len == len && !memcmp(a.data, b, len);
}

#define OCTETS_OF(field) ((struct bytes){ (field).bytes, (field).len })

static void on_update(struct map_dialogue *d, const union map_argument *argument)
{
	const struct map_update *u = &argument->update;
	uint8_t age[MAP_AGE_LEN];

	store16(age, fast.age >> 32);
	store32(age + 2, fast.age);
	CHECK(d->version == 3 &&
	      (d->context == MAP_AC_GPRS_LOCATION_UPDATE) == (fast.domain == DOMAIN_PS));
	CHECK(u->imsi == fast.imsi && u->node == fast.node && u->msc == fast.msc);
	CHECK(calling_title(d) == fast.title);
	CHECK(!u->send_subscriber_data && !u->inform_previous_network_entity);
	CHECK(capabilities_of(u) == fast.capabilities);
	CHECK(!u->ue_reachable && !u->pdn_gw_update);
	CHECK(same(OCTETS_OF(u->subscriber_data_stored), age, sizeof(age)));
	CHECK(same(OCTETS_OF(u->lmsi), fast.lmsi, fast.has_lmsi ? MAP_LMSI_LEN : 0));
	CHECK(same(OCTETS_OF(u->sgsn_address), fast.gsn_address, fast.gsn_address_len));
	CHECK(!memcmp(u->imeisv.bytes, fast.imeisv, MAP_IMEISV_LEN));
	map_respond(d, &(struct map_update_result){ .hlr_number = identity.number });
}

static const struct map_service services[] = {
	{ MAP_AC_NETWORK_LOC_UP, 2, 3, MAP_UPDATE_LOCATION, on_update },
	{ MAP_AC_GPRS_LOCATION_UPDATE, 3, 3, MAP_UPDATE_GPRS_LOCATION, on_update },
};

static int on_answer(struct asp *unused, bool data_stream, struct bytes message)
{
	CHECK(data_stream && same(message, fast_answer.data, fast_answer.len));
	answers++;
	return 0;
}

static void up_to_sccp(struct asp *unused, const struct route *route, struct bytes message)
{
	sclc_receive(&sclc, route, message, 0);
}

static int up_to_tcap(void *unused, const struct unitdata *unitdata)
{
	tcap_receive(&hlr.map.tcap, unitdata, 0);
	return 0;
}

static int down_to_sccp(void *unused, const struct unitdata *unitdata)
{
	return sclc_send(&sclc, unitdata);
}

static int down_to_m3ua(void *unused, const struct route *route, struct bytes message)
{
	return asp_send_sccp(&asp, route, message);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	static const struct asp_ops ops = { .send = on_answer, .sccp = up_to_sccp };

	quiet_logging();
	identity = lab_identity();
	config = lab_link();
	asp = (struct asp){ &config->m3ua, &config->routes, &ops, .state = ASP_ACTIVE };
	sclc.config = &config->sccp;
	sclc.identity = &identity;
	sclc.user.put = up_to_tcap;
	sclc.transfer = down_to_m3ua;
	hlr.map = (struct map_provider){ .country = sccp_country(&identity),
		                         .tcap = { .network.put = down_to_sccp,
		                                   .address = from_vlr((struct bytes){ 0 }).called,
		                                   .capacity = 1 },
		                         .services = services,
		                         .service_count = ARRAY_SIZE(services) };
	map_init(&hlr.map);
	return 0;
}

/* XDP compares the routing context with its association's, later on. */
static void adopt_routing_context(struct bytes message)
{
	struct m3ua_message m;
	struct bytes context;

	CHECK(!m3ua_decode(&m, message));
	context = m3ua_find(&m, M3UA_IEI_ROUTE_CTX);
	config->m3ua.routing_context.value = context.len == 4 ? load32(context.data) : 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct fastpath fastpath;
	static struct m3ua_writer writer;
	static uint8_t udt[SCCP_UDT_MAX];
	struct xhlr_settings settings;
	struct bytes message;

	if (!size)
		return 0;
	message = (struct bytes){ data + 1, size - 1 };
	config->sccp.wide_point_codes = data[0] & 4;
	settings = xdp_link_settings(config, &identity, 1);
	host_xdp_load(&fastpath, &settings, 1);
	if (data[0] & 2)
		message = (struct bytes){
			udt,
			sccp_encode(udt, &(struct sccp_message){ SCCP_UDT,
			                                         .unitdata = from_vlr(message) })
		};
	if (data[0] & 3)
		message = in_m3ua(&writer, message);
	fast_answer = host_xdp_parse(message, &fast);
	if (!fast_answer.len)
		return 0;
	CHECK(fast_answer.len + SCTP_DATA_HEADER_LEN <= XHLR_ANSWER_MAX);
	adopt_routing_context(message);
	answers = 0;
	asp_receive(&asp, message, 0);
	CHECK(answers == 1);
	return 0;
}
