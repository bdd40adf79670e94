/* The management API's resources. docs/openapi.yaml describes them. */
#pragma once

#include "provision/provision.h"

#define API_JSON_MAX (64UL << 10)
#define API_FILE_MAX (32ULL << 30)
#define SEGMENT_MAX 64

enum resource_flag {
	TAKES_JSON = 1,
	TAKES_FILE = 2,
	READS = 4,     /* under the provisioning lock */
	WRITES = 8,    /* as a change */
	MONITORS = 16, /* the metrics token is enough */
	LOCAL_STORE = 32,
};

/* In a path, # stands for an IMSI and * for a name. */
struct resource {
	const char *method;
	const char *path;
	handler *handle;
	int flags;
	const char *parameters[3]; /* of the query */
};

struct api_request {
	const struct resource *resource;
	char segment[SEGMENT_MAX];
	struct bytes body; /* of JSON */
	struct call call;
};

/* Sets the resource and the segment. The caller has set the service, the query and the error. */
enum http_status api_route(struct api_request *request, const char *method, const char *path);
enum http_status api_handle(struct api_request *request);
