/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tcap/dialogue.h"

#include <stdlib.h>

#include "tcap/names.h"
#include "util/problem.h"

void tcap_init(struct tcap *tcap)
{
	OSMO_ASSERT(tcap->capacity <= TCAP_DIALOGUES_MAX);
	tcap->pool = zalloc(tcap->capacity * tcap->user->dialogue_size);
	for (tcap->index_mask = 0xff; tcap->index_mask < tcap->capacity - 1;)
		tcap->index_mask = tcap->index_mask << 1 | 1;
	INIT_LLIST_HEAD(&tcap->free);
	INIT_LLIST_HEAD(&tcap->open);
	INIT_LLIST_HEAD(&tcap->patient);
}

void tcap_destroy(struct tcap *tcap)
{
	free(tcap->pool);
}

static struct tcap_dialogue *dialogue_at(const struct tcap *tcap, uint32_t index)
{
	return (struct tcap_dialogue *)(tcap->pool + index * tcap->user->dialogue_size);
}

void tcap_restart_timer(struct tcap_dialogue *d)
{
	struct tcap *tcap = d->tcap;

	d->deadline = tcap->now + (d->is_patient ? tcap->long_timeout : tcap->timeout);
	llist_move_tail(&d->list, d->is_patient ? &tcap->patient : &tcap->open);
}

void tcap_be_patient(struct tcap_dialogue *d)
{
	d->tcap->patient_count += !d->is_patient;
	d->is_patient = true;
	tcap_restart_timer(d);
}

static struct tcap_dialogue *allocate(struct tcap *tcap)
{
	struct tcap_dialogue *d = llist_first_entry_or_null(&tcap->free, typeof(*d), list);
	uint32_t id;

	if (d) {
		llist_del(&d->list);
		/* Never the id that the slot had last, so that a late message finds nothing. */
		id = d->id ^ ((random32() | 1U << 31) & ~tcap->index_mask);
	} else if (tcap->used < tcap->capacity) {
		d = dialogue_at(tcap, tcap->used);
		id = tcap->used++ | (random32() & ~tcap->index_mask);
	} else {
		PROBLEM(tcap_too_many_dialogues, DSCCP,
		        "refusing a dialogue: max-dialogues, %u, are open", tcap->capacity);
		return NULL;
	}
	memset(d, 0, tcap->user->dialogue_size);
	d->tcap = tcap;
	d->id = id;
	INIT_LLIST_HEAD(&d->list);
	tcap_restart_timer(d);
	tcap->open_count++;
	return d;
}

void tcap_release(struct tcap_dialogue *d)
{
	d->state = TCAP_FREE;
	d->tcap->open_count--;
	d->tcap->patient_count -= d->is_patient;
	llist_move(&d->list, &d->tcap->free);
}

static struct tcap_dialogue *find(const struct tcap *tcap, struct tcap_id id)
{
	uint32_t index = load32(id.bytes) & tcap->index_mask;
	struct tcap_dialogue *d;

	if (id.len != 4 || index >= tcap->used)
		return NULL;
	d = dialogue_at(tcap, index);
	if (d->state != TCAP_INITIATION_SENT && d->state != TCAP_ACTIVE)
		return NULL;
	return d->id == load32(id.bytes) ? d : NULL;
}

static void send_message(struct tcap *tcap, struct unitdata *to, const struct tcap_message *message)
{
	uint8_t buffer[SCCP_UDT_DATA_MAX];
	struct ber_writer w = BER_WRITER(buffer);

	tcap_encode(&w, message);
	to->calling = tcap->address;
	to->data = ber_written(&w);
	/* A message that cannot leave is a lost one, which the timers at both ends cover. */
	if (!w.overflow)
		tcap->network.put(tcap->network.context, to);
	to->data = (struct bytes){ 0 };
}

static void send_in_dialogue(struct tcap_dialogue *d, struct tcap_message *message)
{
	struct unitdata to = { .route = d->route,
		               .called = d->remote,
		               .protocol_class = d->protocol_class,
		               .return_on_error = message->type == TCAP_BEGIN };

	if (message->type == TCAP_BEGIN || message->type == TCAP_CONTINUE) {
		message->otid.len = 4;
		store32(message->otid.bytes, d->id);
	}
	message->dtid = d->remote_id;
	send_message(d->tcap, &to, message);
}

/* Answers a message that has no dialogue here. */
static void send_abort(struct tcap *tcap, const struct unitdata *from, struct tcap_id dtid,
                       enum tcap_p_abort_cause cause, const struct tcap_pdu *pdu)
{
	struct tcap_message abort = { .type = TCAP_ABORT, .dtid = dtid, .cause = cause };
	struct unitdata to = { .route = from->route,
		               .called = from->calling,
		               .protocol_class = from->protocol_class };

	if (pdu)
		abort.pdu = *pdu;
	if (dtid.len)
		send_message(tcap, &to, &abort);
}

/* With its contents in the long form of length, as those of any message near the limit are. */
#define HEADER_LEN 3U
#define ID_LEN 6U
#define AARQ_PORTION_LEN 32U
#define AARE_PORTION_LEN 44U

static size_t portion_len(const struct tcap_dialogue *d)
{
	if (d->is_bare || d->state == TCAP_ACTIVE || d->state == TCAP_INITIATION_SENT)
		return 0;
	if (d->state != TCAP_IDLE)
		return AARE_PORTION_LEN;
	return AARQ_PORTION_LEN + (d->user_information_len ? 2 + d->user_information_len : 0);
}

static size_t room_for_components(const struct tcap_dialogue *d, bool in_end)
{
	size_t ids = in_end || d->state == TCAP_IDLE ? ID_LEN : 2 * ID_LEN;
	size_t room = sccp_room(d->tcap->sccp, &d->remote, &d->tcap->address);

	return MIN(room - 2 * HEADER_LEN - ids - portion_len(d), TCAP_COMPONENTS_MAX);
}

static void send_with_portion(struct tcap_dialogue *d, uint8_t type, struct bytes components)
{
	struct tcap_message message = {
		.type = type,
		.pdu = { .context = d->context,
		         .diagnostic = TCAP_USER_NULL,
		         .user_information = { d->user_information, d->user_information_len } },
		.components = components,
	};

	if (portion_len(d))
		message.pdu.type = d->state == TCAP_IDLE ? TCAP_AARQ : TCAP_AARE;
	send_in_dialogue(d, &message);
}

/* Behind an empty Begin, the components wait for the peer's Continue. */
static void send_pending(struct tcap_dialogue *d, uint8_t type)
{
	if (portion_len(d) && d->pending_len > room_for_components(d, type == TCAP_END)) {
		d->protocol_class = 1;
		send_with_portion(d, type == TCAP_BEGIN ? type : TCAP_CONTINUE,
		                  (struct bytes){ 0 });
		if (type == TCAP_BEGIN)
			return;
		d->state = TCAP_ACTIVE;
	}
	send_with_portion(d, type, (struct bytes){ d->pending, d->pending_len });
	d->pending_len = 0;
}

struct tcap_dialogue *tcap_open(struct tcap *tcap, const struct tcap_context *context,
                                const struct sccp_address *remote, const struct route *route)
{
	struct tcap_dialogue *d = allocate(tcap);

	if (!d)
		return NULL;
	d->state = TCAP_IDLE;
	d->context = *context;
	d->remote = *remote;
	d->route = *route;
	d->protocol_class = 1;
	return d;
}

bool tcap_fits(const struct tcap_dialogue *d, const struct tcap_component *component, bool in_end)
{
	uint8_t trial[TCAP_COMPONENTS_MAX];
	struct ber_writer w = BER_WRITER(trial);

	tcap_encode_component(&w, component);
	return d->state != TCAP_CLOSED && !w.overflow &&
	       d->pending_len + w.len <= room_for_components(d, in_end);
}

bool tcap_add(struct tcap_dialogue *d, const struct tcap_component *component)
{
	struct ber_writer w = { .data = d->pending,
		                .size = sizeof(d->pending),
		                .len = d->pending_len };

	if (d->state == TCAP_CLOSED)
		return false;
	tcap_encode_component(&w, component);
	if (w.overflow)
		return false;
	d->pending_len = w.len;
	if (component->type == TCAP_INVOKE)
		tcap_restart_timer(d);
	return true;
}

void tcap_reject(struct tcap_dialogue *d, const struct tcap_component *culprit,
                 enum tcap_problem problem)
{
	struct tcap_component reject = { .type = TCAP_REJECT,
		                         .has_id = culprit->has_id,
		                         .id = culprit->id,
		                         .problem = problem };

	/* Q.774 3.2.2.2: a Reject is never rejected. */
	if (culprit->type != TCAP_REJECT && tcap_fits(d, &reject, false) && tcap_add(d, &reject))
		PROBLEM(tcap_rejects_sent, DSCCP,
		        "rejecting a component from %s, with the code %d: %s", PARTY(&d->remote),
		        culprit->code, tcap_problem_name(problem));
}

void tcap_continue(struct tcap_dialogue *d)
{
	if (d->state == TCAP_IDLE) {
		send_pending(d, TCAP_BEGIN);
		d->state = TCAP_INITIATION_SENT;
	} else if (d->state == TCAP_INITIATION_RECEIVED ||
	           (d->state == TCAP_ACTIVE && d->pending_len)) {
		send_pending(d, TCAP_CONTINUE);
		d->state = TCAP_ACTIVE;
	}
}

void tcap_end(struct tcap_dialogue *d)
{
	if (d->state == TCAP_CLOSED)
		return;
	if (d->state == TCAP_INITIATION_RECEIVED || d->state == TCAP_ACTIVE)
		send_pending(d, TCAP_END);
	tcap_release(d);
}

void tcap_begin_and_end(struct tcap_dialogue *d)
{
	send_pending(d, TCAP_BEGIN);
	tcap_release(d);
}

static void send_user_abort(struct tcap_dialogue *d)
{
	struct tcap_message abort = { .type = TCAP_ABORT,
		                      .cause = TCAP_NO_CAUSE,
		                      .pdu.type = d->is_bare ? 0 : TCAP_ABRT };

	if (d->remote_id.len)
		send_in_dialogue(d, &abort);
}

void tcap_abort(struct tcap_dialogue *d)
{
	if (d->state == TCAP_CLOSED)
		return;
	send_user_abort(d);
	tcap_release(d);
}

static void close_dialogue(struct tcap_dialogue *d, const struct tcap_message *message)
{
	d->state = TCAP_CLOSED;
	d->tcap->user->closed(d, message);
	tcap_release(d);
}

/* Q.774 3.2.2.2: after a malformed component the rest of the message is discarded. */
static void receive_components(struct tcap_dialogue *d, struct bytes in)
{
	while (in.len) {
		struct tcap_component component;
		enum tcap_problem problem = tcap_decode_component(&component, &in);

		if (problem) {
			counters.tcap_malformed++;
			tcap_reject(d, &component, problem);
			return;
		}
		if (component.type == TCAP_REJECT)
			PROBLEM(tcap_rejects_received, DSCCP,
			        "%s has rejected a component of ours: %s", PARTY(&d->remote),
			        tcap_problem_name(component.problem));
		d->tcap->user->component(d, &component);
	}
}

/* Returns whether the dialogue portion of a Begin is one that we refuse, and with what. */
static bool refuse_portion(const struct tcap_pdu *in, struct tcap_pdu *refusal)
{
	if (in->malformed || (in->type && in->type != TCAP_AARQ))
		*refusal = (struct tcap_pdu){ .type = TCAP_ABRT, .from_provider = true };
	else if (in->other_version)
		refusal->diagnostic = TCAP_PROVIDER_NO_COMMON_DIALOGUE;
	else
		return false;
	return true;
}

static void report_refusal(const struct unitdata *from, const struct tcap_pdu *asked,
                           const struct tcap_pdu *refusal)
{
	if (refusal->type != TCAP_AARE || asked->other_version)
		PROBLEM(tcap_refused, DSCCP, "refusing a dialogue from %s: %s",
		        PARTY(&from->calling),
		        asked->type || asked->malformed ? "we cannot use its dialogue portion"
		                                        : "it has no application context");
	else if (!memcmp(&asked->context, &refusal->context, sizeof(asked->context)))
		PROBLEM(tcap_refused, DSCCP,
		        "refusing a dialogue from %s: we do not serve context %s",
		        PARTY(&from->calling), CONTEXT_TEXT(&asked->context));
	else
		PROBLEM(tcap_refused, DSCCP,
		        "refusing a dialogue from %s in context %s: we offer %s",
		        PARTY(&from->calling), CONTEXT_TEXT(&asked->context),
		        CONTEXT_TEXT(&refusal->context));
}

static void report_abort(const struct tcap_dialogue *d, const struct tcap_message *m)
{
	if (m->cause != TCAP_NO_CAUSE)
		PROBLEM(tcap_aborts_received, DSCCP, "%s has aborted a dialogue: %s",
		        PARTY(&d->remote), tcap_abort_cause_name(m->cause));
	else if (m->pdu.type == TCAP_AARE)
		PROBLEM(tcap_aborts_received, DSCCP, "%s has refused context %s, and offers %s",
		        PARTY(&d->remote), CONTEXT_TEXT(&d->context),
		        CONTEXT_TEXT(&m->pdu.context));
	else
		PROBLEM(tcap_aborts_received, DSCCP, "%s has aborted a dialogue in context %s",
		        PARTY(&d->remote), CONTEXT_TEXT(&d->context));
}

static void receive_begin(struct tcap *tcap, const struct unitdata *from,
                          const struct tcap_message *m)
{
	struct tcap_pdu refusal = { .type = TCAP_AARE,
		                    .rejected = true,
		                    .diagnostic = TCAP_USER_CONTEXT_NOT_SUPPORTED,
		                    .context = m->pdu.context };

	if (!refuse_portion(&m->pdu, &refusal)) {
		struct tcap_dialogue *d =
			tcap_open(tcap, &m->pdu.context, &from->calling, &from->route);

		if (!d) {
			send_abort(tcap, from, m->otid, TCAP_RESOURCE_LIMITATION, NULL);
			return;
		}
		d->state = TCAP_INITIATION_RECEIVED;
		d->remote_id = m->otid;
		d->is_bare = !m->pdu.type;
		d->protocol_class = from->protocol_class;
		if (tcap->user->begin(d, m)) {
			receive_components(d, m->components);
			tcap->user->delimiter(d);
			return;
		}
		refusal.context = d->context;
		if (d->is_bare)
			refusal.type = 0; /* the peer could not read a dialogue portion */
		tcap_release(d);
	}
	report_refusal(from, &m->pdu, &refusal);
	send_abort(tcap, from, m->otid, TCAP_NO_CAUSE, &refusal);
}

static void receive_in_dialogue(struct tcap_dialogue *d, const struct unitdata *from,
                                const struct tcap_message *m)
{
	if (m->type != TCAP_CONTINUE) {
		if (m->type == TCAP_ABORT)
			report_abort(d, m);
		d->state = TCAP_CLOSED;
		if (m->type == TCAP_END)
			receive_components(d, m->components);
		close_dialogue(d, m);
		return;
	}
	if (d->state == TCAP_INITIATION_SENT) {
		/* Q.774 3.2.1.2: the first answer names the address for the rest. */
		d->state = TCAP_ACTIVE;
		d->remote_id = m->otid;
		d->remote = from->calling;
		d->route = from->route;
	}
	receive_components(d, m->components);
	d->tcap->user->delimiter(d);
}

bool tcap_returned_begin(struct bytes start, uint32_t *id)
{
	size_t at = start.len > 1 && start.data[1] > BER_INDEFINITE ? 3 : 2;

	if (start.len < at + 6 || start.data[0] != TCAP_BEGIN ||
	    load16(start.data + at) != (TCAP_OTID << 8 | 4))
		return false;
	*id = load32(start.data + at + 2);
	return true;
}

/* TC-NOTICE: the dialogue of a Begin that has come back need not time out. */
static void receive_returned(struct tcap *tcap, struct bytes start)
{
	struct tcap_id otid = { .len = 4 };
	struct tcap_dialogue *d;
	uint32_t id;

	if (!tcap_returned_begin(start, &id))
		return;
	store32(otid.bytes, id);
	d = find(tcap, otid);
	if (d && d->state == TCAP_INITIATION_SENT)
		close_dialogue(d, NULL);
}

static void receive_message(struct tcap *tcap, const struct unitdata *unitdata)
{
	struct tcap_message m;
	enum tcap_p_abort_cause cause = tcap_decode(&m, unitdata->data);
	struct tcap_dialogue *d = m.type == TCAP_BEGIN ? NULL : find(tcap, m.dtid);

	if (cause != TCAP_NO_CAUSE) {
		PROBLEM(tcap_malformed, DSCCP, "refusing a TCAP message from %s: %s",
		        PARTY(&unitdata->calling), tcap_abort_cause_name(cause));
		send_abort(tcap, unitdata, m.otid, cause, NULL);
		if (d)
			close_dialogue(d, &m);
	} else if (m.type == TCAP_BEGIN) {
		receive_begin(tcap, unitdata, &m);
	} else if (d) {
		receive_in_dialogue(d, unitdata, &m);
	} else {
		PROBLEM(tcap_unknown_transaction, DSCCP,
		        "refusing a message from %s: no open dialogue has the id %08x",
		        PARTY(&unitdata->calling), load32(m.dtid.bytes));
		send_abort(tcap, unitdata, m.otid, TCAP_UNRECOGNIZED_TRANSACTION, NULL);
	}
}

void tcap_receive(struct tcap *tcap, const struct unitdata *unitdata, uint64_t now)
{
	tcap->now = MAX(tcap->now, now);
	if (unitdata->returned)
		receive_returned(tcap, unitdata->data);
	else
		receive_message(tcap, unitdata);
}

static uint64_t sweep_list(struct llist_head *list, uint64_t now)
{
	struct tcap_dialogue *d;

	while ((d = llist_first_entry_or_null(list, typeof(*d), list))) {
		if (d->deadline > now)
			return d->deadline;
		PROBLEM(tcap_timeouts, DSCCP, "a dialogue with %s in context %s has timed out",
		        PARTY(&d->remote), CONTEXT_TEXT(&d->context));
		send_user_abort(d);
		close_dialogue(d, NULL);
	}
	return NEVER;
}

uint64_t tcap_sweep(struct tcap *tcap, uint64_t now)
{
	uint64_t patient, others;

	tcap->now = MAX(tcap->now, now);
	patient = sweep_list(&tcap->patient, now);
	others = sweep_list(&tcap->open, now);
	return MIN(patient, others);
}
