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
	HTTP_UNAUTHORIZED = 401,
	HTTP_FORBIDDEN = 403,
	HTTP_NOT_FOUND = 404,
	HTTP_METHOD_NOT_ALLOWED = 405,
	HTTP_CONFLICT = 409,
	HTTP_TOO_LARGE = 413,
	HTTP_UNAVAILABLE = 503,
};

/* Of the import in progress. */
struct progress {
	const char *phase; /* NULL: there is none */
	uint64_t done, total;
};

struct provision {
	struct hlr *hlr;
	struct store *store;
	struct xdp_link *xdp; /* one of these two is NULL */
	struct socket_link *socket;
	struct mailbox *signalling;
	/* Held by whoever changes subscribers, profiles or policies, or reads them off the
	 * signalling thread. */
	pthread_mutex_t provisioning;
	/* Held around all of a change, and taken first. With a shared store, the change is put into
	 * the table by the thread that follows the log, which needs the other lock for that. */
	pthread_mutex_t writing;
	struct cluster *cluster; /* NULL unless the store is shared */
	const struct store_config *store_config;
	struct progress progress;
	/* Random for each load of the store, which may give the subscribers other ids. 0: unloaded
	 */
	uint32_t edition;
};

/* An answer that is not JSON, and is made while it is sent. */
struct stream {
	const char *type;
	/* Writes the next piece, which may be empty. Returns 1 if more follows, 0 or -1. */
	int (*fill)(void *context, FILE *out);
	void (*close)(void *context);
	void *context;
};

/* One request. The handler sets out or stream if it returns HTTP_OK. */
struct call {
	struct provision *provision;
	const char *name; /* from the path */
	digits_t imsi;    /* likewise */
	json_t *query;    /* strings */
	json_t *json;     /* the body, for a resource that takes JSON */
	FILE *file;       /* or for one that takes a file */
	json_t *out;
	struct stream stream;
	struct error *error;
};

typedef enum http_status handler(struct call *c);

/* subscribers.c, import.c. All or nothing; durable, and seen by XDP, when they return. */
handler subscriber_put, subscriber_put_keys, subscriber_delete_keys, subscriber_delete, import_post,
	import_get;
/* export.c */
handler export_get;
/* documents.c */
handler profile_get, profile_put, profile_delete, profiles_list, policy_get, policy_put,
	policy_delete, policies_list;
/* restart.c */
handler reset_post;
/* backup.c */
handler backup_get, restore_post;
/* reports.c */
handler subscriber_get, subscribers_list;
/* explain.c */
handler explain_get;
/* stats.c, links.c, metrics.c */
handler stats_get, links_get, metrics_get;
/* fast_path.c */
handler fast_path_put, trace_put;
/* capture.c */
handler capture_get, capture_delete;

/* service.c: runs the function on the signalling thread, once all that has been answered is in the
 * HLR. With exact, it fails if the store holds some of that up. */
enum http_status provision_read(struct call *c, handler *function, bool exact);
/* Fails while the table is out of step with a shared store. */
int provision_check(const struct provision *provision, struct error *error);
/* Around a change. In between, the table has all changes so far, and after them, this one. */
int provision_begin_change(struct provision *provision, struct error *error);
int provision_end_change(struct provision *provision, bool made, struct error *error);
/* Holds signalling back. The HLR is then the calling thread's. */
bool provision_pause(struct provision *provision);
void provision_resume(struct provision *provision);

/* load.c: fills the HLR from the store. */
int provision_load(struct provision *provision, struct error *error);
/* While it is paused: empties it, closes the store, and opens that again. Between the two, known
 * keeps the nodes for a Reset. */
void provision_unload(struct provision *provision, struct places **known);
int provision_reload(struct provision *provision, const struct places *known, struct error *error);
/* restart.c: the restart procedure, while there is no service. */
int provision_restart(struct provision *provision, struct error *error);

/* documents.c. These return -1 if there is none of that name. */
int find_profile(const struct hlr *hlr, const char *name, struct error *error);
int find_policy(const struct hlr *hlr, const char *name, struct error *error);
const char *policy_name(const struct hlr *hlr, uint32_t id);
/* From another thread. */
int document_publish(struct provision *provision, const struct document *document,
                     struct error *error);
/* Takes over what a document says. Only on the signalling thread. */
int document_load(void *provision, const struct document *document, struct error *error);

#define REFUSE(status, error, ...) (fail(error, __VA_ARGS__), (status))
static inline enum http_status store_status(int result)
{
	return !result ? HTTP_OK : result == DATABASE_CONFLICT ? HTTP_CONFLICT : HTTP_UNAVAILABLE;
}

#define NOT_SERVED "IMSI %s has none of this front end's imsi-prefix; ask the one that serves it"
#define STOPPING "xhlrd is stopping"
#define LOADING "the store is being loaded; try again"
#define NO_SUBSCRIBER "no subscriber has IMSI %s"
#define NO_FAST_PATH "the socket link has no fast path"
