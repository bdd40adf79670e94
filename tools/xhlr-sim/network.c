/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "network.h"

#include <stdlib.h>

#define ASP_TIMEOUT (10 * SECONDS)
#define DATA_STREAM 1
#define PROBE_OFFSET 898

struct local_message {
	struct llist_head list;
	struct tcap *to;
	struct unitdata unitdata;
	uint8_t data[];
};

digits_t network_number(const struct network *n, uint32_t offset)
{
	return digits_from_integer(strtoull(DIGITS(n->first_node), NULL, 10) + offset,
	                           digits_count(n->first_node));
}

static struct station *station_at(struct network *n, const struct sccp_address *address)
{
	digits_t number = sccp_address_party(address).digits;

	for (struct station *s = n->stations; number && s < n->stations + n->station_count; s++)
		if (s->numbers[0] == number || s->numbers[1] == number)
			return s;
	return NULL;
}

static void note_passage(struct network *n, struct passage passage)
{
	n->passages += passage.from || passage.to;
	if (n->observe && (passage.from || passage.to))
		n->observe(n->context, &passage);
}

static void queue_locally(struct network *n, struct tcap *to, const struct unitdata *unitdata)
{
	struct local_message *m = zalloc(sizeof(*m) + unitdata->data.len);

	m->to = to;
	m->unitdata = *unitdata;
	m->unitdata.data.data = m->data;
	bytes_copy(m->data, unitdata->data);
	llist_add_tail(&m->list, &n->local);
}

static int send_unitdata(void *network, const struct unitdata *unitdata)
{
	struct network *n = network;
	uint8_t sccp[SCCP_UDT_MAX];
	size_t len = sccp_encode(sccp,
	                         &(struct sccp_message){ .type = SCCP_UDT, .unitdata = *unitdata });
	struct m3ua_data data =
		target_data(&n->target, unitdata->route.sls, (struct bytes){ sccp, len });
	const struct station *to = station_at(n, &unitdata->called);
	struct m3ua_writer w;
	struct bytes message = m3ua_encode_data(&w, &data);

	note_passage(n, (struct passage){ .from = station_at(n, &unitdata->calling),
	                                  .to = to,
	                                  .tcap = unitdata->data,
	                                  .m3ua = message });
	if (!to) {
		int code = transport_send(&n->transport, DATA_STREAM, message);

		if (code)
			n->send_error = -code;
		return code;
	}
	pcap_add_m3ua(n->transport.pcap, realtime_now(), message);
	queue_locally(n, to->tcap, unitdata);
	return 0;
}

struct unitdata_sink network_sink(struct network *n)
{
	return (struct unitdata_sink){ .put = send_unitdata, .context = n };
}

static void receive_data(struct network *n, const struct m3ua_message *m, struct bytes message)
{
	struct sccp_message sccp = { 0 };
	const struct unitdata *whole = &sccp.unitdata;
	const struct station *to;
	struct m3ua_data data;

	if (m3ua_decode_data(&data, m) || data.dpc != n->target.m3ua.point_code ||
	    !sccp_decode(&sccp, data.user_data)) {
		n->undeliverable++;
		return;
	}
	sccp.unitdata.route.sls = data.sls;
	sccp.unitdata.returned = sccp_is_service(sccp.type);
	to = station_at(n, &sccp.unitdata.called);
	if (sccp.segmented && !sccp.unitdata.returned)
		whole = sccp_reassemble(&n->reassembly, &sccp, monotonic_now());
	note_passage(n, (struct passage){ .to = to,
	                                  .tcap = whole ? whole->data : (struct bytes){ 0 },
	                                  .m3ua = message });
	if (whole)
		tcap_receive(to ? to->tcap : &n->probe.tcap, whole, monotonic_now());
}

static void on_message(void *network, struct bytes message)
{
	struct network *n = network;
	struct m3ua_message m;
	struct bytes code;

	if (m3ua_decode(&m, message)) {
		n->undeliverable++;
	} else if (m.kind == M3UA_KIND(XFER, DATA)) {
		receive_data(n, &m, message);
	} else if (m.kind == M3UA_KIND(ASPSM, UP_ACK)) {
		n->state = ASP_INACTIVE;
	} else if (m.kind == M3UA_KIND(ASPTM, ACTIVE_ACK)) {
		n->state = ASP_ACTIVE;
	} else if (m.kind == M3UA_KIND(MGMT, ERR)) {
		code = m3ua_find(&m, M3UA_IEI_ERR_CODE);
		n->m3ua_error = code.len == 4 ? load32(code.data) : M3UA_ERR_PROTOCOL_ERR;
	}
}

static int bring_asp_to(struct network *n, enum asp_state state, struct error *error)
{
	uint64_t end = monotonic_now() + ASP_TIMEOUT;
	struct m3ua_writer w;

	transport_send(&n->transport, 0, target_asp_message(&n->target, &w, state == ASP_ACTIVE));
	while (n->state != state) {
		if (network_poll(n, error))
			return -1;
		if (monotonic_now() > end)
			return fail(error, "the HLR does not acknowledge our ASP");
	}
	return 0;
}

static void confirm(struct map_dialogue *d, const union map_argument *argument)
{
	map_respond(d, NULL);
}

static void disown(struct map_dialogue *d, const union map_argument *argument)
{
	map_refuse(d, MAP_UNIDENTIFIED_SUBSCRIBER);
}

static void take_note(struct map_dialogue *d, const union map_argument *argument)
{
	map_take_note(d);
}

static void drop_segments(struct sccp_reassembly *r, const struct sccp_message *first,
                          uint8_t cause)
{
	container_of(r, struct network, reassembly)->undeliverable++;
}

int network_open(struct network *n, struct error *error)
{
	static const struct map_service services[] = {
		{ .context = MAP_AC_LOCATION_CANCELLATION,
		  .min_version = 2,
		  .max_version = 3,
		  .operation = MAP_CANCEL_LOCATION,
		  .indication = confirm },
		{ .context = MAP_AC_SHORT_MSG_ALERT,
		  .min_version = 2,
		  .max_version = 2,
		  .operation = MAP_ALERT_SERVICE_CENTRE,
		  .indication = confirm },
		{ .context = MAP_AC_SUBSCRIBER_DATA_MNGT,
		  .min_version = 2,
		  .max_version = 3,
		  .operation = MAP_INSERT_SUBSCRIBER_DATA,
		  .indication = disown },
		{ .context = MAP_AC_SUBSCRIBER_DATA_MNGT,
		  .min_version = 2,
		  .max_version = 3,
		  .operation = MAP_DELETE_SUBSCRIBER_DATA,
		  .indication = disown },
		{ .context = MAP_AC_RESET,
		  .min_version = 2,
		  .max_version = 3,
		  .operation = MAP_RESET,
		  .indication = take_note },
	};

	INIT_LLIST_HEAD(&n->local);
	n->reassembly.failed = drop_segments;
	n->hlr = sccp_address_make(SCCP_PLAN_E164, n->target.number, SSN_HLR);
	n->probe = (struct map_provider){
		.tcap = { .network = network_sink(n),
		          .address = sccp_address_make(SCCP_PLAN_E164,
		                                       network_number(n, PROBE_OFFSET), SSN_VLR),
		          .timeout = n->timeout,
		          .capacity = NETWORK_DIALOGUES_MAX },
		.services = services,
		.service_count = ARRAY_SIZE(services)
	};
	map_init(&n->probe);
	n->transport.remote = (struct sockaddr_in){ .sin_family = AF_INET,
		                                    .sin_port = htons(n->target.port),
		                                    .sin_addr.s_addr = n->target.address };
	n->transport.receive = on_message;
	n->transport.context = n;
	if (transport_connect(&n->transport, error) || bring_asp_to(n, ASP_INACTIVE, error))
		return -1;
	return bring_asp_to(n, ASP_ACTIVE, error);
}

/* Returns whether there was anything. */
static bool deliver_locally(struct network *n, uint64_t now)
{
	struct local_message *m, *next;
	LLIST_HEAD(batch);

	if (llist_empty(&n->local))
		return false;
	llist_splice_init(&n->local, &batch);
	llist_for_each_entry_safe(m, next, &batch, list) {
		tcap_receive(m->to, &m->unitdata, now);
		free(m);
	}
	return true;
}

int network_poll(struct network *n, struct error *error)
{
	uint64_t now = monotonic_now();

	tcap_sweep(&n->probe.tcap, now);
	for (size_t i = 0; i < n->station_count; i++)
		tcap_sweep(n->stations[i].tcap, now);
	if (!deliver_locally(n, now) && !transport_poll(&n->transport))
		return fail(error, "the SCTP association has ended");
	if (n->send_error)
		return fail(error, "cannot send to the HLR: %s", strerror(n->send_error));
	if (n->m3ua_error)
		return fail(error, "the HLR reports M3UA error 0x%02x, %s", n->m3ua_error,
		            m3ua_error_name(n->m3ua_error));
	return 0;
}

static void on_pong(struct map_dialogue *d, const struct map_outcome *outcome)
{
	struct network *n = container_of(map_provider_of(d), struct network, probe);

	n->pinging = false;
	n->ping_failed = outcome->kind == MAP_FAILED || outcome->kind == MAP_NO_ANSWER;
}

static bool busy(const struct network *n)
{
	for (size_t i = 0; i < n->station_count; i++)
		if (n->stations[i].tcap->open_count)
			return true;
	return n->pinging || !llist_empty(&n->local);
}

/* sendIMSI for the HLR's own number changes nothing, and is answered behind what came before it. */
static int ping(struct network *n, struct error *error)
{
	struct map_dialogue *d =
		map_open(&n->probe, MAP_AC_IMSI_RETRIEVAL, 2, &n->hlr, &(struct route){ 0 });

	n->pinging = map_request(d, MAP_SEND_IMSI,
	                         &(struct map_identity){ .msisdn = n->target.number }, on_pong);
	map_flush(d);
	while (busy(n))
		if (network_poll(n, error))
			return -1;
	if (n->ping_failed)
		return fail(error, "the HLR does not answer at +%s", DIGITS(n->target.number));
	return 0;
}

/* Twice, since one answer may overtake what the HLR sends in the same batch. */
int network_settle(struct network *n, struct error *error)
{
	for (int quiet = 0; quiet < 2;) {
		uint64_t before = n->passages;

		if (ping(n, error))
			return -1;
		quiet = n->passages == before ? quiet + 1 : 0;
	}
	return 0;
}

void network_close(struct network *n)
{
	n->observe = NULL;
	n->station_count = 0;
	transport_close(&n->transport);
	tcap_destroy(&n->probe.tcap);
}
