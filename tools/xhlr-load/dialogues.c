/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Our side of each dialogue: the request, and what the HLR asks on the way to its answer. */
#include <osmocom/core/bits.h>

#include "run.h"

/* One message from the HLR, with its first component. */
struct received {
	uint32_t association;
	struct sccp_message sccp;
	struct tcap_message tcap;
	struct tcap_component component;
};

static struct dialogue *find_dialogue(uint32_t id)
{
	struct dialogue *d = &run.dialogues[id & run.dialogue_mask];

	return id && d->id == id ? d : NULL;
}

static struct node *node_of(const struct request *request)
{
	return &run.nodes[request->domain][request->node];
}

void dialogue_begin(uint32_t association, const struct request *request)
{
	struct traveller *traveller = &run.travellers[request->subscriber][request->domain];
	uint64_t age = traveller->age ? traveller->age : run.common_ages[request->domain];
	digits_t subscriber;

	if (request->kind == KIND_SMS || request->kind == KIND_CALL)
		subscriber = digits_from_integer(run.first_msisdn + request->subscriber,
		                                 run.msisdn_digits);
	else
		subscriber = target_imsi(&run.options->target, request->subscriber);
	while (!++run.next_id || run.dialogues[run.next_id & run.dialogue_mask].id)
		;
	run.dialogues[run.next_id & run.dialogue_mask] =
		(struct dialogue){ .request = *request, .id = run.next_id };
	if (is_update(request->kind))
		traveller->node = request->node + 1;
	run.travellers[request->subscriber][DOMAIN_CS].busy = !run.options->pcap;
	run.open++;
	run.tally.sent++;
	run.tally.sent_of_kind[request->kind]++;
	run.tally.packet += request->domain == DOMAIN_PS;
	run.carrier->put(association, node_request(node_of(request), request->kind, run.next_id,
	                                           subscriber, age));
}

/* From when the request was due, so that a stalled HLR cannot hide behind our waiting. */
static void note_response(struct dialogue *d)
{
	uint64_t due = d->request.due;

	if (!d->has_responded && due >= run.warm_at)
		latency_add(&run.tally.latency[d->request.kind], run.now > due ? run.now - due : 0);
	d->has_responded = true;
}

static bool is_complete(const struct dialogue *d)
{
	if (d->request.kind == KIND_AUTHENTICATION)
		return d->vectors == run.options->vectors;
	return d->request.kind != KIND_COLD || d->inserted;
}

static void finish(struct dialogue *d, bool right)
{
	note_response(d);
	run.travellers[d->request.subscriber][DOMAIN_CS].busy = false;
	run.tally.answered++;
	run.tally.inserted += d->inserted;
	run.tally.wrong += !right || !is_complete(d);
	run.answered_at = run.now;
	run.open--;
	d->id = 0;
}

static void reply(const struct received *in, struct tcap_component component)
{
	uint8_t sccp[SCCP_UDT_MAX];

	component.has_id = true;
	run.carrier->put(in->association,
	                 reply_with(sccp, &in->sccp.unitdata, &in->tcap, &component));
}

static void confirm(const struct received *in)
{
	reply(in, (struct tcap_component){ .type = TCAP_RESULT_LAST, .id = in->component.id });
}

static bool read_argument(const struct received *in, union map_argument *out)
{
	return map_decode_argument(map_operation_type(in->component.code), 3, out,
	                           in->component.parameter, 0);
}

static void take_insert(struct dialogue *d, const struct received *in)
{
	union map_argument argument;
	const map_age_t *age = &argument.insert.age;

	d->inserted = true;
	if (!read_argument(in, &argument))
		run.tally.wrong++;
	else if (age->len == MAP_AGE_LEN)
		run.travellers[d->request.subscriber][d->request.domain].age =
			osmo_load64be_ext_2(age->bytes, MAP_AGE_LEN);
}

static void give_roaming_number(const struct received *in)
{
	digits_t vlr = sccp_address_party(&in->sccp.unitdata.called).digits;
	struct map_routing_result result = { .roaming_number.indicator = MAP_INTERNATIONAL_E164 };
	uint8_t buffer[SCCP_UDT_DATA_MAX];
	struct ber_writer w = BER_WRITER(buffer);
	union map_argument argument;

	run.tally.wrong += !read_argument(in, &argument);
	result.roaming_number.number = roaming_number_of(vlr, argument.roaming_number.imsi);
	map_encode_result(&w, map_operation_type(MAP_PROVIDE_ROAMING_NUMBER), 3, &result);
	reply(in, (struct tcap_component){ .type = TCAP_RESULT_LAST,
	                                   .id = in->component.id,
	                                   .code = MAP_PROVIDE_ROAMING_NUMBER,
	                                   .parameter = ber_written(&w) });
}

/* A Cancel Location or the like is confirmed, and not counted. */
static void receive_begin(const struct received *in)
{
	if (in->component.code == MAP_PROVIDE_ROAMING_NUMBER)
		give_roaming_number(in);
	else if (in->component.type == TCAP_INVOKE && in->component.code != MAP_RESET)
		confirm(in);
}

static void receive_continue(struct dialogue *d, const struct received *in)
{
	note_response(d);
	if (in->component.type == TCAP_INVOKE) {
		if (in->component.code == MAP_INSERT_SUBSCRIBER_DATA)
			take_insert(d, in);
		confirm(in);
	} else if (in->component.type) { /* TS 29.002 annex C.3.3: more vectors are to be had */
		run.tally.wrong += !check_result(d, &in->component);
		reply(in, (struct tcap_component){ .type = TCAP_INVOKE,
		                                   .id = (int8_t)(1 + d->vectors),
		                                   .code = MAP_SEND_AUTHENTICATION_INFO });
	}
}

static bool is_good_end(struct dialogue *d, const struct received *in)
{
	return in->tcap.type == TCAP_END &&
	       sccp_address_party(&in->sccp.unitdata.called).digits ==
	               node_of(&d->request)->number &&
	       check_result(d, &in->component);
}

static void decode_and_receive(uint32_t association, struct bytes sccp)
{
	struct received in = { .association = association };
	struct dialogue *d;

	if (!sccp_decode(&in.sccp, sccp) ||
	    tcap_decode(&in.tcap, in.sccp.unitdata.data) != TCAP_NO_CAUSE) {
		run.tally.wrong++;
		return;
	}
	if (in.tcap.components.len)
		tcap_decode_component(&in.component, &in.tcap.components);
	d = find_dialogue(load32(in.tcap.dtid.bytes));
	if (in.tcap.type == TCAP_BEGIN)
		receive_begin(&in);
	else if (!d)
		run.tally.wrong++;
	else if (in.tcap.type == TCAP_CONTINUE)
		receive_continue(d, &in);
	else
		finish(d, is_good_end(d, &in));
}

void traffic_receive(uint32_t association, struct bytes sccp)
{
	size_t id_at = run.nodes[DOMAIN_CS]->result.id_at;
	struct dialogue *d = NULL;

	if (!run.dialogues)
		return;
	if (sccp.len >= id_at + 4)
		d = find_dialogue(load32(sccp.data + id_at));
	if (d && is_update(d->request.kind) && node_has_result(node_of(&d->request), sccp))
		finish(d, true);
	else
		decode_and_receive(association, sccp);
}
