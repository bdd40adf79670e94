/* What management works on. Its functions run on the HTTP server's threads. */
#pragma once

#include <jansson.h>

#include "hlr/hlr.h"
#include "link/socket/socket_link.h"
#include "link/xdp/xdp_link.h"
#include "store/store.h"
#include "util/mailbox.h"

#define DEFAULT_PROFILE "default"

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
	struct xdp_link *xdp; /* one of these two is NULL */
	struct socket_link *socket;
	struct mailbox *signalling;
	/* Held by whoever changes subscribers, profiles or policies, or reads them off the
	 * signalling thread. */
	pthread_mutex_t provisioning;
};

/* One request. The handler sets out if it returns HTTP_OK. */
struct call {
	struct service *service;
	const char *name; /* from the path */
	digits_t imsi;    /* likewise */
	struct bytes body;
	json_t *json; /* the body, for a resource that takes JSON */
	json_t *out;
	struct error *error;
};

typedef enum http_status handler(struct call *c);

/* provision.c. All or nothing; durable, and seen by XDP, when they return. */
handler subscriber_put, subscriber_put_keys, subscriber_delete_keys, subscriber_delete,
	subscribers_import;
/* documents.c */
handler profile_get, profile_put, profile_delete, profiles_list, policy_get, policy_put,
	policy_delete, policies_list;
/* restart.c */
handler reset_post;
/* reports.c */
handler subscriber_get, stats_get;
/* links.c */
handler links_get;
/* fast_path.c */
handler fast_path_put;

/* load.c: fills the HLR from the store. */
int service_load(struct service *service, struct error *error);
/* restart.c: the restart procedure, before service begins. */
int service_restart(struct service *service, struct error *error);

/* documents.c. These return -1 if there is none of that name. */
int find_profile(const struct hlr *hlr, const char *name, struct error *error);
int find_policy(const struct hlr *hlr, const char *name, struct error *error);
const char *policy_name(const struct hlr *hlr, uint32_t id);
/* Takes over what a document says. Only on the signalling thread. */
int document_load(void *service, const struct document *document, struct error *error);

#define REFUSE(status, error, ...) (fail(error, __VA_ARGS__), (status))
#define STOPPING "xhlrd is stopping"
#define NO_SUBSCRIBER "no subscriber has IMSI %s"
