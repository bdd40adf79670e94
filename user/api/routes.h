/* The management API's resources. docs/management.md describes them. */
#pragma once

#include "api/service.h"

#define API_JSON_MAX (64UL << 10)
#define API_CSV_MAX (512UL << 20)

struct api_request {
	const char *method;
	const char *path;
	struct bytes body;
};

size_t api_body_limit(const char *path);
/* Sets *out if it returns HTTP_OK, else the error. */
enum http_status api_handle(struct service *service, const struct api_request *request,
                            json_t **out, struct error *error);
