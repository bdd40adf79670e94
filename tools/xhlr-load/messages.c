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

static size_t find(const struct template *t, const void *mark, size_t len)
{
	const uint8_t *found = memmem(t->bytes, t->len, mark, len);

	return found ? found - t->bytes : 0;
}

static void make_template(struct template *t, const struct vlr *vlr, bool request,
                          const struct ber_writer *parameter)
{
	struct tcap_message m = { .pdu = { .diagnostic = TCAP_USER_NULL,
		                           .context =
		                                   map_context_name(MAP_AC_NETWORK_LOC_UP, 3) } };
	struct tcap_component c = { .has_id = true,
		                    .id = 1,
		                    .code = MAP_UPDATE_LOCATION,
		                    .parameter = ber_written(parameter) };

	if (request) {
		m.type = TCAP_BEGIN;
		m.otid = marked_id;
		m.pdu.type = TCAP_AARQ;
		c.type = TCAP_INVOKE;
		t->len = wrap(t->bytes, &vlr->hlr, &vlr->address, m, &c);
	} else {
		m.type = TCAP_END;
		m.dtid = marked_id;
		m.pdu.type = TCAP_AARE;
		c.type = TCAP_RESULT_LAST;
		t->len = wrap(t->bytes, &vlr->address, &vlr->hlr, m, &c);
	}
	t->id_at = find(t, marked_id.bytes, marked_id.len);
	t->imsi_at = find(t, &marked_imsi, sizeof(marked_imsi));
	t->age_at = find(t, marked_age.bytes, marked_age.len);
}

void vlr_init(struct vlr *vlr, digits_t number, digits_t hlr_number)
{
	const struct map_operation_type *type = map_operation_type(MAP_UPDATE_LOCATION);
	uint8_t buffer[SCCP_UDT_DATA_MAX];
	struct ber_writer w = BER_WRITER(buffer);

	vlr->number = number;
	vlr->address = sccp_address_make(SCCP_PLAN_E164, number, SSN_VLR);
	vlr->hlr = sccp_address_make(SCCP_PLAN_E164, hlr_number, SSN_HLR);
	map_encode_result(&w, type, 3, &(struct map_update_result){ .hlr_number = hlr_number });
	make_template(&vlr->result, vlr, false, &w);
	for (int cold = 0; cold < 2; cold++) {
		struct map_update update = { .imsi = marked_imsi, .node = number, .msc = number };

		update.send_subscriber_data = cold;
		update.subscriber_data_stored = cold ? (map_age_t){ 0 } : marked_age;
		w = BER_WRITER(buffer);
		map_encode_argument(&w, type, 3, &update);
		make_template(&vlr->update[cold], vlr, true, &w);
	}
}

struct bytes vlr_update(struct vlr *vlr, uint32_t id, digits_t imsi, uint64_t age)
{
	struct template *t = &vlr->update[!age];

	store32(t->bytes + t->id_at, id);
	memcpy(t->bytes + t->imsi_at, &imsi, sizeof(imsi));
	if (age) {
		store16(t->bytes + t->age_at, age >> 32);
		store32(t->bytes + t->age_at + 2, age);
	}
	return (struct bytes){ t->bytes, t->len };
}

bool vlr_is_result(const struct vlr *vlr, struct bytes sccp, uint32_t *id)
{
	const struct template *t = &vlr->result;
	size_t rest = t->id_at + marked_id.len;

	if (sccp.len != t->len)
		return false;
	*id = load32(sccp.data + t->id_at);
	return !memcmp(sccp.data, t->bytes, t->id_at) &&
	       !memcmp(sccp.data + rest, t->bytes + rest, t->len - rest);
}

struct bytes confirm_invoke(uint8_t out[SCCP_UDT_MAX], const struct unitdata *in,
                            const struct tcap_message *m, const struct tcap_component *invoke)
{
	struct tcap_message reply = { .type = TCAP_CONTINUE, .otid = m->dtid, .dtid = m->otid };

	if (m->type == TCAP_BEGIN) {
		reply.type = TCAP_END;
		reply.pdu = (struct tcap_pdu){ .type = TCAP_AARE,
			                       .diagnostic = TCAP_USER_NULL,
			                       .context = m->pdu.context };
	}
	return (struct bytes){ out, wrap(out, &in->calling, &in->called, reply,
		                         &(struct tcap_component){ .type = TCAP_RESULT_LAST,
		                                                   .has_id = true,
		                                                   .id = invoke->id }) };
}
