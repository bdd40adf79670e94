/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Changes to one subscriber. */
#include <stdlib.h>

#include "provision/apply.h"
#include "provision/forms.h"
#include "provision/publish.h"
#include "subscriber/keys_json.h"
#include "subscriber/services_json.h"

static enum outcome no_subscriber(digits_t imsi, struct error *error)
{
	return REFUSE(OUTCOME_NOT_FOUND, error, NO_SUBSCRIBER, DIGITS(imsi));
}

static enum outcome commit(struct provision *p, struct edited *e, struct error *error)
{
	struct subscribers *all = &p->hlr->subscribers;
	struct publisher publisher = { .provision = p };
	int result;

	if (e->holder)
		return REFUSE(OUTCOME_CONFLICT, error,
		              "MSISDN %s belongs to another subscriber, IMSI %s",
		              DIGITS(e->row.msisdn), DIGITS(e->holder));
	if (provision_check_room(p->hlr, e->created, error))
		return OUTCOME_CONFLICT;
	if (e->created)
		e->row.id = subscribers_peek_id(all, 0);
	result = store_put(p->store, &e->row, error);
	if (result || provision_is_shared(p))
		return outcome_of_store(result);
	if (e->created)
		subscribers_take_id(all);
	/* It is on disk, so a table without it would be wrong. */
	if (publish_row(&publisher, &e->row, error))
		osmo_panic("cannot read IMSI %s back: %s\n", DIGITS(e->row.imsi), error->text);
	publish_flush(&publisher);
	return OUTCOME_OK;
}

static enum outcome apply_edit(struct provision *p, const struct edit *edit,
                               struct change_result *result, struct error *error)
{
	enum outcome outcome = OUTCOME_OK;
	struct edited e;

	edit_row(p, edit, &e);
	if (e.changed)
		outcome = commit(p, &e, error);
	result->created = e.created;
	result->changed = e.changed && !e.created;
	result->unchanged = !e.changed;
	edited_release(&e);
	return outcome;
}

enum outcome apply_put_subscriber(struct provision *p, const struct change *change,
                                  struct change_result *result, struct error *error)
{
	struct edit_input in = { .edit = edit_of(change->imsi) };
	enum outcome outcome;

	if (edit_read_json(p->hlr, change->json, &in, error))
		outcome = OUTCOME_INVALID;
	else if (!in.edit.msisdn_given && !provision_find(p->hlr, change->imsi))
		outcome = REFUSE(OUTCOME_NOT_FOUND, error,
		                 NO_SUBSCRIBER ", and a new one needs an MSISDN",
		                 DIGITS(change->imsi));
	else
		outcome = apply_edit(p, &in.edit, result, error);
	if (edit_has_leading_zero(&in.edit))
		result->warnings = json_pack("[s]", LEADING_ZERO);
	edit_input_release(&in);
	return outcome;
}

static enum outcome set_keys(struct provision *p, digits_t imsi, const struct keys *keys,
                             struct change_result *result, struct error *error)
{
	struct edit edit = edit_of(imsi);

	if (!provision_find(p->hlr, imsi))
		return no_subscriber(imsi, error);
	edit.keys = keys;
	return apply_edit(p, &edit, result, error);
}

enum outcome apply_put_keys(struct provision *p, const struct change *change,
                            struct change_result *result, struct error *error)
{
	struct keys old = provision_keys(p->hlr, change->imsi), keys;

	if (input_keys(change->json, &old, &keys, error))
		return OUTCOME_INVALID;
	return set_keys(p, change->imsi, &keys, result, error);
}

enum outcome apply_delete_keys(struct provision *p, const struct change *change,
                               struct change_result *result, struct error *error)
{
	return set_keys(p, change->imsi, &(struct keys){ 0 }, result, error);
}

/* Services that no reader has checked must not reach the store, which could then not be loaded. */
static int check_readable(const struct hlr *hlr, const struct services *services,
                          struct error *error)
{
	json_t *json = services_json(hlr->policies, services);
	struct services *read_back = input_services(hlr->policies, NULL, json, error);
	int result = read_back ? 0 : -1;

	free(read_back);
	json_decref(json);
	return result;
}

enum outcome apply_edit_services(struct provision *p, const struct change *change,
                                 struct change_result *result, struct error *error)
{
	const struct subscriber *s = provision_find(p->hlr, change->imsi);
	struct edit edit = edit_of(change->imsi);
	struct services in_force, overrides = { 0 };

	if (!s)
		return no_subscriber(change->imsi, error);
	in_force = hlr_services(p->hlr, s->subscription);
	if (overrides_of(s->subscription))
		overrides = *overrides_of(s->subscription);
	if (change->request->edit(change->request, &in_force, &overrides, error) ||
	    check_readable(p->hlr, &overrides, error))
		return OUTCOME_INVALID;
	edit.overrides = &overrides;
	return apply_edit(p, &edit, result, error);
}

enum outcome apply_renew_age(struct provision *p, const struct change *change,
                             struct change_result *result, struct error *error)
{
	const struct subscriber *s = provision_find(p->hlr, change->imsi);
	struct edited e = { .changed = true };

	if (!s)
		return no_subscriber(change->imsi, error);
	e.row = provision_row(p->hlr, s);
	e.row.age = 0;
	result->changed = 1;
	return commit(p, &e, error);
}

enum outcome apply_delete_subscriber(struct provision *p, const struct change *change,
                                     struct change_result *result, struct error *error)
{
	struct subscriber *s = provision_find(p->hlr, change->imsi);
	struct subscriber_row row;

	if (!s)
		return no_subscriber(change->imsi, error);
	row = provision_row(p->hlr, s);
	if (store_remove(p->store, &row, error))
		return OUTCOME_UNAVAILABLE;
	if (!provision_is_shared(p))
		publish_removal(p, s, 0, 0);
	result->deleted = 1;
	return OUTCOME_OK;
}
