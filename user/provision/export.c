/* All subscribers as a CSV file that an import takes. Provisioning may go on between its pieces. */
#include <stdlib.h>

#include "csv/table.h"
#include "provision/input.h"
#include "util/log.h"

#define PIECE_IDS 2048

struct exporting {
	struct provision *provision;
	bool with_keys;
	uint32_t edition;
	uint32_t next_id;
};

/* With the SQN that the counter has reached. */
static void write_keys(FILE *out, const struct hlr *hlr, const struct subscriber *s)
{
	struct keys keys = keys_of(s->subscription);
	json_t *json = NULL;

	if (keys.algorithm) {
		keys.sqn = hlr_last_sqn(hlr, hlr_extra(hlr, s), &keys);
		json = keys_json(&keys);
	}
	for (int column = COLUMN_ALGORITHM; column < COLUMN_COUNT; column++) {
		json_t *value = json_object_get(json, column_names[column]);

		fputc(',', out);
		if (json_is_integer(value))
			fprintf(out, "%lld", json_integer_value(value));
		else if (value)
			sheet_write(out, json_string_value(value));
	}
	json_decref(json);
}

static void write_row(FILE *out, const struct hlr *hlr, const struct subscriber *s, bool with_keys)
{
	const struct subscription *subscription = s->subscription;
	json_t *services =
		overrides_of(subscription) ? services_json(hlr, overrides_of(subscription)) : NULL;
	char *text = json_dumps(services, JSON_COMPACT);

	fprintf(out, "%s,%s,", DIGITS(s->imsi),
	        subscription->msisdn ? DIGITS(subscription->msisdn) : NO_MSISDN);
	sheet_write(out, hlr->profiles[subscription->profile]->name);
	fputs(subscription->suspended ? ",yes," : ",no,", out);
	sheet_write(out, text ? text : "{}");
	if (with_keys)
		write_keys(out, hlr, s);
	fputs("\r\n", out);
	free(text);
	json_decref(services);
}

static int write_rows(struct exporting *e, FILE *out)
{
	const struct hlr *hlr = e->provision->hlr;
	uint32_t end = e->next_id + PIECE_IDS;

	if (e->edition != e->provision->edition) {
		LOGP(DAPI, LOGL_ERROR,
		     "the store has been loaded anew during an export; repeat it\n");
		return -1;
	}
	for (; e->next_id < MIN(end, hlr->subscribers.id_limit); e->next_id++)
		if (hlr->subscribers.by_id[e->next_id].imsi)
			write_row(out, hlr, &hlr->subscribers.by_id[e->next_id], e->with_keys);
	return e->next_id < hlr->subscribers.id_limit;
}

static int fill(void *exporting, FILE *out)
{
	struct exporting *e = exporting;
	int more;

	if (!e->next_id)
		sheet_write_header(out, e->with_keys ? COLUMN_COUNT : COLUMN_ALGORITHM);
	pthread_mutex_lock(&e->provision->provisioning);
	more = write_rows(e, out);
	pthread_mutex_unlock(&e->provision->provisioning);
	return more;
}

enum http_status export_get(struct call *c)
{
	uint32_t edition = LOAD(c->provision->edition);
	struct exporting *e;
	bool with_keys = false;

	if (query_flag(c, "keys", &with_keys))
		return HTTP_BAD_REQUEST;
	if (!edition)
		return REFUSE(HTTP_UNAVAILABLE, c->error, LOADING);
	if (provision_check(c->provision, c->error))
		return HTTP_UNAVAILABLE;
	if (with_keys)
		LOGP(DAPI, LOGL_NOTICE, "exporting all subscribers with their keys\n");
	e = zalloc(sizeof(*e));
	*e = (struct exporting){ c->provision, with_keys, edition };
	c->stream = (struct stream){ "text/csv", fill, free, e };
	return HTTP_OK;
}
