/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Only a change that the nodes see renews the age. */
#include "provision/edit.h"

#include <stdlib.h>

#include "subscriber/keys_json.h"
#include "subscriber/keys_text.h"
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

struct subscriber_row provision_row(const struct hlr *hlr, const struct subscriber *s)
{
	return (struct subscriber_row){ .id = hlr_id(hlr, s),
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

char *provision_keys_text(struct provision *p, digits_t imsi, const struct keys *keys)
{
	char *plain, *text;

	if (!keys->algorithm)
		return zalloc(1);
	plain = keys_write_text(keys);
	text = master_keys_seal(&p->master_keys, imsi, plain);
	secret_free(plain);
	return text;
}

struct keys provision_keys(const struct hlr *hlr, digits_t imsi)
{
	const struct subscriber *s = provision_find(hlr, imsi);

	return s ? keys_of(s->subscription) : (struct keys){ 0 };
}

/* Has the nodes drop all that they hold of the subscriber. */
static void cancel_nodes(const struct subscriber *s, struct subscriber_row *row)
{
	static const char *const next[BIT(KEY_CHANGE_BITS)] = { "1", "2", "3", "4",
		                                                "5", "6", "7", "1" };

	row->key_changes = next[s->subscription->key_changes];
	row->age = 0;
}

static void edit_keys(struct provision *p, const struct subscriber *s, const struct edit *edit,
                      struct subscriber_row *row)
{
	const struct keys *new = edit->keys;
	struct keys old = s ? keys_of(s->subscription) : (struct keys){ 0 };
	bool same_card = keys_fit_the_same_card(&old, new);
	bool has_passed = s && edit->keys_may_lag &&
	                  new->sqn <= hlr_last_sqn(p->hlr, hlr_sqn_and_waiting(p->hlr, s), &old);

	if (same_card && old.opc_is_op == new->opc_is_op &&old.ind_bits == new->ind_bits &&
	    !memcmp(old.amf, new->amf, sizeof(old.amf)) && (has_passed || old.sqn == new->sqn))
		return;
	row->keys = provision_keys_text(p, edit->imsi, new);
	/* TS 29.002 20.3.2.1: the nodes still have vectors for the old card. */
	if (s && old.algorithm && !same_card)
		cancel_nodes(s, row);
}

/* No node is sent the password, or the count of wrong ones. */
static bool nodes_see_a_change(const struct hlr *hlr, const struct services *before,
                               const struct services *after)
{
	json_t *both[] = { services_json(hlr->policies, before),
		           services_json(hlr->policies, after) };
	bool same;

	for (size_t i = 0; i < ARRAY_SIZE(both); i++) {
		json_object_del(both[i], "barring_password");
		json_object_del(both[i], "wrong_passwords");
	}
	same = json_equal(both[0], both[1]);
	json_decref(both[0]);
	json_decref(both[1]);
	return !same;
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

void edit_row(struct provision *p, const struct edit *edit, struct edited *out)
{
	const struct hlr *hlr = p->hlr;
	const struct subscriber *s = provision_find(hlr, edit->imsi);
	const struct services *overrides = s ? overrides_of(s->subscription) : NULL;
	const struct subscriber_row old =
		s ? provision_row(hlr, s)
		  : (struct subscriber_row){ .id = NO_ID, .imsi = edit->imsi };
	struct subscriber_row *row = &out->row;

	*out = (struct edited){ .row = old, .created = !s };
	row->msisdn = edit->msisdn_given ? edit->msisdn : old.msisdn;
	row->profile = edit->profile == KEEP ? old.profile : edit->profile;
	row->suspended = edit->suspended == KEEP ? old.suspended : edit->suspended;
	/* No Delete takes a number away from a node. */
	if (s && old.msisdn && !row->msisdn)
		cancel_nodes(s, row);
	if (row->msisdn != old.msisdn)
		out->holder = holder_of(hlr, row->msisdn);
	if (edit->overrides)
		row->services = text_if_changed(services_json(hlr->policies, overrides),
		                                services_json(hlr->policies, edit->overrides));
	if (edit->keys)
		edit_keys(p, s, edit, row);
	if ((row->services && nodes_see_a_change(hlr, overrides, edit->overrides)) ||
	    row->msisdn != old.msisdn || row->profile != old.profile ||
	    row->suspended != old.suspended)
		row->age = 0;
	out->changed = edit_attributes(s, edit, row) || !row->age || row->keys || row->services;
}

void edited_release(struct edited *edited)
{
	secret_free((char *)edited->row.keys);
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
