/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A SIM swap: the number and the subscription pass to another IMSI, in one batch. */
#include "provision/apply.h"
#include "provision/batch.h"
#include "provision/forms.h"
#include "subscriber/keys_json.h"

static int read_new_card(const struct provision *p, json_t *json, struct edit_input *in,
                         struct keys *keys, struct error *error)
{
	const char *imsi = json_string_value(json_object_get(json, "imsi"));
	const char *iccid = json_string_value(json_object_get(json, "iccid"));
	struct keys old;

	if (input_check_keys(json, NAMES("imsi", "iccid", "keys", ), error))
		return fail(error, "a swap %s", error->text);
	if (input_imsi(imsi ? imsi : "", &in->edit.imsi, error) ||
	    provision_check_served(p, in->edit.imsi, error) ||
	    (iccid && edit_read_cell(p->hlr, &subscriber_fields[FIELD_iccid], iccid, in, error)))
		return -1;
	old = provision_keys(p->hlr, in->edit.imsi);
	if (json_object_get(json, "keys")) {
		in->edit.keys = keys;
		return input_keys(json_object_get(json, "keys"), &old, keys, error);
	}
	return 0;
}

static int check_swap(const struct hlr *hlr, const struct subscriber *old, const struct edit *new,
                      struct error *error)
{
	const struct subscriber *s = provision_find(hlr, new->imsi);

	if (!old->subscription->msisdn)
		return fail(error, "IMSI %s has no number to pass on", DIGITS(old->imsi));
	if (s && s->subscription->msisdn)
		return fail(error, "IMSI %s has the number %s already", DIGITS(s->imsi),
		            DIGITS(s->subscription->msisdn));
	if (keys_of(old->subscription).algorithm && !new->keys &&
	    !provision_keys(hlr, new->imsi).algorithm)
		return fail(error, "IMSI %s has no keys; import its card first", DIGITS(new->imsi));
	return 0;
}

enum outcome apply_swap(struct provision *p, const struct change *change,
                        struct change_result *result, struct error *error)
{
	static const struct services none;
	const struct subscriber *s = provision_find(p->hlr, change->imsi);
	struct edit_input new = { .edit = edit_of(0) };
	struct edit old = edit_of(change->imsi);
	struct batch batch;
	struct keys keys;
	bool failed;

	if (!s)
		return REFUSE(OUTCOME_NOT_FOUND, error, NO_SUBSCRIBER, DIGITS(change->imsi));
	if (read_new_card(p, change->json, &new, &keys, error))
		return OUTCOME_INVALID;
	if (check_swap(p->hlr, s, &new.edit, error))
		return OUTCOME_CONFLICT;
	new.edit.msisdn_given = old.msisdn_given = true;
	new.edit.msisdn = s->subscription->msisdn;
	new.edit.profile = s->subscription->profile;
	new.edit.suspended = s->subscription->suspended;
	new.edit.overrides = overrides_of(s->subscription) ? overrides_of(s->subscription) : &none;
	old.suspended = true;
	old.overrides = &none;
	failed = batch_begin(&batch, p, error) || batch_add(&batch, &old, 1, error) ||
	         batch_add(&batch, &new.edit, 2, error);
	return batch_end(&batch, failed, change, result, error);
}
