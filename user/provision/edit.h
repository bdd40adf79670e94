/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From what a user asks for to the row that says it. All of this needs the table lock. */
#pragma once

#include "provision/provision.h"
#include "subscriber/input.h"

#define KEEP (-1)

/* What is not given, NULL or KEEP stays as it is. */
struct edit {
	digits_t imsi;
	bool msisdn_given;
	digits_t msisdn;
	int profile;
	int suspended;
	const struct services *overrides;
	const struct keys *keys;
	bool keys_may_lag; /* an SQN that the counter has passed is no change */
	struct {
		bool given;
		struct attribute value; /* empty: none */
	} attributes[ATTRIBUTE_COUNT];
};

struct edited {
	struct subscriber_row row; /* a new one has no id yet */
	bool created;
	bool changed;    /* also if created */
	digits_t holder; /* another IMSI, which has the MSISDN now; or 0 */
};

/* An edit that changes nothing yet. */
static inline struct edit edit_of(digits_t imsi)
{
	return (struct edit){ .imsi = imsi, .profile = KEEP, .suspended = KEEP };
}

/* Returns the subscriber, which lasts as long as the table lock is held, or NULL. */
struct subscriber *provision_find(const struct hlr *hlr, digits_t imsi);
/* Returns the subscriber's row without its texts, so that writing it leaves those alone. */
struct subscriber_row provision_row(const struct hlr *hlr, const struct subscriber *s);
/* All zero if the subscriber is unknown or has none. */
struct keys provision_keys(const struct hlr *hlr, digits_t imsi);

/* Returns the text that the store keeps for these keys, for secret_free(). */
char *provision_keys_text(struct provision *p, digits_t imsi, const struct keys *keys);

/* Works out the row and changes nothing. The row points into the edit. Release the result. */
void edit_row(struct provision *p, const struct edit *edit, struct edited *out);

#define LEADING_ZERO "the MSISDN starts with 0, but the network asks for it with its country code"

static inline bool edit_has_leading_zero(const struct edit *edit)
{
	return edit->msisdn && digits_start_with(edit->msisdn, digits_parse("0"));
}

/* Wipes and frees the row's texts. */
void edited_release(struct edited *edited);
/* Fails unless the table has room for so many more subscribers. */
int provision_check_room(const struct hlr *hlr, size_t created, struct error *error);
