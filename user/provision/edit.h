/* Provisioning: work out the row, commit it to the store, publish it in the table, let the
 * signalling thread bring XDP and the serving nodes up to date, and free the old record after a
 * grace period. All of it runs under the provisioning lock, and so its records outlast the read
 * lock. */
#pragma once

#include "provision/input.h"

/* edit.c */
#define KEEP (-1)

/* What is NULL or KEEP stays as it is. */
struct edit {
	digits_t imsi;
	const digits_t *msisdn;
	int profile;
	int suspended;
	const struct services *overrides;
	const struct keys *keys;
	bool keys_may_lag; /* an SQN that the counter has passed is no change */
};

struct edited {
	struct subscriber_row row; /* a new one has no id yet */
	bool created;
	bool changed;    /* also if created */
	digits_t holder; /* another IMSI, which has the MSISDN now; or 0 */
};

struct subscriber *provision_find(const struct hlr *hlr, digits_t imsi);
/* The subscriber's row, without its texts. */
struct subscriber_row provision_row(const struct subscriber *s);
/* Release the result also if this fails. */
int edit_row(const struct hlr *hlr, const struct edit *edit, struct edited *out,
             struct error *error);
void edited_release(struct edited *edited);
int provision_check_room(const struct hlr *hlr, size_t created, struct error *error);
json_t *provision_counts(size_t created, size_t changed, size_t unchanged);

/* publish.c */
/* Subscribers that the signalling thread takes in one go. More at once reach their nodes paced. */
#define PUBLISH_BATCH 256UL

struct publisher {
	struct provision *provision;
	bool paced;
	size_t count;
	struct subscriber *subscribers[PUBLISH_BATCH];
	struct subscription *old[PUBLISH_BATCH];
};

/* Puts a row that is in the store into the table, and finds it an id if it has none. Returns the
 * old record, or NULL, in *old. */
struct subscriber *publish_quietly(struct hlr *hlr, const struct subscriber_row *row,
                                   struct subscription **old, struct error *error);
int publish_row(struct publisher *p, const struct subscriber_row *row, struct error *error);
void publish_flush(struct publisher *p);
/* As hlr_subscriber_withdrawn(). */
void publish_removal(struct provision *provision, struct subscriber *s, uint32_t by, uint64_t at);
