/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which nodes we serve, and on what terms. The table is a cache of the configuration and of the
 * roaming policies: nodes beyond XHLR_NODES_MAX are served too, but never in XDP. */
#pragma once

#include "hlr/roles.h"
#include "map/provider.h"
#include "xhlr/maps.h"
#include "xhlr/reasons.h"

struct hlr;

struct admission_entry {
	digits_t number;
	digits_t network; /* the prefix that admits it as a serving node; 0: none does */
	digits_t safe_prefix;
	digits_t title;               /* of its last update */
	uint16_t lacks[DOMAIN_COUNT]; /* as it has last reported */
	uint32_t association;         /* on which we last heard from it */
	uint16_t policies;            /* a bit for each roaming policy that allows it */
	bool super_charger;           /* is switched on for it */
	uint8_t reset_queued;         /* a bit for each domain */
};

/* What a node has sent this front end since it started. */
struct node_traffic {
	uint64_t heard_at;
	/* In each domain, by why XDP has not answered them, and at REASON_NONE those that it has.
	 */
	uint64_t updates[DOMAIN_COUNT][REASON_FIRST_DROP + 1];
};

/* In the place of a reason that only XDP knows, such as a full window. */
#define PUNT_BELOW_MAP REASON_FIRST_DROP

struct admission {
	struct admission_entry slots[XHLR_NODE_SLOTS];
	struct node_traffic *traffic[XHLR_NODE_SLOTS]; /* of the same slot, or NULL */
	size_t count;
};

/* Returns a copy of the entry for any number, worked out afresh if it is not in the table. */
struct admission_entry admission_get(const struct hlr *hlr, digits_t number);

/* Puts an admitted node into the table, and lets XDP answer it. Returns its entry, or NULL if it
 * is not admitted or the table is full. */
struct admission_entry *admission_remember(struct hlr *hlr, digits_t number);

/* Notes that the node has been heard now. Returns NULL if it is not in the table. */
struct node_traffic *admission_note_heard(struct hlr *hlr, digits_t number);

void admission_destroy(struct admission *table);

/* Works every entry out again. Call it after a change to the configuration or to a policy. */
void admission_refresh(struct hlr *hlr);

/* The title that a dialogue has come from: 0 for an address with none, or NUMBER_UNREADABLE. */
digits_t calling_title(const struct map_dialogue *d);

/* Checks a request from this title that names a node but need not come from it, as a gateway names
 * a service centre. named is 0 if it names none. Returns whether both have the role. */
bool admission_check_sender(const struct hlr *hlr, digits_t title, digits_t named,
                            enum node_role role);

/* Checks a request from this title that claims to come from this VLR or SGSN; msc may be 0.
 * Returns MAP_NO_ERROR, or the error for an update: roamingNotAllowed if a number is foreign,
 * unexpectedDataValue if the title is admitted but not the node's. */
enum map_error_code admission_check_claim(const struct hlr *hlr, digits_t title,
                                          const struct admission_entry *node, digits_t msc);

struct node_record;

/* admission_remember() for a node that a store or another front end tells of, with what it lacks.
 */
void admission_remember_record(struct hlr *hlr, const struct node_record *record);
