/* The subscriber table. Signalling reads it under RCU, without locks; one provisioning thread at a
 * time adds, replaces and removes. */
#pragma once

#define _LGPL_SOURCE /* NOLINT: liburcu's switch for inline read locks */
#include <urcu/urcu-memb.h>

#include <urcu/rculfhash.h>

#include "store/records.h"

struct subscriber {
	struct cds_lfht_node node;
	digits_t imsi;
	const struct subscription *subscription; /* never changed, only replaced */
	uint32_t id;
	/* The rest is the signalling thread's alone. */
	bool insert_owed[DOMAIN_COUNT];
	struct location location[DOMAIN_COUNT];
};

struct subscribers {
	struct cds_lfht *table;
	size_t count;
};

void subscribers_init(struct subscribers *all, size_t expected);
void subscribers_destroy(struct subscribers *all);

/* These two need the read lock, and what they return lasts as long as that is held. */
struct subscriber *subscribers_find(const struct subscribers *all, digits_t imsi);

static inline const struct subscription *subscription_of(const struct subscriber *s)
{
	return rcu_dereference(s->subscription);
}

/* location may be NULL. */
struct subscriber *subscribers_add(struct subscribers *all, const struct subscriber_row *row,
                                   const struct location location[DOMAIN_COUNT]);
/* Returns the old record, to be freed after a grace period. */
void *subscriber_replace(struct subscriber *s, const struct subscription *subscription);
/* Call subscriber_free() after a grace period. */
void subscribers_remove(struct subscribers *all, struct subscriber *s);
void subscriber_free(struct subscriber *s);
