/* Calls the management API, for the tools. */
#pragma once

#include <jansson.h>

#include "util/base.h"

#define API_DEFAULT_SOCKET "/run/xhlr/xhlrd.sock"

struct api_call {
	const char *method;
	const char *path;
	const char *last;         /* if not NULL, escaped and added to the path */
	const char *suffix;       /* if not NULL, added after that */
	const char *content_type; /* NULL: no body */
	struct bytes body;
};

/* Returns the answer, or NULL and the daemon's or the connection's error. */
json_t *api_call(const char *socket_path, const struct api_call *call, struct error *error);
