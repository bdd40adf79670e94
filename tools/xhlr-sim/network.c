#include "network.h"

#include <errno.h>

#include "sccp/codec.h"

#define ASP_PATIENCE (10 * SECONDS)
#define DATA_STREAM 1
#define NODE_NUMBER_DIGITS 11
#define FIRST_NODE_NUMBER 99900000101ULL
#define FIRST_MSC_NUMBER 99900001101ULL

static struct serving_node *node_at(struct network *n, const struct sccp_address *address)
{
	digits_t number = sccp_address_party(address).digits;

	for (struct serving_node *node = n->nodes; node < n->nodes + NODE_COUNT; node++)
		if (node->number == number)
			return node;
	return NULL;
}

static int send_unitdata(void *network, const struct unitdata *unitdata)
{
	struct network *n = network;
	uint8_t sccp[SCCP_UDT_MAX];
	size_t len = sccp_encode(sccp,
	                         &(struct sccp_message){ .type = SCCP_UDT, .unitdata = *unitdata });
	struct m3ua_data data =
		target_data(&n->target, unitdata->route.sls, (struct bytes){ sccp, len });
	struct m3ua_writer w;
	struct bytes message = m3ua_encode_data(&w, &data);

	if (n->observe)
		n->observe(n->context, node_at(n, &unitdata->calling), TO_HLR, unitdata->data,
		           message.len);
	return transport_send(&n->transport, DATA_STREAM, message);
}

static void receive_data(struct network *n, const struct m3ua_message *m, size_t len)
{
	struct sccp_message sccp = { 0 };
	struct serving_node *node = NULL;
	struct m3ua_data data;

	if (!m3ua_decode_data(&data, m) && data.dpc == n->target.m3ua.point_code &&
	    sccp_decode(&sccp, data.user_data) && !sccp_is_service(sccp.type))
		node = node_at(n, &sccp.unitdata.called);
	if (!node) {
		n->undeliverable++;
		return;
	}
	sccp.unitdata.route.sls = data.sls;
	if (n->observe)
		n->observe(n->context, node, FROM_HLR, sccp.unitdata.data, len);
	tcap_receive(&node->map.tcap, &sccp.unitdata, monotonic_now());
}

static void on_message(void *network, struct bytes message)
{
	struct network *n = network;
	struct m3ua_message m;
	struct bytes code;

	if (m3ua_decode(&m, message)) {
		n->undeliverable++;
	} else if (m.kind == M3UA_KIND(XFER, DATA)) {
		receive_data(n, &m, message.len);
	} else if (m.kind == M3UA_KIND(ASPSM, UP_ACK)) {
		n->state = ASP_INACTIVE;
	} else if (m.kind == M3UA_KIND(ASPTM, ACTIVE_ACK)) {
		n->state = ASP_ACTIVE;
	} else if (m.kind == M3UA_KIND(MGMT, ERR)) {
		code = m3ua_find(&m, M3UA_IEI_ERR_CODE);
		n->m3ua_error = code.len == 4 ? load32(code.data) : M3UA_ERR_PROTOCOL_ERR;
	}
}

static void on_updated(struct serving_node *node, const struct update_report *report)
{
	((struct network *)node->context)->updated(node, report);
}

/* VLRs from 99900000101, legacy VLRs from ...201, SGSNs from ...301, legacy SGSNs from ...401. */
static void make_node(struct network *n, int index)
{
	int kind = index - index % NODES_OF_A_KIND;
	uint64_t offset = 100ULL * (index / NODES_OF_A_KIND) + index % NODES_OF_A_KIND;
	struct serving_node *node = &n->nodes[index];

	*node = (struct serving_node){
		.domain = kind < SGSN ? DOMAIN_CS : DOMAIN_PS,
		.super_charged = kind == VLR || kind == SGSN,
		.number = digits_from_integer(FIRST_NODE_NUMBER + offset, NODE_NUMBER_DIGITS),
		.msc = digits_from_integer(FIRST_MSC_NUMBER + offset, NODE_NUMBER_DIGITS),
		.address = { 5, { 0x04, 192, 0, 2, 100 + index } },
		.updated = on_updated,
		.context = n,
	};
	serving_init(node, (struct unitdata_sink){ send_unitdata, n }, NETWORK_DIALOGUES_MAX);
}

static int bring_asp_to(struct network *n, enum asp_state state, struct error *error)
{
	uint64_t end = monotonic_now() + ASP_PATIENCE;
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

int network_open(struct network *n, struct error *error)
{
	for (int i = 0; i < NODE_COUNT; i++)
		make_node(n, i);
	n->hlr = sccp_address_make(SCCP_PLAN_E164, n->target.number, SSN_HLR);
	n->transport.remote =
		(struct sockaddr_in){ AF_INET, htons(n->target.port), { n->target.address } };
	n->transport.receive = on_message;
	n->transport.context = n;
	if (transport_connect(&n->transport, error) || bring_asp_to(n, ASP_INACTIVE, error))
		return -1;
	return bring_asp_to(n, ASP_ACTIVE, error);
}

int network_poll(struct network *n, struct error *error)
{
	uint64_t now = monotonic_now();

	for (int i = 0; i < NODE_COUNT; i++)
		tcap_sweep(&n->nodes[i].map.tcap, now);
	if (!transport_poll(&n->transport))
		return fail(error, "the SCTP association has ended");
	return n->m3ua_error ? fail(error, "the HLR reports M3UA error 0x%02x", n->m3ua_error) : 0;
}

void network_close(struct network *n)
{
	n->observe = NULL;
	transport_close(&n->transport);
	for (int i = 0; i < NODE_COUNT; i++)
		serving_destroy(&n->nodes[i]);
}
