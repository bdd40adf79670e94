/* The HLR. All of it runs on the signalling thread, under the RCU read lock. */
#pragma once

#include "fastpath/tables.h"
#include "hlr/nodes.h"
#include "hlr/notices.h"
#include "hlr/subscribers.h"
#include "link/link.h"
#include "map/provider.h"
#include "sccp/sclc.h"
#include "store/journal.h"

#define HLR_ADMITTED_MAX 256

/* TS 23.018 5.2.3 */
enum mtrf {
	MTRF_OFF,
	MTRF_NOT_AUTHORISED,
	MTRF_AUTHORISED,
};

struct hlr_config {
	struct sccp_identity identity;
	digits_t admitted[HLR_ADMITTED_MAX]; /* prefixes of node numbers */
	size_t admitted_count;
	enum mtrf mtrf;
	uint32_t max_subscribers;
	uint32_t max_dialogues;
	uint64_t dialogue_timeout;
};

struct hlr {
	const struct hlr_config *config;
	struct journal *journal;
	struct link *link;
	struct fast_tables *fast; /* NULL on a link without XDP */

	struct link_user link_user;
	uint64_t age_floor;
	struct subscribers subscribers;
	struct nodes nodes;
	struct notices notices;
	struct map_provider map;
};

/* The caller has set the first four members. */
void hlr_init(struct hlr *hlr, uint64_t age_floor);
void hlr_destroy(struct hlr *hlr);
/* A subscriber_visitor, for filling the HLR from the store. */
void hlr_load(void *hlr, const struct subscriber_row *row,
              const struct location location[DOMAIN_COUNT]);

/* Provisioning has added or changed a subscriber, or taken one out of the table. Once these return,
 * XDP no longer answers from the old data. */
void hlr_subscriber_changed(struct hlr *hlr, struct subscriber *s);
void hlr_subscriber_withdrawn(struct hlr *hlr, const struct subscriber *s);

static inline uint64_t hlr_age(const struct hlr *hlr, const struct subscription *subscription)
{
	return MAX(subscription->age, hlr->age_floor);
}

static inline struct hlr *hlr_of(const struct map_dialogue *d)
{
	return container_of(map_provider_of(d), struct hlr, map);
}
