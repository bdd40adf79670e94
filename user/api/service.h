/* What management works on. Its functions run on the HTTP server's threads. */
#pragma once

#include <jansson.h>

#include "hlr/hlr.h"
#include "link/xdp/xdp_link.h"
#include "store/store.h"
#include "util/mailbox.h"

/* Also the result of each function here; with any but HTTP_OK it has set the error. */
enum http_status {
	HTTP_OK = 200,
	HTTP_BAD_REQUEST = 400,
	HTTP_NOT_FOUND = 404,
	HTTP_METHOD_NOT_ALLOWED = 405,
	HTTP_CONFLICT = 409,
	HTTP_TOO_LARGE = 413,
	HTTP_UNAVAILABLE = 503,
};

struct service {
	struct hlr *hlr;
	struct store *store;
	struct xdp_link *xdp;
	struct mailbox *signalling;
	pthread_mutex_t provisioning; /* held by the one writer of the subscriber table */
};

/* A subscriber as a user has described it. */
struct wanted {
	digits_t imsi;
	digits_t msisdn;
	uint32_t line; /* of its file; 0: it came from none */
};

struct provisioned {
	size_t created;
	size_t changed;
	size_t unchanged;
};

/* provision.c. All or nothing; sorts wanted. Durable, and seen by XDP, when they return. */
enum http_status provision_put(struct service *service, struct wanted *wanted, size_t count,
                               struct provisioned *outcome, struct error *error);
enum http_status provision_delete(struct service *service, digits_t imsi, struct error *error);

/* reports.c */
enum http_status report_subscriber(struct service *service, digits_t imsi, json_t **out,
                                   struct error *error);
enum http_status report_stats(struct service *service, json_t **out, struct error *error);

#define REFUSE(status, error, ...) (fail(error, __VA_ARGS__), (status))
#define STOPPING "xhlrd is stopping"
