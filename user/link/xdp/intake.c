/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What comes in on its way to the HLR. A store that lags holds the rings up, and so slows the peers
 * down. If that lasts, the link stalls: XDP stops answering, the rings are read again for the sake
 * of SCTP and M3UA, and SCCP messages wait here, where they close the window instead. */
#include "link/xdp/stack.h"

#include <stdlib.h>

#include "fastpath/rings.h"

/* How long a record may wait in its ring for the store. */
#define STALL_AFTER (200 * MILLISECONDS)
/* Each association's window keeps it to 1 MiB, but what it has sent outlasts it. */
#define DEFERRED_MAX (256U << 20)

static void deliver(struct stack *s, const struct route *route, struct bytes message, uint64_t time)
{
	struct route back = *route;

	/* An update would be stored, and its node never hear of that. */
	if (!stack_select(s, &back) && !pools_are_pending(s)) {
		PROBLEM(m3ua_no_way_back, DM3UA,
		        "dropping a message from point code %u: no association could take an "
		        "answer",
		        route->point_code);
		return;
	}
	s->now = time;
	sclc_receive(&s->sclc, route, message, time);
}

void intake_receive(struct stack_peer *peer, const struct route *route, struct bytes message)
{
	struct xhlr_assoc *shared = peer->assoc->shared;
	struct stack *s = peer->stack;

	if (!s->deferred.bytes && s->user->ready(s->user->context)) {
		deliver(s, route, message, s->now);
	} else if (s->deferred.bytes > DEFERRED_MAX) {
		PROBLEM(sctp_queue_full, DSCTP, "dropping a message: %u MiB wait for the store",
		        DEFERRED_MAX >> 20);
	} else {
		counters.hlr_held_back++;
		backlog_add(&s->deferred, route, message, s->now);
		STORE(shared->deferred,
		      shared->deferred + sizeof(struct waiting_message) + message.len);
	}
}

/* Delivers what waits, as long as the user can take it. Returns whether it can take more. */
static bool catch_up(struct stack *s, bool (*can_take)(void *context))
{
	struct waiting_message *message;

	while (can_take(s->user->context)) {
		struct problem_source *before;
		struct stack_peer *peer;

		message = backlog_take(&s->deferred);
		if (!message)
			return true;
		peer = stack_find_peer(s, message->route.association);
		if (peer)
			STORE(peer->assoc->shared->deferred,
			      peer->assoc->shared->deferred - sizeof(*message) - message->len);
		before = problems_belong_to(peer ? peer->problems : NULL);
		deliver(s, &message->route, waiting_bytes(message), message->time);
		problems_belong_to(before);
		free(message);
	}
	return false;
}

void stack_expect(void *stack, uint32_t id)
{
	const struct link_user *user = ((struct stack *)stack)->user;

	user->expect(user->context, id);
}

/* A fast answer must reach the journal before it leaves its ring, and behind what came earlier. */
static bool can_take_record(struct stack *s, const struct xhlr_record *record)
{
	if (record->kind == RECORD_CONTROL)
		return true;
	if (s->stalled && record->kind == RECORD_PUNTED)
		return true;
	return catch_up(s, s->stalled ? s->user->has_reserve : s->user->ready);
}

static void pass_to_sctp(struct stack_peer *peer, const struct xhlr_record *record)
{
	struct problem_source *before = problems_belong_to(peer->problems);
	struct bytes chunk = record_chunk(record);
	struct sctp_assoc *a = peer->assoc;

	a->heard = record->path;
	if (record->kind != RECORD_CONTROL) {
		peer->unanswered_since = peer->beat_sent_at = 0;
		peer->silent = false;
	}
	if (record->kind == RECORD_ANSWERED)
		sctp_receive_answered(a, record->tsn, chunk, record->time);
	else if (record->kind == RECORD_PUNTED)
		sctp_receive_data(a, chunk, record->asp_message);
	else
		sctp_receive_control(a, chunk, record->time);
	problems_belong_to(before);
}

bool stack_take_record(void *stack, uint32_t slot, const struct xhlr_record *record)
{
	struct stack *s = stack;
	struct stack_peer *peer = &s->peers[slot];

	if (!can_take_record(s, record)) {
		if (!s->blocked_at)
			s->blocked_at = record->time;
		return false;
	}
	s->blocked_at = 0;
	s->now = peer->heard_at = record->time;
	/* Also when the association has closed since: the answer has left. */
	if (record->kind == RECORD_ANSWERED)
		s->user->answered(s->user->context, &((const struct xhlr_answered *)record)->update,
		                  peer->asp.id, record->time);
	if (stack_peer_is_open(peer))
		pass_to_sctp(peer, record);
	return true;
}

/* Behind a record that waits, there may be the acknowledgement that a timer is waiting for. */
uint64_t intake_service(struct stack *s, uint64_t now)
{
	bool caught_up = catch_up(s, s->user->ready);

	if (s->stalled && caught_up) {
		LOG_LIMITED(DHLR, LOGL_NOTICE,
		            "the store has caught up: requests are served again");
		s->stalled = false;
	} else if (!s->stalled && !caught_up && s->blocked_at &&
	           now > s->blocked_at + STALL_AFTER) {
		LOG_LIMITED(DHLR, LOGL_NOTICE, "requests wait for the store");
		s->stalled = true;
	}
	return s->blocked_at ? s->blocked_at : now;
}
