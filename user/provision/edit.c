/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Only a change that the nodes see renews the age. */
#include "provision/edit.h"

#include <stdlib.h>

#include "subscriber/keys_json.h"
#include "subscriber/services_json.h"

struct subscriber *provision_find(const struct hlr *hlr, digits_t imsi)
{
	struct subscriber *s;

	urcu_memb_read_lock();
	s = subscribers_find(&hlr->subscribers, imsi);
	urcu_memb_read_unlock();
	return s;
}

static digits_t holder_of(const struct hlr *hlr, digits_t msisdn)
{
	const struct subscriber *s;

	urcu_memb_read_lock();
	s = subscribers_find_msisdn(&hlr->subscribers, msisdn);
	urcu_memb_read_unlock();
	return s ? s->imsi : 0;
}

struct subscriber_row provision_row(const struct subscriber *s)
{
	return (struct subscriber_row){ .id = s->subscription->id,
		                        .imsi = s->imsi,
		                        .msisdn = s->subscription->msisdn,
		                        .profile = s->subscription->profile,
		                        .suspended = s->subscription->suspended,
		                        .age = s->subscription->age };
}

/* Takes both over. Returns the text to store, or NULL if they are the same. */
static char *text_if_changed(json_t *before, json_t *after)
{
	char *text;

	if (json_equal(before, after))
		text = NULL;
	else if (json_object_size(after))
		text = json_dumps(after, JSON_COMPACT);
	else
		text = zalloc(1);
	json_decref(before);
	json_decref(after);
	return text;
}

static json_t *keys_or_nothing(const struct keys *keys)
{
	return keys->algorithm ? keys_json(keys) : json_object();
}

static char *keys_text(const struct hlr *hlr, const struct subscriber *s, const struct edit *edit)
{
	struct keys old = s ? keys_of(s->subscription) : (struct keys){ 0 };

	if (s && edit->keys_may_lag &&
	    edit->keys->sqn <= hlr_last_sqn(hlr, hlr_sqn_and_waiting(hlr, s), &old))
		old.sqn = edit->keys->sqn;
	return text_if_changed(keys_or_nothing(&old), keys_or_nothing(edit->keys));
}

/* Gives the row those that change. Returns whether there are any. */
static bool edit_attributes(const struct subscriber *s, const struct edit *edit,
                            struct subscriber_row *row)
{
	bool changed = false;

	FOR_EACH_ATTRIBUTE(attribute) {
		const char *old = s ? attribute_of(s->subscription, attribute) : NULL;
		int index = attribute_index(attribute);
		const char *text = edit->attributes[index].value.text;

		if (edit->attributes[index].given && strcmp(old ? old : "", text) != 0) {
			field_set_text(row, attribute, text);
			changed = true;
		}
	}
	return changed;
}

int edit_row(const struct hlr *hlr, const struct edit *edit, struct edited *out,
             struct error *error)
{
	const struct subscriber *s = provision_find(hlr, edit->imsi);
	const struct subscriber_row old =
		s ? provision_row(s) : (struct subscriber_row){ .id = NO_ID, .imsi = edit->imsi };
	struct subscriber_row *row = &out->row;

	*out = (struct edited){ .row = old, .created = !s };
	row->msisdn = edit->msisdn_given ? edit->msisdn : old.msisdn;
	row->profile = edit->profile == KEEP ? old.profile : edit->profile;
	row->suspended = edit->suspended == KEEP ? old.suspended : edit->suspended;
	if (old.msisdn && !row->msisdn)
		return fail(error,
		            "MAP cannot take an MSISDN away; delete IMSI %s and add it again",
		            DIGITS(old.imsi));
	if (row->msisdn != old.msisdn)
		out->holder = holder_of(hlr, row->msisdn);
	if (edit->overrides)
		row->services = text_if_changed(
			services_json(hlr->policies, s ? overrides_of(s->subscription) : NULL),
			services_json(hlr->policies, edit->overrides));
	if (edit->keys)
		row->keys = keys_text(hlr, s, edit);
	if (row->services || row->msisdn != old.msisdn || row->profile != old.profile ||
	    row->suspended != old.suspended)
		row->age = 0;
	out->changed = edit_attributes(s, edit, row) || !row->age || row->keys;
	return 0;
}

void edited_release(struct edited *edited)
{
	char *keys = (char *)edited->row.keys;

	if (keys)
		explicit_bzero(keys, strlen(keys));
	free(keys);
	free((char *)edited->row.services);
}

int provision_check_room(const struct hlr *hlr, size_t created, struct error *error)
{
	const struct subscribers *all = &hlr->subscribers;

	if (all->count + created <= all->capacity)
		return 0;
	return fail(error,
	            "%zu subscribers would be more than max-subscribers, %u; raise it and restart "
	            "xhlrd",
	            all->count + created, all->capacity);
}
