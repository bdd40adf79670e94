#include "api/routes.h"

#include "api/input.h"

#define SUBSCRIBERS "/v1/subscribers"
#define SEGMENT_MAX 64

enum {
	TAKES_JSON = 1,
	LOCKS = 2, /* the provisioning lock */
};

/* In a path, # stands for an IMSI and * for a name. */
static const struct resource {
	const char *method;
	const char *path;
	handler *handle;
	int flags;
} resources[] = {
	{ "GET", "/v1/stats", stats_get },
	{ "GET", "/v1/links", links_get },
	{ "PUT", "/v1/fast-path", fast_path_put, TAKES_JSON },
	{ "POST", "/v1/reset", reset_post, LOCKS },
	{ "POST", SUBSCRIBERS, subscribers_import, LOCKS },
	{ "GET", SUBSCRIBERS "/#", subscriber_get },
	{ "PUT", SUBSCRIBERS "/#", subscriber_put, LOCKS | TAKES_JSON },
	{ "DELETE", SUBSCRIBERS "/#", subscriber_delete, LOCKS },
	{ "PUT", SUBSCRIBERS "/#/keys", subscriber_put_keys, LOCKS | TAKES_JSON },
	{ "DELETE", SUBSCRIBERS "/#/keys", subscriber_delete_keys, LOCKS },
	{ "GET", "/v1/profiles", profiles_list, LOCKS },
	{ "GET", "/v1/profiles/*", profile_get, LOCKS },
	{ "PUT", "/v1/profiles/*", profile_put, LOCKS | TAKES_JSON },
	{ "DELETE", "/v1/profiles/*", profile_delete, LOCKS },
	{ "GET", "/v1/roaming-policies", policies_list, LOCKS },
	{ "GET", "/v1/roaming-policies/*", policy_get, LOCKS },
	{ "PUT", "/v1/roaming-policies/*", policy_put, LOCKS | TAKES_JSON },
	{ "DELETE", "/v1/roaming-policies/*", policy_delete, LOCKS },
};

size_t api_body_limit(const char *path)
{
	return strcmp(path, SUBSCRIBERS) ? API_JSON_MAX : API_CSV_MAX;
}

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
static int read_json(struct call *c)
{
	struct bytes text = c->body;
	json_error_t why;

	if (text.len >= 3 && !memcmp(text.data, "\xef\xbb\xbf", 3))
		text = (struct bytes){ text.data + 3, text.len - 3 };
	c->json = json_loadb(text.len ? (const char *)text.data : "", text.len,
	                     JSON_REJECT_DUPLICATES, &why);
	if (c->json)
		return 0;
	if (strstr(why.text, " near "))
		*strstr(why.text, " near ") = 0;
	return fail(c->error, "not JSON in UTF-8, at line %d, column %d: %s", why.line, why.column,
	            why.text);
}

static enum http_status invoke(const struct resource *r, struct call *c)
{
	enum http_status status;

	if ((strchr(r->path, '#') && input_imsi(c->name, &c->imsi, c->error)) ||
	    ((r->flags & TAKES_JSON) && read_json(c)))
		return HTTP_BAD_REQUEST;
	if (r->flags & LOCKS)
		pthread_mutex_lock(&c->service->provisioning);
	status = r->handle(c);
	if (r->flags & LOCKS)
		pthread_mutex_unlock(&c->service->provisioning);
	json_decref(c->json);
	return status;
}

enum http_status api_handle(struct service *service, const struct api_request *request,
                            json_t **out, struct error *error)
{
	char segment[SEGMENT_MAX];
	struct call call = {
		.service = service, .name = segment, .body = request->body, .error = error
	};
	enum http_status status = REFUSE(HTTP_NOT_FOUND, error, "no such resource");

	for (const struct resource *r = resources; r < resources + ARRAY_SIZE(resources); r++) {
		if (!matches(r->path, request->path, segment))
			continue;
		if (!strcmp(request->method, r->method)) {
			status = invoke(r, &call);
			break;
		}
		status = REFUSE(HTTP_METHOD_NOT_ALLOWED, error,
		                "the resource does not take this method");
	}
	*out = call.out;
	return status;
}
