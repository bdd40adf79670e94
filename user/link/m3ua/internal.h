/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the files of the ASP call in each other. */
#pragma once

#include "link/m3ua/asp.h"
#include "util/problem.h"

/* Returns 0, or the code for an Error message. */
typedef uint32_t asp_handler(struct asp *asp, const struct m3ua_message *m);

/* asp.c */
void asp_send_management(struct asp *asp, struct m3ua_writer *w);
void asp_echo_param(struct m3ua_writer *w, const struct m3ua_message *in, uint16_t tag);
void asp_put_option(struct m3ua_writer *w, uint16_t tag, struct m3ua_option option);
void asp_put_routing_context(const struct asp *asp, struct m3ua_writer *w);
/* For a message about the ASP's state, which is the same in both its application servers. */
void asp_put_all_routing_contexts(const struct asp *asp, struct m3ua_writer *w);
/* Which of our application servers a message is about. With no routing context, that is both. */
struct asp_scope {
	bool own, shared;
};

struct asp_scope asp_scope_of(const struct asp *asp, const struct m3ua_message *m);
/* Sets one side's state. Outside a double exchange there is only one, whichever is named. */
void asp_enter(struct asp *asp, enum asp_side side, enum asp_state state);
/* Works asp->state out again, and reports a change. */
void asp_update_state(struct asp *asp);

/* server.c */
asp_handler asp_on_up, asp_on_down, asp_on_active, asp_on_inactive, asp_on_beat;

/* client.c */
asp_handler asp_on_acknowledgement, asp_on_notify;
/* Sends the request that is due. Returns when to call again. */
uint64_t asp_request(struct asp *asp);

/* destinations.c */
asp_handler asp_on_audit, asp_on_destination_state;
/* Asks after the destinations that are unavailable. Returns when to call again. */
uint64_t asp_audit(struct asp *asp);
