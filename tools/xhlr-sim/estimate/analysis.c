/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Joins TCAP messages into dialogues, and counts them. */
#include <stdlib.h>

#include "dialogue.h"

/* Of dialogues that are open at once. One whose slot is taken by a later one is lost. */
#define DIALOGUE_SLOTS (1U << 20)
#define DIALOGUE_PROBES 4

struct analysis *analysis_create(void)
{
	struct analysis *a = zalloc(sizeof(*a));

	a->dialogues = zalloc(DIALOGUE_SLOTS * sizeof(*a->dialogues));
	return a;
}

void analysis_destroy(struct analysis *a)
{
	histories_destroy(&a->histories);
	free(a->dialogues);
	free(a);
}

/* A transaction id is its owner's. */
static uint64_t key_of(const struct sccp_address *owner, const struct tcap_id *id)
{
	struct sccp_party party = sccp_address_party(owner);

	return capture_hash(party.digits ? party.digits : party.ssn,
	                    (struct bytes){ id->bytes, id->len }) |
	       1ULL << 63;
}

static struct dialogue *find(const struct analysis *a, uint64_t key)
{
	for (int i = 0; i < DIALOGUE_PROBES; i++)
		if (a->dialogues[(key + i) % DIALOGUE_SLOTS].key == key)
			return &a->dialogues[(key + i) % DIALOGUE_SLOTS];
	return NULL;
}

static struct dialogue *add(struct analysis *a, uint64_t key)
{
	struct dialogue *d = find(a, key);

	for (int i = 0; !d && i < DIALOGUE_PROBES; i++)
		if (!a->dialogues[(key + i) % DIALOGUE_SLOTS].key)
			d = &a->dialogues[(key + i) % DIALOGUE_SLOTS];
	d = d ? d : &a->dialogues[key % DIALOGUE_SLOTS];
	*d = (struct dialogue){ .key = key };
	return d;
}

static struct dialogue *begin(struct analysis *a, const struct unitdata *u,
                              const struct tcap_message *m)
{
	struct dialogue *d = add(a, key_of(&u->calling, &m->otid));

	d->version = 1;
	if (m->pdu.type && !map_context_read(&m->pdu.context, &d->context, &d->version))
		d->version = 0;
	d->is_to_hlr = sccp_address_party(&u->called).ssn == SSN_HLR;
	d->is_at_hlr = d->is_to_hlr || sccp_address_party(&u->calling).ssn == SSN_HLR;
	a->unanswered += d->is_at_hlr;
	return d;
}

/* The initiator's End names only the responder's id, so that is noted too. */
static struct dialogue *go_on(struct analysis *a, const struct unitdata *u,
                              const struct tcap_message *m)
{
	struct dialogue *d = find(a, key_of(&u->called, &m->dtid));
	uint64_t key = d ? d->key : 0;

	if (d && d->stands_for) {
		key = d->stands_for;
		if (m->type != TCAP_CONTINUE)
			d->key = 0;
	} else if (d && m->type == TCAP_CONTINUE) {
		d->responder = key_of(&u->calling, &m->otid);
		add(a, d->responder)->stands_for = key;
	}
	return key ? find(a, key) : NULL;
}

static void count_request(struct analysis *a, const struct dialogue *d)
{
	struct seen_request *r = a->requests;

	while (r < a->requests + a->request_count &&
	       (r->operation != d->operation || r->context != d->context ||
	        r->version != d->version))
		r++;
	if (r == a->requests + ANALYSIS_REQUESTS_MAX)
		return;
	if (r == a->requests + a->request_count) {
		*r = (struct seen_request){ .operation = d->operation,
			                    .context = d->context,
			                    .version = d->version };
		a->request_count++;
	}
	r->count++;
}

static void take_invoke(struct analysis *a, struct dialogue *d, const struct captured *message,
                        const struct tcap_component *c)
{
	const struct map_operation_type *type = map_operation_type(c->code);
	static union map_argument argument;
	bool is_readable;

	if (d->has_operation || !d->version)
		return;
	d->has_operation = true;
	d->operation = c->code;
	if (d->is_to_hlr)
		count_request(a, d);
	is_readable = type && map_decode_argument(type, d->version, &argument, c->parameter, 0);
	model_request(a, d, message, is_readable ? &argument : NULL);
}

static void count(struct volume *volume, const struct captured *message)
{
	volume->messages++;
	volume->bytes += (int64_t)message->len;
}

static void end(struct analysis *a, struct dialogue *d, const struct tcap_component *last)
{
	struct dialogue *alias = d->responder ? find(a, d->responder) : NULL;

	model_end(a, d, last);
	a->unanswered -= d->is_at_hlr;
	d->key = 0;
	if (alias)
		alias->key = 0;
}

void analysis_take(void *analysis, const struct captured *message)
{
	const struct unitdata *u = message->unitdata;
	struct tcap_component c = { 0 };
	struct analysis *a = analysis;
	struct dialogue *d = NULL;
	struct tcap_message m;
	bool is_at_hlr = false;

	if (tcap_decode(&m, u->data) == TCAP_NO_CAUSE) {
		d = m.type == TCAP_BEGIN ? begin(a, u, &m) : go_on(a, u, &m);
		is_at_hlr = sccp_address_party(&u->called).ssn == SSN_HLR ||
		            sccp_address_party(&u->calling).ssn == SSN_HLR || (d && d->is_at_hlr);
	}
	a->first_time = a->first_time ? MIN(a->first_time, message->time) : message->time;
	a->last_time = MAX(a->last_time, message->time);
	a->other_messages += !is_at_hlr;
	if (is_at_hlr)
		count(&a->total, message);
	while ((d || is_at_hlr) && m.components.len && !tcap_decode_component(&c, &m.components)) {
		if (c.type == TCAP_INVOKE && is_at_hlr && (uint32_t)c.code < ANALYSIS_CODES)
			a->invokes[c.code]++;
		if (c.type == TCAP_INVOKE && d)
			take_invoke(a, d, message, &c);
	}
	if (!d)
		return;
	count(&d->volume, message);
	if (m.type != TCAP_CONTINUE)
		count(&d->ends, message);
	if (m.type == TCAP_END || m.type == TCAP_ABORT)
		end(a, d, &c);
}
