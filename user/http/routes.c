#include "http/routes.h"

#include "provision/input.h"

#define SUBSCRIBERS "/v1/subscribers"

static const struct resource resources[] = {
	{ "GET", "/metrics", metrics_get, MONITORS },
	{ "GET", "/v1/stats", stats_get, MONITORS },
	{ "GET", "/v1/links", links_get, MONITORS },
	{ "PUT", "/v1/fast-path", fast_path_put, TAKES_JSON },
	{ "PUT", "/v1/trace", trace_put, TAKES_JSON },
	{ "GET", "/v1/capture", capture_get, 0, { "imsi", "count", "duration" } },
	{ "DELETE", "/v1/capture", capture_delete },
	{ "POST", "/v1/reset", reset_post, WRITES },
	{ "GET", "/v1/backup", backup_get, WRITES | LOCAL_STORE },
	{ "POST", "/v1/restore", restore_post, WRITES | LOCAL_STORE | TAKES_FILE },
	{ "POST", "/v1/import", import_post, WRITES | TAKES_FILE, { "dry_run" } },
	{ "GET", "/v1/import", import_get },
	{ "GET", "/v1/export", export_get, 0, { "keys" } },
	{ "GET", SUBSCRIBERS, subscribers_list, 0, { "msisdn", "limit", "cursor" } },
	{ "GET", SUBSCRIBERS "/#", subscriber_get },
	{ "PUT", SUBSCRIBERS "/#", subscriber_put, WRITES | TAKES_JSON },
	{ "DELETE", SUBSCRIBERS "/#", subscriber_delete, WRITES },
	{ "PUT", SUBSCRIBERS "/#/keys", subscriber_put_keys, WRITES | TAKES_JSON },
	{ "DELETE", SUBSCRIBERS "/#/keys", subscriber_delete_keys, WRITES },
	{ "GET", SUBSCRIBERS "/#/explain", explain_get, 0, { "node" } },
	{ "GET", "/v1/profiles", profiles_list, READS },
	{ "GET", "/v1/profiles/*", profile_get, READS },
	{ "PUT", "/v1/profiles/*", profile_put, WRITES | TAKES_JSON },
	{ "DELETE", "/v1/profiles/*", profile_delete, WRITES },
	{ "GET", "/v1/roaming-policies", policies_list, READS },
	{ "GET", "/v1/roaming-policies/*", policy_get, READS },
	{ "PUT", "/v1/roaming-policies/*", policy_put, WRITES | TAKES_JSON },
	{ "DELETE", "/v1/roaming-policies/*", policy_delete, WRITES },
};

/* A segment that is cut short is still too long to be valid. */
static bool matches(const char *pattern, const char *path, char segment[SEGMENT_MAX])
{
	size_t before = strcspn(pattern, "#*"), len;

	if (strncmp(pattern, path, before + !pattern[before]) != 0)
		return false;
	if (!pattern[before])
		return true;
	len = strcspn(path + before, "/");
	osmo_strlcpy(segment, path + before, MIN(len + 1, (size_t)SEGMENT_MAX));
	return !strcmp(pattern + before + 1, path + before + len);
}

/* The parser's own message would quote the text, which may be a key. */
static int read_json(struct call *c, struct bytes text)
{
	size_t mark = bom_len(text.data, text.len);
	json_error_t why;

	c->json = json_loadb(text.len ? (const char *)text.data + mark : "", text.len - mark,
	                     JSON_REJECT_DUPLICATES, &why);
	if (c->json)
		return 0;
	if (strstr(why.text, " near "))
		*strstr(why.text, " near ") = 0;
	return fail(c->error, "not JSON in UTF-8, at line %d, column %d: %s", why.line, why.column,
	            why.text);
}

/* A misspelt dry_run must not import for real. */
static enum http_status check_query(const struct resource *r, const struct call *c)
{
	const char *name;
	json_t *value;

	json_object_foreach(c->query, name, value) {
		bool known = false;

		for (size_t i = 0; i < ARRAY_SIZE(r->parameters) && r->parameters[i]; i++)
			known |= !strcmp(r->parameters[i], name);
		if (!known)
			return REFUSE(HTTP_BAD_REQUEST, c->error,
			              "the resource has no parameter '%.40s'", name);
	}
	return HTTP_OK;
}

enum http_status api_route(struct api_request *request, const char *method, const char *path)
{
	struct call *c = &request->call;
	enum http_status status = REFUSE(HTTP_NOT_FOUND, c->error, "no such resource");

	for (const struct resource *r = resources; r < resources + ARRAY_SIZE(resources); r++) {
		if (!matches(r->path, path, request->segment))
			continue;
		status = REFUSE(HTTP_METHOD_NOT_ALLOWED, c->error,
		                "the resource does not take this method");
		if (strcmp(method, r->method) != 0)
			continue;
		request->resource = r;
		c->name = request->segment;
		if (strchr(r->path, '#') && input_imsi(c->name, &c->imsi, c->error))
			return HTTP_BAD_REQUEST;
		return check_query(r, c);
	}
	return status;
}

static enum http_status change(const struct resource *r, struct call *c)
{
	enum http_status status;

	if (provision_begin_change(c->provision, c->error))
		return HTTP_UNAVAILABLE;
	status = r->handle(c);
	if (!provision_end_change(c->provision, status == HTTP_OK, c->error))
		return status;
	json_decref(c->out);
	return HTTP_UNAVAILABLE;
}

enum http_status api_handle(struct api_request *request)
{
	const struct resource *r = request->resource;
	struct call *c = &request->call;
	enum http_status status;

	if (c->imsi && !imsi_served(&c->provision->store_config->prefixes, c->imsi))
		return REFUSE(HTTP_NOT_FOUND, c->error, NOT_SERVED, DIGITS(c->imsi));
	if ((r->flags & LOCAL_STORE) && c->provision->cluster)
		return REFUSE(HTTP_CONFLICT, c->error,
		              "the store is in PostgreSQL; use pg_basebackup, as scaling.md says");
	if ((r->flags & TAKES_JSON) && read_json(c, request->body))
		return HTTP_BAD_REQUEST;
	if (r->flags & READS)
		pthread_mutex_lock(&c->provision->provisioning);
	status = r->flags & WRITES ? change(r, c) : r->handle(c);
	if (r->flags & READS)
		pthread_mutex_unlock(&c->provision->provisioning);
	json_decref(c->json);
	return status;
}
