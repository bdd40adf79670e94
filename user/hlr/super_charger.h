/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one decision on a location update, TS 23.116 5.2.2.2 and 5.2.3.2. The daemon takes it for the
 * updates that it answers, again for those that XDP has answered, and to explain a subscriber. */
#pragma once

#include "hlr/hlr.h"

/* A request to register at a node, from either path. */
struct update {
	digits_t imsi;
	digits_t title; /* the calling one */
	struct node_record node;
	uint64_t age;          /* 0: none, or none that we can have issued */
	bool has_data;         /* it has presented an age, of whatever kind */
	const uint8_t *lmsi;   /* NULL: none */
	const uint8_t *imeisv; /* NULL: none */
	bool inform_previous;
	bool mtrf_supported;
	uint32_t association;
};

/* The grounds for refusing an update, as bits. The first that holds gives the error. */
enum refusal {
	REFUSED_FOREIGN_NODE = 1 << 0,
	REFUSED_WRONG_TITLE = 1 << 1,
	REFUSED_UNKNOWN_SUBSCRIBER = 1 << 2,
	REFUSED_SUSPENDED = 1 << 3,
	REFUSED_NO_ACCESS = 1 << 4, /* to the node's domain */
	REFUSED_BY_POLICY = 1 << 5,
	REFUSED_WITHOUT_CAMEL = 1 << 6,
	REFUSED_WITHOUT_MSISDN = 1 << 7,
};

/* Beside a refusal, the other members say what would hold without it. They are zero for an unknown
 * subscriber. */
struct decision {
	uint8_t refusals;  /* every ground that holds; 0: the update is accepted */
	bool insert;       /* the node needs the subscriber's data */
	bool in_doubt;     /* and it may have retained some that an Insert does not take away */
	bool cancel;       /* the previous node must be told */
	uint64_t data_age; /* of the record that the decision is based on */
};

/* Changes nothing. s is NULL if the IMSI is unknown. */
struct decision super_charger_decide(const struct hlr *hlr, const struct subscriber *s,
                                     const struct update *u);

/* The error that answers an update in this domain, given the refusals, of which there must be one.
 */
struct map_error super_charger_error(uint8_t refusals, enum domain domain);

/* The first of them, in words. */
const char *super_charger_refusal_text(uint8_t refusals);
/* Whether the subscription still lets the subscriber be at its serving node. */
bool super_charger_may_stay(const struct hlr *hlr, const struct subscriber *s, enum domain domain);

/* Whether the node has Super-Charger, and we use it there. */
bool super_charged(const struct hlr *hlr, const struct node_record *node);

/* Whether leaving this node takes a Cancel Location, whatever the new node says. */
bool always_cancelled(const struct hlr *hlr, const struct node_record *previous);

/* Gives XDP what it needs to reach the same decision. Call it whenever the subscription has
 * changed, or always_cancelled() has for a serving node. */
void super_charger_publish(struct hlr *hlr, const struct subscriber *s);

/* Whether a node that is registered with this data of the given age needs a Delete to become
 * current. */
bool super_charger_needs_delete(const struct hlr *hlr, const struct subscription *subscription,
                                uint32_t held_age, uint16_t lacks);
/* The bits of enum xhlr_capability. */
uint8_t capabilities_of(const struct map_update *arg);
