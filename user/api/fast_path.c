/* Switching the fast path, until the next start. */
#include "api/service.h"

enum http_status fast_path_put(struct call *c)
{
	int enabled;

	if (json_unpack_ex(c->json, NULL, JSON_STRICT, "{sb}", "enabled", &enabled))
		return REFUSE(HTTP_BAD_REQUEST, c->error,
		              "the body must be {\"enabled\": true or false}");
	if (!c->service->xdp)
		return REFUSE(HTTP_CONFLICT, c->error, "the socket link has no fast path");
	STORE(c->service->xdp->fastpath.tables.control->enabled, enabled);
	c->out = json_pack("{sb}", "enabled", enabled);
	return HTTP_OK;
}
