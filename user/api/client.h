/* Calls the management API, for the tools. */
#pragma once

#include <jansson.h>

#include "util/number.h"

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
json_t *api_get_subscriber(const char *socket_path, digits_t imsi, struct error *error);
/* Whether the object has this number under this key. */
bool api_has_digits(const json_t *object, const char *key, digits_t number);
/* On standard output. Takes the JSON over. */
void print_json(json_t *json);
