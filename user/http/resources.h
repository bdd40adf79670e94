/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The management API's resources, which docs/openapi.yaml describes. */
#pragma once

#include "http/call.h"

#define API_JSON_MAX (64UL << 10)
#define API_FILE_MAX (32ULL << 30)
#define SEGMENT_MAX 64

/* A function that returns any but HTTP_OK has set the call's error. */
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

enum body_kind {
	BODY_NONE,
	BODY_JSON,
	BODY_FILE,
};

struct resource {
	const char *method;
	const char *path; /* # stands for an IMSI, and * for a name */
	handler *handle;
	enum body_kind body;
	bool monitors;       /* the metrics token is enough */
	const char *audited; /* what it does, if the audit log needs a line and it is no change */
	const char *parameters[7]; /* of the query */
};

struct api_request {
	const struct resource *resource;
	char segment[SEGMENT_MAX]; /* what stands in the path for # or * */
	struct bytes body;         /* of JSON */
	struct call call;
};

/* Finds the resource, sets the call's name or IMSI, and checks the names in the query. The call
 * must have its query and its error. */
enum http_status api_find_resource(struct api_request *request, const char *method,
                                   const char *path);
/* Runs the resource's handler, once the whole body is there. The thread is registered with RCU.
 * The caller releases the call's JSON. */
enum http_status api_handle(struct api_request *request);
