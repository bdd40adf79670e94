/* What the HLR's procedures call in each other. */
#pragma once

#include "hlr/hlr.h"

typedef void indication(struct map_dialogue *d, const union map_argument *argument);

indication update_location, restore_data, purge_ms, send_authentication_info, send_imsi,
	send_routing_info, send_routing_info_for_sm, report_sm_delivery_status, ready_for_sm;

/* A request to register at a node, from either path. */
struct update {
	digits_t imsi;
	digits_t title;
	struct place place;
	uint64_t age;        /* 0: none, or none that we can have issued */
	const uint8_t *lmsi; /* these two may be NULL */
	const uint8_t *imeisv;
	bool inform_previous;
	bool mtrf_supported;
	uint32_t association;
};

struct decision {
	struct map_error error;
	bool insert;       /* the node needs the subscriber's data */
	bool cancel;       /* the previous node must be told */
	uint64_t data_age; /* of the record that it was based on */
};

/* super_charger.c. The subscriber is NULL if unknown. */
struct decision super_charger_decide(const struct hlr *hlr, const struct subscriber *s,
                                     const struct update *u);
/* Whether the subscription still lets the subscriber be at its serving node. */
bool super_charger_may_stay(const struct hlr *hlr, const struct subscriber *s, enum domain domain);
/* Whether the node there has Super-Charger, and we use it. */
bool super_charged(const struct hlr *hlr, const struct place *place);
/* Whether leaving this place takes a Cancel Location, whatever the new node says. */
bool always_cancelled(const struct hlr *hlr, const struct place *previous);
/* Gives XDP what it needs to reach the same decision. */
void super_charger_publish(struct hlr *hlr, const struct subscriber *s);

/* update_location.c */
void update_location_settle(struct hlr *hlr, const struct xhlr_update *answered,
                            uint32_t association);

/* insert_in_dialogue.c: inserts the data at the serving node, and then calls done or fails. */
void insert_in_dialogue(struct map_dialogue *d, struct subscriber *s, enum domain domain,
                        void (*done)(struct map_dialogue *d, struct subscriber *s,
                                     enum domain domain));

/* insert_subscriber_data.c: sends the next part of a series. Returns false if it cannot. */
bool series_request(struct map_dialogue *d, const struct subscriber *s, struct series *series,
                    map_confirm confirm);
struct series series_start(const struct hlr *hlr, const struct subscriber *s, enum domain domain);
/* Whether the data has changed since the series began. */
bool series_outdated(const struct hlr *hlr, const struct subscriber *s,
                     const struct series *series);
/* The node has confirmed it all. */
void series_confirmed(struct hlr *hlr, struct subscriber *s, const struct series *series);

/* modify_subscriber_data.c: brings the serving node up to date. Returns whether it was behind. */
bool modify_if_owed(struct hlr *hlr, struct subscriber *s, enum domain domain);
/* After a series has failed. Whoever has the id now may have been waiting for it. */
void modify_if_held_back(struct hlr *hlr, uint32_t id, enum domain domain);

/* cancel_location.c. u may be NULL. */
void cancel_previous(struct hlr *hlr, digits_t imsi, const struct place *previous,
                     const struct update *u);
void cancel_withdraw(struct hlr *hlr, digits_t imsi, const struct place *place);

/* Queues those that were still owed when the cells were written. */
void cancel_resume(struct hlr *hlr);

/* purge_ms.c */
void mark_purged(struct hlr *hlr, struct subscriber *s, enum domain domain);

/* message_waiting.c */
/* Returns false if the list is full. */
bool waiting_add(struct hlr *hlr, struct subscriber *s, digits_t centre);
bool waiting_has(const struct hlr *hlr, const struct subscriber *s, digits_t centre);
void waiting_remove(struct hlr *hlr, struct subscriber *s, digits_t centre);
bool waiting_any(const struct extra *extra);
/* After these two, or a change to the flags. */
void waiting_save(struct hlr *hlr, struct subscriber *s);
/* The subscriber can be reached in this domain again. */
void waiting_present(struct hlr *hlr, struct subscriber *s, enum domain domain);
/* Sends the alerts that are due. Returns whether there were any. */
bool waiting_alert(struct hlr *hlr, struct subscriber *s);

/* changes.c */
/* Cancels the subscriber at its serving node, and forgets that node. */
void withdraw(struct hlr *hlr, struct subscriber *s, enum domain domain);
/* The same, if it may not stay there. Returns whether it has. */
bool withdraw_if_owed(struct hlr *hlr, struct subscriber *s, enum domain domain);
/* Returns when to call again. */
uint64_t review_sweep(struct hlr *hlr, uint64_t now);
/* reset.c: queues the next Reset that is owed. Returns false if there is none. */
bool reset_next(struct hlr *hlr);

static inline bool is_purged(const struct subscriber *s, enum domain domain)
{
	return s->mobility.purged & BIT(domain);
}

static inline bool is_ours(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	return share_is_ours(hlr, s, (enum fact_kind)domain);
}

/* A series of Inserts has ended, or was not needed. */
static inline void end_inserting(struct hlr *hlr, digits_t imsi, uint32_t id, enum domain domain)
{
	hlr->subscribers.activities[id].inserts[domain]--;
	share_sent(hlr, imsi, id, domain);
}

static inline struct activity *activity_of(const struct hlr *hlr, uint32_t id)
{
	return &hlr->subscribers.activities[id];
}

static inline map_lmsi_t lmsi_of(const struct subscriber *s)
{
	map_lmsi_t lmsi = { .len = s->mobility.has_lmsi ? MAP_LMSI_LEN : 0 };

	memcpy(lmsi.bytes, s->mobility.lmsi, MAP_LMSI_LEN);
	return lmsi;
}

static inline uint32_t moved_at_now(const struct hlr *hlr)
{
	return hlr_now(hlr) / SECONDS % BIT(MOVED_AT_BITS);
}

/* barring.c: callBarred, or no error, for a terminating call or message. */
struct map_error check_incoming_barring(const struct hlr *hlr, const struct subscriber *s,
                                        const struct services *services);

/* Those that a node of this domain is told of. */
static inline uint8_t teleservices_of(enum domain domain)
{
	return domain == DOMAIN_CS ? UINT8_MAX : BIT(SMS_MT) | BIT(SMS_MO);
}
