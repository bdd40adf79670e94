/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "provision/audit.h"

#include <stdlib.h>

#include "util/log.h"

/* Of a change's JSON. libosmocore cuts a line at 4096 characters. */
#define DETAIL_MAX 3500
#define PASSWORD_KEY "barring_password"

static void hide_password(json_t *services)
{
	if (json_is_string(json_object_get(services, PASSWORD_KEY)))
		json_object_set_new(services, PASSWORD_KEY, json_string("hidden"));
}

/* Of keys, only the names of what has been given. */
static void write_json(FILE *out, const struct change *change)
{
	json_t *shown = json_deep_copy(change->json), *value;
	const char *key;
	char *text;

	if (change->kind == CHANGE_PUT_KEYS)
		json_object_foreach(change->json, key, value)
			json_object_set_new(shown, key, json_string("hidden"));
	if (json_object_get(shown, "keys"))
		json_object_set_new(shown, "keys", json_string("hidden"));
	hide_password(shown);
	hide_password(json_object_get(shown, "services"));
	text = json_dumps(shown, JSON_COMPACT | JSON_ENSURE_ASCII);
	fprintf(out, " %.*s", DETAIL_MAX, text ? text : "");
	free(text);
	json_decref(shown);
}

static void write_origin(FILE *out, const struct origin *origin)
{
	if (origin->kind == ORIGIN_SIGNALLING)
		fprintf(out, "node %s", DIGITS(origin->node));
	else if (origin->kind == ORIGIN_CLUSTER)
		fputs("the cluster", out);
	else
		fputs(origin->client ? origin->client : "the API", out);
}

void audit_change(const struct change *change, const char *verb, const struct change_result *result)
{
	char *line;
	size_t len;
	FILE *out = open_memstream(&line, &len);

	OSMO_ASSERT(out);
	write_origin(out, &change->origin);
	fprintf(out, ": %s", verb);
	if (change->imsi || change->name)
		fprintf(out, " %s", change->name ? change->name : DIGITS(change->imsi));
	if (change->json)
		write_json(out, change);
	if (change->request)
		fprintf(out, ", %s", change->request->what);
	if (change->kind == CHANGE_DELETE_LISTED)
		fprintf(out, ", %zu deleted", result->deleted);
	else if (change->file && change->kind != CHANGE_RESTORE)
		fprintf(out, ", %zu created, %zu changed", result->created, result->changed);
	else if (result->unchanged)
		fputs(", which changed nothing", out);
	fclose(out);
	LOGP(DAUDIT, LOGL_NOTICE, "%s\n", line);
	free(line);
}
