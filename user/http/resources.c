/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "http/resources.h"

#include "subscriber/input.h"

#define ON(method_, path_, handler_) .method = (method_), .path = (path_), .handle = (handler_)

static const struct resource resources[] = {
	{ ON("GET", "/metrics", metrics_get), .monitors = true },
	{ ON("GET", "/v1/stats", stats_get), .monitors = true },
	{ ON("GET", "/v1/links", links_get), .monitors = true },
	{ ON("PUT", "/v1/fast-path", fast_path_put), .body = BODY_JSON,
	  .audited = "switch the fast path" },
	{ ON("PUT", "/v1/trace", trace_put), .body = BODY_JSON, .audited = "trace" },
	{ ON("GET", "/v1/capture", capture_get), .audited = "capture",
	  .parameters = { "imsi", "count", "duration" } },
	{ ON("DELETE", "/v1/capture", capture_delete) },
	{ ON("POST", "/v1/reset", reset_post) },
	{ ON("POST", "/v1/keys/encrypt", keys_encrypt_post) },
	{ ON("GET", "/v1/backup", backup_get), .audited = "export a backup" },
	{ ON("POST", "/v1/restore", restore_post), .body = BODY_FILE },
	{ ON("POST", "/v1/import", import_post), .body = BODY_FILE,
	  .parameters = { "dry_run", "columns", "algorithm", "op", "sqn_format", "transport_key",
	                  "transport_cipher" } },
	{ ON("POST", "/v1/bulk/suspend", bulk_suspend_post), .body = BODY_FILE,
	  .parameters = { "dry_run", "columns" } },
	{ ON("POST", "/v1/bulk/resume", bulk_resume_post), .body = BODY_FILE,
	  .parameters = { "dry_run", "columns" } },
	{ ON("POST", "/v1/bulk/delete", bulk_delete_post), .body = BODY_FILE,
	  .parameters = { "dry_run", "columns" } },
	{ ON("GET", "/v1/import", import_get) },
	{ ON("GET", "/v1/export", export_get), .audited = "export subscribers",
	  .parameters = { "keys" } },
	{ ON("GET", "/v1/subscribers", subscribers_list),
	  .parameters = { "msisdn", "iccid", "node", "limit", "cursor" } },
	{ ON("GET", "/v1/subscribers/#", subscriber_get) },
	{ ON("PUT", "/v1/subscribers/#", subscriber_put), .body = BODY_JSON },
	{ ON("DELETE", "/v1/subscribers/#", subscriber_delete) },
	{ ON("PUT", "/v1/subscribers/#/keys", subscriber_put_keys), .body = BODY_JSON },
	{ ON("DELETE", "/v1/subscribers/#/keys", subscriber_delete_keys) },
	{ ON("GET", "/v1/subscribers/#/explain", explain_get), .parameters = { "node" } },
	{ ON("POST", "/v1/subscribers/#/swap", subscriber_swap), .body = BODY_JSON },
	{ ON("DELETE", "/v1/subscribers/#/location", subscriber_cancel_location) },
	{ ON("GET", "/v1/nodes", nodes_get) },
	{ ON("GET", "/v1/profiles", profiles_list) },
	{ ON("GET", "/v1/profiles/*", profile_get) },
	{ ON("PUT", "/v1/profiles/*", profile_put), .body = BODY_JSON },
	{ ON("DELETE", "/v1/profiles/*", profile_delete) },
	{ ON("GET", "/v1/roaming-policies", policies_list) },
	{ ON("GET", "/v1/roaming-policies/*", policy_get) },
	{ ON("PUT", "/v1/roaming-policies/*", policy_put), .body = BODY_JSON },
	{ ON("DELETE", "/v1/roaming-policies/*", policy_delete) },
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
	char *quotation;

	c->json = json_loadb(text.len ? (const char *)text.data + mark : "", text.len - mark,
	                     JSON_REJECT_DUPLICATES, &why);
	if (c->json)
		return 0;
	quotation = strstr(why.text, " near ");
	if (quotation)
		*quotation = 0;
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

enum http_status api_find_resource(struct api_request *request, const char *method,
                                   const char *path)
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
		if (strchr(r->path, '*'))
			c->name = request->segment;
		if (strchr(r->path, '#') && input_imsi(request->segment, &c->imsi, c->error))
			return HTTP_BAD_REQUEST;
		return check_query(r, c);
	}
	return status;
}

enum http_status api_handle(struct api_request *request)
{
	static const enum http_status statuses[] = {
		[OUTCOME_OK] = HTTP_OK,
		[OUTCOME_INVALID] = HTTP_BAD_REQUEST,
		[OUTCOME_NOT_FOUND] = HTTP_NOT_FOUND,
		[OUTCOME_CONFLICT] = HTTP_CONFLICT,
		[OUTCOME_UNAVAILABLE] = HTTP_UNAVAILABLE,
	};
	struct call *c = &request->call;

	if (c->imsi && provision_check_served(c->provision, c->imsi, c->error))
		return HTTP_NOT_FOUND;
	if (request->resource->body == BODY_JSON && read_json(c, request->body))
		return HTTP_BAD_REQUEST;
	return statuses[request->resource->handle(c)];
}
