/* Switching the fast path and its tracing, until the next start. */
#include "provision/input.h"

static enum http_status set_fast_path(struct call *c)
{
	c->provision->xdp->fast_path = json_is_true(json_object_get(c->json, "enabled"));
	xdp_link_switch(c->provision->xdp);
	c->out = json_incref(c->json);
	return HTTP_OK;
}

enum http_status fast_path_put(struct call *c)
{
	int enabled;

	if (json_unpack_ex(c->json, NULL, JSON_STRICT, "{sb}", "enabled", &enabled))
		return REFUSE(HTTP_BAD_REQUEST, c->error,
		              "the body must be {\"enabled\": true or false}");
	if (!c->provision->xdp)
		return REFUSE(HTTP_CONFLICT, c->error, NO_FAST_PATH);
	return provision_read(c, set_fast_path, false);
}

enum http_status trace_put(struct call *c)
{
	const struct fastpath *f = c->provision->xdp ? &c->provision->xdp->fastpath : NULL;
	const char *imsi = NULL;
	int enabled;

	if (json_unpack_ex(c->json, NULL, JSON_STRICT, "{sb s?s}", "enabled", &enabled, "imsi",
	                   &imsi))
		return REFUSE(
			HTTP_BAD_REQUEST, c->error,
			"the body must have the boolean enabled, and may have the string imsi");
	if (imsi && input_imsi(imsi, &c->imsi, c->error))
		return HTTP_BAD_REQUEST;
	if (!f)
		return REFUSE(HTTP_CONFLICT, c->error, NO_FAST_PATH);
	if (enabled && !f->can_trace)
		return REFUSE(HTTP_CONFLICT, c->error,
		              "the kernel gives XDP no trace log; that takes CONFIG_BPF_EVENTS and "
		              "no lockdown");
	STORE(f->tables.control->traced_imsi, c->imsi);
	STORE(f->tables.control->tracing, enabled);
	c->out = json_pack("{sb so}", "enabled", enabled, "imsi", json_digits(c->imsi));
	return HTTP_OK;
}
