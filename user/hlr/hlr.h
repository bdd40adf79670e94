/* The HLR. All of it runs on the signalling thread, under the RCU read lock. */
#pragma once

#include "cluster/replica.h"
#include "fastpath/tables.h"
#include "hlr/admission.h"
#include "hlr/outbound.h"
#include "link/link.h"
#include "sccp/sclc.h"
#include "store/journal.h"
#include "subscriber/node_records.h"
#include "subscriber/services_request.h"

#define HLR_PREFIXES_MAX 256

/* TS 23.018 5.2.3 */
enum mtrf {
	MTRF_OFF,
	MTRF_NOT_AUTHORISED,
	MTRF_AUTHORISED,
};

struct prefixes {
	digits_t prefixes[HLR_PREFIXES_MAX];
	size_t count;
};

struct hlr_config {
	struct sccp_identity identity;
	struct prefixes admitted;
	enum xhlr_title_check title_check;
	bool super_charger;
	struct prefixes no_super_charger;
	enum mtrf mtrf;
	bool mt_roaming_retry;
	uint32_t lost_contact_seconds;
	uint32_t review_rate; /* subscribers a second that are sent a shared change */
	uint32_t max_subscribers;
	uint32_t max_dialogues;
	uint64_t dialogue_timeout;
};

/* A walk over all subscribers, for what a shared change or a restart has left owing. */
struct review {
	uint32_t next_id;
	uint32_t lap;
	uint32_t remaining;
	uint32_t next_place; /* to look at for a Reset */
	uint64_t not_before;
	bool republishes; /* what XDP knows of each subscriber is out of date */
};

/* A cell for each Cancel Location that has not been answered, so that a crash forgets none. */
struct owed_cancels {
	struct owed_cancel *cells; /* NOTICES_MAX */
	uint32_t *free;
	uint32_t free_count;
	uint32_t limit; /* no cell from here on has been used */
};

struct hlr {
	const struct hlr_config *config;
	struct journal *journal;
	struct link *link;
	struct fast_tables *fast; /* NULL on a link without XDP */

	struct sharing *sharing; /* NULL unless the store is shared */
	bool paused; /* it takes no input, and another thread may have all that follows */
	struct link_user link_user;
	struct services_submitter submitter;      /* set by provisioning */
	void (*challenge)(void *out, size_t len); /* makes a RAND */
	uint64_t answered_at;                     /* of the fast answer that is being settled */
	uint64_t age_floor;
	uint64_t losses;
	struct profile *profiles[XHLR_PROFILES_MAX];
	struct policy *policies[XHLR_POLICIES_MAX];
	struct subscribers subscribers;
	struct places *places;
	struct nodes *nodes;
	struct notices notices;
	struct owed_cancels cancels;
	struct review review;
	struct map_provider map;
};

/* The caller has set the first five members. */
void hlr_init(struct hlr *hlr);
/* Leaves it fit for hlr_init(), and XDP's maps empty. */
void hlr_destroy(struct hlr *hlr);
void hlr_cell_arrays(const struct hlr *hlr, struct cell_array arrays[CELL_TABLES]);
/* Once the store has filled the cells and the tables. */
void hlr_loaded(struct hlr *hlr);
/* Whether the journal has room for whatever one piece of work may write. */
bool hlr_ready(const struct hlr *hlr);

/* The same for what another front end has done, which need not wait for our own writes. */
bool hlr_has_room(const struct hlr *hlr);
/* Empties the cells of an id that is not in use. */
void hlr_clear_cells(struct hlr *hlr, struct subscriber *s);

/* changes.c: what provisioning has done. Once these return, XDP no longer answers from old data. */
void hlr_subscriber_changed(struct hlr *hlr, struct subscriber *s, bool paced);
/* After subscribers_remove(). With a shared store: by which front end, and when in microseconds. */
void hlr_subscriber_withdrawn(struct hlr *hlr, struct subscriber *s, uint32_t by, uint64_t at);
/* After a change to who serves. */
void review_all(struct hlr *hlr);
/* These two take the new one, which may be NULL, and free the old. */
void hlr_set_profile(struct hlr *hlr, uint32_t id, struct profile *profile);
void hlr_set_policy(struct hlr *hlr, uint32_t id, struct policy *policy);
void hlr_set_ages(struct hlr *hlr, uint64_t age_floor, uint64_t losses);
/* After a change to the configuration. */
void hlr_reconfigured(struct hlr *hlr);
/* send_authentication_info.c: the next SQN will be above this one. */
uint64_t hlr_last_sqn(const struct hlr *hlr, const struct extra *extra, const struct keys *keys);
/* reset.c. Needs hlr_ready(). */
void hlr_reset_nodes(struct hlr *hlr);

static inline struct hlr *hlr_of(const struct map_dialogue *d)
{
	return container_of(map_provider_of(d), struct hlr, map);
}

static inline uint64_t hlr_now(const struct hlr *hlr)
{
	return hlr->map.tcap.now;
}

/* The age of a subscriber's data, and its age indicator, which a restart changes too. */
static inline uint64_t hlr_data_age(const struct hlr *hlr, const struct subscription *subscription)
{
	return MAX(subscription->age + 0ULL, hlr->profiles[subscription->profile]->age + 0ULL);
}

static inline uint64_t hlr_age(const struct hlr *hlr, const struct subscription *subscription)
{
	return MAX(hlr_data_age(hlr, subscription), hlr->age_floor);
}

static inline struct services hlr_services(const struct hlr *hlr,
                                           const struct subscription *subscription)
{
	return services_merge(hlr->profiles[subscription->profile]->services,
	                      overrides_of(subscription));
}

static inline uint32_t hlr_id(const struct hlr *hlr, const struct subscriber *s)
{
	return s - hlr->subscribers.by_id;
}

static inline struct extra *hlr_extra(const struct hlr *hlr, const struct subscriber *s)
{
	return &hlr->subscribers.extras[hlr_id(hlr, s)];
}

/* Where the subscriber is. The node is 0 for nowhere. */
static inline const struct place *hlr_place(const struct hlr *hlr, const struct subscriber *s,
                                            enum domain domain)
{
	return &hlr->places->cells[s->mobility.place[domain]];
}

/* All work is let in by hlr_ready(), so there is room. */
static inline void hlr_journal(struct hlr *hlr, enum cell_table table, uint32_t index,
                               const void *cell)
{
	OSMO_ASSERT(journal_append(hlr->journal, table, index, cell));
}

static inline struct shared *hlr_shared(const struct hlr *hlr, const struct subscriber *s)
{
	return &hlr->sharing->by_id[hlr_id(hlr, s)];
}

/* A time of the monotonic clock, in microseconds since 1970. */
static inline uint64_t real_us(uint64_t time)
{
	return (realtime_now() - monotonic_now() + time) / 1000;
}

/* After a change to the subscriber's cells. */
static inline void hlr_save(struct hlr *hlr, const struct subscriber *s, enum fact_kind kind)
{
	if (hlr->sharing)
		share_revision(hlr, s, kind);
	else if (kind <= FACT_PS)
		hlr_journal(hlr, CELLS_MOBILITY, hlr_id(hlr, s), &s->mobility);
	else
		hlr_journal(hlr, CELLS_EXTRA, hlr_id(hlr, s), hlr_extra(hlr, s));
}

static inline void hlr_save_location(struct hlr *hlr, const struct subscriber *s,
                                     enum domain domain)
{
	hlr_save(hlr, s, (enum fact_kind)domain);
}
