/* Changes to one subscriber. */
#include <stdlib.h>

#include "provision/edit.h"

static enum http_status commit(struct call *c, struct edited *e)
{
	struct subscribers *all = &c->provision->hlr->subscribers;
	struct publisher publisher = { c->provision };
	int result;

	if (e->holder)
		return REFUSE(HTTP_CONFLICT, c->error,
		              "MSISDN %s belongs to another subscriber, IMSI %s",
		              DIGITS(e->row.msisdn), DIGITS(e->holder));
	if (provision_check_room(c->provision->hlr, e->created, c->error))
		return HTTP_CONFLICT;
	if (e->created)
		e->row.id = subscribers_peek_id(all, 0);
	result = store_put(c->provision->store, &e->row, c->error);
	if (result || c->provision->cluster)
		return store_status(result);
	if (e->created)
		subscribers_take_id(all);
	OSMO_ASSERT(!publish_row(&publisher, &e->row, c->error));
	publish_flush(&publisher);
	return HTTP_OK;
}

static enum http_status apply(struct call *c, const struct edit *edit)
{
	struct edited e;
	enum http_status status = edit_row(c->provision->hlr, edit, &e, c->error) ? HTTP_CONFLICT
	                          : e.changed                                     ? commit(c, &e)
	                                                                          : HTTP_OK;

	if (status == HTTP_OK)
		c->out = provision_counts(e.created, e.changed && !e.created, !e.changed);
	edited_release(&e);
	return status;
}

static int read_edit(struct call *c, struct edit *edit, digits_t *msisdn, json_t **services)
{
	const char *profile = NULL;
	json_t *number = NULL;
	json_error_t why;

	if (json_unpack_ex(c->json, &why, JSON_STRICT, "{s?o s?s s?b s?o}", "msisdn", &number,
	                   "profile", &profile, "suspended", &edit->suspended, "services",
	                   services))
		return fail(c->error,
		            "a subscriber has msisdn, profile, suspended and services: %s",
		            why.text);
	edit->msisdn = number ? msisdn : NULL;
	if (number && !json_is_null(number) &&
	    input_number("MSISDN", json_string_value(number), msisdn, c->error))
		return -1;
	if (profile && (edit->profile = find_profile(c->provision->hlr, profile, c->error)) < 0)
		return -1;
	return 0;
}

enum http_status subscriber_put(struct call *c)
{
	const struct hlr *hlr = c->provision->hlr;
	const struct subscriber *s = provision_find(hlr, c->imsi);
	struct edit edit = { c->imsi, .profile = KEEP, .suspended = KEEP };
	struct services *overrides = NULL;
	enum http_status status;
	json_t *patch = NULL;
	digits_t msisdn = 0;

	if (read_edit(c, &edit, &msisdn, &patch))
		return HTTP_BAD_REQUEST;
	if (!s && !edit.msisdn)
		return REFUSE(HTTP_NOT_FOUND, c->error,
		              NO_SUBSCRIBER ", and a new one needs an MSISDN", DIGITS(c->imsi));
	if (patch && !(overrides = input_services(hlr, s ? overrides_of(s->subscription) : NULL,
	                                          patch, c->error)))
		return HTTP_BAD_REQUEST;
	edit.overrides = overrides;
	status = apply(c, &edit);
	free(overrides);
	return status;
}

static enum http_status set_keys(struct call *c, const struct keys *keys)
{
	if (!provision_find(c->provision->hlr, c->imsi))
		return REFUSE(HTTP_NOT_FOUND, c->error, NO_SUBSCRIBER, DIGITS(c->imsi));
	return apply(c,
	             &(struct edit){ c->imsi, .profile = KEEP, .suspended = KEEP, .keys = keys });
}

enum http_status subscriber_put_keys(struct call *c)
{
	struct keys keys;

	return input_keys(c->json, &keys, c->error) ? HTTP_BAD_REQUEST : set_keys(c, &keys);
}

enum http_status subscriber_delete_keys(struct call *c)
{
	return set_keys(c, &(struct keys){ 0 });
}

enum http_status subscriber_delete(struct call *c)
{
	struct subscriber *s = provision_find(c->provision->hlr, c->imsi);
	struct subscriber_row row;

	if (!s)
		return REFUSE(HTTP_NOT_FOUND, c->error, NO_SUBSCRIBER, DIGITS(c->imsi));
	row = provision_row(s);
	if (store_remove(c->provision->store, &row, c->error))
		return HTTP_UNAVAILABLE;
	if (!c->provision->cluster)
		publish_removal(c->provision, s, 0, 0);
	c->out = json_pack("{si}", "deleted", 1);
	return HTTP_OK;
}
