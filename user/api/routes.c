#include "api/routes.h"

#include <stdlib.h>

#include "api/input.h"

#define SUBSCRIBERS "/v1/subscribers"

struct call {
	struct service *service;
	struct bytes body;
	digits_t imsi;
	json_t **out;
	struct error *error;
};

static enum http_status get_stats(const struct call *c)
{
	return report_stats(c->service, c->out, c->error);
}

static enum http_status get_subscriber(const struct call *c)
{
	return report_subscriber(c->service, c->imsi, c->out, c->error);
}

static enum http_status put(const struct call *c, struct wanted *wanted, size_t count)
{
	struct provisioned done;
	enum http_status status = provision_put(c->service, wanted, count, &done, c->error);

	if (status == HTTP_OK)
		*c->out = json_pack("{sI sI sI}", "created", (json_int_t)done.created, "changed",
		                    (json_int_t)done.changed, "unchanged",
		                    (json_int_t)done.unchanged);
	return status;
}

static enum http_status put_subscriber(const struct call *c)
{
	struct wanted wanted = { .imsi = c->imsi };
	json_error_t why;
	json_t *body = json_loadb(c->body.len ? (const char *)c->body.data : "", c->body.len,
	                          JSON_REJECT_DUPLICATES, &why);
	const char *msisdn;
	int result;

	if (body && !json_unpack_ex(body, &why, JSON_STRICT, "{ss}", "msisdn", &msisdn))
		result = input_msisdn(msisdn, &wanted.msisdn, c->error);
	else
		result = fail(c->error, "the body must be {\"msisdn\": \"DIGITS\"}: %s", why.text);
	json_decref(body);
	return result ? HTTP_BAD_REQUEST : put(c, &wanted, 1);
}

static enum http_status delete_subscriber(const struct call *c)
{
	enum http_status status = provision_delete(c->service, c->imsi, c->error);

	if (status == HTTP_OK)
		*c->out = json_pack("{si}", "deleted", 1);
	return status;
}

static enum http_status import_subscribers(const struct call *c)
{
	enum http_status status = HTTP_BAD_REQUEST;
	struct wanted *wanted;
	size_t count;

	if (!input_csv(c->body, c->service->hlr->config->max_subscribers, &wanted, &count,
	               c->error))
		status = put(c, wanted, count);
	free(wanted);
	return status;
}

static const struct resource {
	const char *method;
	const char *path; /* with a slash at its end, an IMSI follows */
	enum http_status (*handle)(const struct call *c);
} resources[] = {
	{ "GET", "/v1/stats", get_stats },
	{ "POST", SUBSCRIBERS, import_subscribers },
	{ "GET", SUBSCRIBERS "/", get_subscriber },
	{ "PUT", SUBSCRIBERS "/", put_subscriber },
	{ "DELETE", SUBSCRIBERS "/", delete_subscriber },
};

size_t api_body_limit(const char *path)
{
	return strcmp(path, SUBSCRIBERS) ? API_JSON_MAX : API_CSV_MAX;
}

enum http_status api_handle(struct service *service, const struct api_request *request,
                            json_t **out, struct error *error)
{
	struct call call = {
		.service = service, .body = request->body, .out = out, .error = error
	};
	bool path_known = false;

	for (const struct resource *r = resources; r < resources + ARRAY_SIZE(resources); r++) {
		size_t len = strlen(r->path);
		bool takes_imsi = r->path[len - 1] == '/';

		if (strncmp(request->path, r->path, len + !takes_imsi) != 0)
			continue;
		path_known = true;
		if (strcmp(request->method, r->method) != 0)
			continue;
		if (takes_imsi && input_imsi(request->path + len, &call.imsi, error))
			return HTTP_BAD_REQUEST;
		return r->handle(&call);
	}
	if (path_known)
		return REFUSE(HTTP_METHOD_NOT_ALLOWED, error,
		              "the resource does not take this method");
	return REFUSE(HTTP_NOT_FOUND, error, "no such resource");
}
