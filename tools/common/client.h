/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Calls the management API, for the tools. */
#pragma once

#include <jansson.h>

#include "http/unix_socket.h"
#include "util/number.h"

/* Where the daemon is: at the URL, if there is one. */
struct api_target {
	const char *socket;
	const char *url;
	const char *token;
	const char *ca_file;
};

struct api_call {
	const char *method;
	const char *path;
	const char *last;         /* if not NULL, escaped and added to the path */
	const char *suffix;       /* if not NULL, added after that */
	const char *content_type; /* NULL: no body */
	struct bytes body;
	json_t *query;  /* strings; may be NULL */
	FILE *upload;   /* in place of the body */
	FILE *download; /* takes the answer, if it is no error */
	/* Called several times a second, with the bytes sent so far. It may be NULL. */
	void (*tick)(void *context, uint64_t sent);
	void *context;
};

/* Makes one request and waits for it. Returns the answer as a new reference, which after a download
 * is an empty object; or NULL with the daemon's or the connection's error. */
json_t *api_call_at(const struct api_target *target, const struct api_call *call,
                    struct error *error);

/* The same on a Unix socket. */
static inline json_t *api_call(const char *socket_path, const struct api_call *call,
                               struct error *error)
{
	return api_call_at(&(struct api_target){ .socket = socket_path }, call, error);
}

/* Returns as api_call() does. */
json_t *api_get_subscriber(const char *socket_path, digits_t imsi, struct error *error);
/* Whether the object has this number under this key. */
bool api_has_digits(const json_t *object, const char *key, digits_t number);
/* On standard output. Takes the JSON over. */
void print_json(json_t *json);
