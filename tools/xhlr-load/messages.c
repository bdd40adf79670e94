/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "messages.h"

/* Values that occur nowhere else in a message, by which their fields are found. */
static const struct tcap_id marked_id = { .len = 4, .bytes = { 0xfa, 0xfb, 0xfc, 0xfd } };
static const map_age_t marked_age = { .len = MAP_AGE_LEN,
	                              .bytes = { 0xea, 0xeb, 0xec, 0xed, 0xee, 0xef } };
static const digits_t marked_imsi = 0xf765432198765432;

static size_t wrap(uint8_t out[SCCP_UDT_MAX], const struct sccp_address *to,
                   const struct sccp_address *from, struct tcap_message m,
                   const struct tcap_component *component)
{
	uint8_t components[SCCP_UDT_DATA_MAX], tcap[SCCP_UDT_DATA_MAX];
	struct ber_writer c = BER_WRITER(components), t = BER_WRITER(tcap);

	tcap_encode_component(&c, component);
	m.components = ber_written(&c);
	tcap_encode(&t, &m);
	return sccp_encode(out, &(struct sccp_message){ .type = SCCP_UDT,
	                                                .unitdata = { .called = *to,
	                                                              .calling = *from,
	                                                              .data = ber_written(&t) } });
}

static size_t find(const struct prepared *p, const void *mark, size_t len)
{
	const uint8_t *found = memmem(p->bytes, p->len, mark, len);

	return found ? found - p->bytes : 0;
}

struct operation {
	enum map_context context;
	enum map_operation code;
};

static struct operation operation_of(enum kind kind, enum domain domain)
{
	static const struct operation updates[DOMAIN_COUNT] = {
		[DOMAIN_CS] = { MAP_AC_NETWORK_LOC_UP, MAP_UPDATE_LOCATION },
		[DOMAIN_PS] = { MAP_AC_GPRS_LOCATION_UPDATE, MAP_UPDATE_GPRS_LOCATION },
	};
	static const struct operation others[KIND_COUNT] = {
		[KIND_AUTHENTICATION] = { MAP_AC_INFO_RETRIEVAL, MAP_SEND_AUTHENTICATION_INFO },
		[KIND_SMS] = { MAP_AC_SHORT_MSG_GATEWAY, MAP_SEND_ROUTING_INFO_FOR_SM },
		[KIND_CALL] = { MAP_AC_LOCATION_INFO_RETRIEVAL, MAP_SEND_ROUTING_INFO },
	};

	return is_update(kind) ? updates[domain] : others[kind];
}

static struct map_update update_of(enum kind kind, const struct node_setup *setup)
{
	struct map_update update = { .imsi = marked_imsi, .node = setup->number };

	if (setup->domain == DOMAIN_CS)
		update.msc = setup->number;
	else /* TS 23.003 5.1: IPv4, of four octets */
		update.sgsn_address =
			(map_gsn_address_t){ .len = 5, .bytes = { 4, 192, 0, 2, 200 } };
	if (kind == KIND_HOT)
		update.subscriber_data_stored = marked_age;
	else
		update.send_subscriber_data = true;
	return update;
}

static union map_argument argument_of(enum kind kind, const struct node_setup *setup, digits_t mark)
{
	switch (kind) {
	case KIND_AUTHENTICATION:
		return (union map_argument){ .authentication = { .imsi = mark,
			                                         .requested_vectors = MAP_INTEGER(
									 setup->vectors) } };
	case KIND_SMS:
		return (union map_argument){
			.sm_routing = { .msisdn = mark,
			                .priority = MAP_INTEGER(0),
			                .service_centre = { .number = setup->number,
			                                    .indicator = MAP_INTERNATIONAL_E164 } }
		};
	case KIND_CALL:
		return (union map_argument){ .routing = { .call = { .msisdn = mark,
			                                            .gmsc = setup->number },
			                                  .interrogation_type = MAP_INTEGER(0) } };
	default:
		return (union map_argument){ .update = update_of(kind, setup) };
	}
}

static void prepare_request(struct node *node, enum kind kind, const struct node_setup *setup)
{
	bool by_msisdn = kind == KIND_SMS || kind == KIND_CALL;
	digits_t mark = by_msisdn ? digits_cut(marked_imsi, setup->msisdn_digits) : marked_imsi;
	struct operation operation = operation_of(kind, setup->domain);
	union map_argument argument = argument_of(kind, setup, mark);
	struct prepared *p = &node->requests[kind];
	uint8_t buffer[SCCP_UDT_DATA_MAX];
	struct ber_writer w = BER_WRITER(buffer);

	map_encode_argument(&w, map_operation_type(operation.code), 3, &argument);
	p->len = wrap(p->bytes, &node->hlr, &node->address,
	              (struct tcap_message){
			      .type = TCAP_BEGIN,
			      .otid = marked_id,
			      .pdu = { .type = TCAP_AARQ,
	                               .context = map_context_name(operation.context, 3) } },
	              &(struct tcap_component){ .type = TCAP_INVOKE,
	                                        .has_id = true,
	                                        .id = 1,
	                                        .code = operation.code,
	                                        .parameter = ber_written(&w) });
	p->id_at = find(p, marked_id.bytes, marked_id.len);
	p->subscriber_len = (digits_count(mark) + 1) / 2;
	p->subscriber_at = find(p, &mark, p->subscriber_len);
	p->age_at = find(p, marked_age.bytes, marked_age.len);
}

static void prepare_result(struct node *node, const struct node_setup *setup)
{
	struct operation operation = operation_of(KIND_HOT, setup->domain);
	struct prepared *p = &node->result;
	uint8_t buffer[SCCP_UDT_DATA_MAX];
	struct ber_writer w = BER_WRITER(buffer);

	map_encode_result(&w, map_operation_type(operation.code), 3,
	                  &(struct map_update_result){ .hlr_number = setup->hlr_number });
	p->len = wrap(p->bytes, &node->address, &node->hlr,
	              (struct tcap_message){
			      .type = TCAP_END,
			      .dtid = marked_id,
			      .pdu = { .type = TCAP_AARE,
	                               .diagnostic = TCAP_USER_NULL,
	                               .context = map_context_name(operation.context, 3) } },
	              &(struct tcap_component){ .type = TCAP_RESULT_LAST,
	                                        .has_id = true,
	                                        .id = 1,
	                                        .code = operation.code,
	                                        .parameter = ber_written(&w) });
	p->id_at = find(p, marked_id.bytes, marked_id.len);
}

void node_init(struct node *node, const struct node_setup *setup)
{
	node->number = setup->number;
	node->address = sccp_address_make(SCCP_PLAN_E164, setup->number,
	                                  setup->domain == DOMAIN_CS ? SSN_VLR : SSN_SGSN);
	node->hlr = sccp_address_make(SCCP_PLAN_E164, setup->hlr_number, SSN_HLR);
	for (int kind = 0; kind < KIND_COUNT; kind++)
		prepare_request(node, kind, setup);
	prepare_result(node, setup);
}

struct bytes node_request(struct node *node, enum kind kind, uint32_t id, digits_t subscriber,
                          uint64_t age)
{
	struct prepared *p = &node->requests[kind];

	store32(p->bytes + p->id_at, id);
	memcpy(p->bytes + p->subscriber_at, &subscriber, p->subscriber_len);
	if (kind == KIND_HOT) {
		store16(p->bytes + p->age_at, age >> 32);
		store32(p->bytes + p->age_at + 2, age);
	}
	return (struct bytes){ p->bytes, p->len };
}

bool node_has_result(const struct node *node, struct bytes sccp)
{
	const struct prepared *p = &node->result;
	size_t rest = p->id_at + marked_id.len;

	return sccp.len == p->len && !memcmp(sccp.data, p->bytes, p->id_at) &&
	       !memcmp(sccp.data + rest, p->bytes + rest, p->len - rest);
}

struct bytes reply_with(uint8_t out[SCCP_UDT_MAX], const struct unitdata *in,
                        const struct tcap_message *m, const struct tcap_component *component)
{
	struct tcap_message reply = { .type = TCAP_CONTINUE, .otid = m->dtid, .dtid = m->otid };

	if (m->type == TCAP_BEGIN) {
		reply.type = TCAP_END;
		reply.pdu = (struct tcap_pdu){ .type = TCAP_AARE,
			                       .diagnostic = TCAP_USER_NULL,
			                       .context = m->pdu.context };
	}
	return (struct bytes){ out, wrap(out, &in->calling, &in->called, reply, component) };
}
