/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The subscriber table. Signalling reads it under RCU, without locks; one provisioning thread at a
 * time adds, replaces and removes. */
#pragma once

#define _LGPL_SOURCE /* NOLINT: liburcu's switch for inline read locks */
#include <urcu/urcu-memb.h>

#include "subscriber/index.h"
#include "subscriber/services.h"
#include "subscriber/state.h"
#include "util/pool.h"

#define IND_BITS_MAX 10

struct keys {
	uint8_t algorithm; /* enum osmo_auth_algo; 0: no keys */
	bool opc_is_op;
	uint8_t ind_bits;
	uint8_t amf[2];
	uint8_t k[16];
	uint8_t opc[16];
	uint8_t gsm_algorithm; /* beside Milenage, for triplets; or 0 */
	uint8_t gsm_k[16];
	uint64_t sqn; /* the last one used before we got the card */
};

/* What a subscription has beside its numbers, as provisioning handles it. */
struct details {
	struct services *overrides; /* may be NULL */
	struct keys keys;
	const char *attributes[ATTRIBUTE_COUNT]; /* NULL: none */
};

/* The details that only some subscribers have. The attributes' texts follow in the same block. */
struct rare_details {
	struct services *overrides;
	const char *attributes[ATTRIBUTE_COUNT];
	uint8_t gsm_algorithm;
	uint8_t gsm_k[16];
};

/* Never changed, only replaced. */
struct subscription {
	digits_t msisdn; /* 0: none */
	uint64_t age : 48;
	uint64_t profile : 8;
	uint64_t suspended : 1;
	uint64_t key_changes : KEY_CHANGE_BITS; /* 0: none; then from 1 up, and round again */
	/* As in a profile, and no earlier subscriber can have had the IMSI. */
	uint64_t only_grew : 1;
	struct rare_details *rare; /* may be NULL */
	uint32_t extends_age;      /* as in a profile, but only the low bits */
	/* The rest of struct keys, which keys_of() puts together. */
	uint8_t algorithm;
	bool opc_is_op;
	uint8_t ind_bits;
	uint64_t sqn : SQN_BITS;
	uint8_t amf[2];
	uint8_t k[16];
	uint8_t opc[16];
};

/* Dialogues in progress that a second one must not cross. */
struct activity {
	uint8_t inserts[DOMAIN_COUNT];
	uint8_t alerts;                  /* a bit for each centre */
	uint8_t sm_routed[DOMAIN_COUNT]; /* the stay to which a short message was routed; 0: none */
	/* A bit for each domain, in which a stand-alone Insert */
	uint8_t modifying : DOMAIN_COUNT; /* has begun */
	uint8_t held_back : DOMAIN_COUNT; /* waits for another ISD sequence to end */
};

/* One cache line. Its index is its id. */
struct subscriber {
	digits_t imsi; /* 0: the id is not in use */
	struct subscription *subscription;
	/* These three are the signalling thread's alone. */
	struct mobility mobility;
	struct update_times update_times; /* unused in a cluster */
	struct activity activity;
	bool indexed; /* false once it is being removed */
};

_Static_assert(sizeof(struct subscriber) == 64 && sizeof(struct subscription) == 72,
               "docs/performance.md has the memory that they take");

struct subscribers {
	uint32_t capacity;
	struct subscriber *by_id;
	struct sqn_and_waiting *sqn_and_waiting;
	/* Provisioning writes the rest. */
	struct number_index by_imsi;
	struct number_index by_msisdn;
	size_t count;
	uint32_t id_limit; /* no id from here on has been used */
	uint32_t *free_ids;
	size_t free_id_count;
	struct pool subscriptions;
};

void subscribers_init(struct subscribers *all, uint32_t capacity);
void subscribers_destroy(struct subscribers *all);

/* Starts to load what a request for this id will read. */
void subscribers_prefetch(const struct subscribers *all, uint32_t id);

static inline uint32_t subscribers_id(const struct subscribers *all, const struct subscriber *s)
{
	return s - all->by_id;
}

/* These four need the read lock, and what they return lasts as long as that is held. */
struct subscriber *subscribers_find(const struct subscribers *all, digits_t imsi);
struct subscriber *subscribers_find_msisdn(const struct subscribers *all, digits_t msisdn);

/* As subscribers_find(), but without a search if the subscriber has this id. */
struct subscriber *subscribers_find_at(const struct subscribers *all, digits_t imsi, uint32_t id);

static inline const struct subscription *subscription_of(const struct subscriber *s)
{
	return rcu_dereference(s->subscription);
}

/* TS 23.116 5.3: to the network, a suspended subscriber is an unknown one. */
static inline struct subscriber *unless_suspended(struct subscriber *s)
{
	return s && !subscription_of(s)->suspended ? s : NULL;
}

/* Without an algorithm if it has none. */
struct keys keys_of(const struct subscription *subscription);
/* Its pointers last as long as the subscription. */
struct details details_of(const struct subscription *subscription);

static inline const struct services *overrides_of(const struct subscription *subscription)
{
	return subscription->rare ? subscription->rare->overrides : NULL;
}

/* NULL if it has none. */
static inline const char *attribute_of(const struct subscription *subscription,
                                       const struct subscriber_field *attribute)
{
	if (!subscription->rare)
		return NULL;
	return subscription->rare->attributes[attribute_index(attribute)];
}

/* The caller has checked that there is room. */
uint32_t subscribers_take_id(struct subscribers *all);
/* The id that it would give after so many others. */
uint32_t subscribers_peek_id(const struct subscribers *all, size_t ahead);
void subscribers_give_id(struct subscribers *all, uint32_t id);
/* After loading: finds the unused ids. */
void subscribers_collect_ids(struct subscribers *all);

/* Adds the subscriber with this id, or replaces its record. The new one has the subscription's
 * numbers and flags, and a copy of the details. Returns the old record, for subscribers_release()
 * after a grace period, or NULL. */
struct subscription *subscribers_put(struct subscribers *all, uint32_t id, digits_t imsi,
                                     const struct subscription *subscription,
                                     const struct details *details);
/* Makes it unfindable. Its id and its record are still to be released. */
void subscribers_remove(struct subscribers *all, struct subscriber *s);
void subscribers_release(struct subscribers *all, struct subscription *old);
