/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "daemon/reload.h"

#include <stdlib.h>

#include "util/counters.h"
#include "util/log.h"

/* The settings that can change while we run. */
static void take_changeable(struct config *to, const struct config *from)
{
	struct hlr_config fixed = to->hlr;

	memcpy(&to->hlr, &from->hlr, sizeof(to->hlr));
	to->hlr.identity.number = fixed.identity.number;
	to->hlr.identity.own_title = fixed.identity.own_title;
	to->hlr.identity.e214_count = fixed.identity.e214_count;
	memcpy(to->hlr.identity.e214, fixed.identity.e214, sizeof(fixed.identity.e214));
	to->hlr.identity.country = fixed.identity.country;
	to->hlr.sccp = fixed.sccp;
	to->hlr.max_subscribers = fixed.max_subscribers;
	to->hlr.max_dialogues = fixed.max_dialogues;
	to->hlr.dialogue_timeout = fixed.dialogue_timeout;
	to->xdp.fast_path = from->xdp.fast_path;
	memcpy(to->master_key_file, from->master_key_file, sizeof(to->master_key_file));
	/* TLS is on or off from the start. */
	if (!*to->api.access.certificate == !*from->api.access.certificate)
		to->api.access = from->api.access;
}

/* Both began as copies of the defaults, padding and all. */
static bool differ(const void *a, const void *b, size_t size)
{
	return memcmp(a, b, size) != 0;
}

#define DIFFERS(member) differ(&a->member, &b->member, sizeof(a->member))

static const char *differing_block(const struct config *a, const struct config *b)
{
	if (DIFFERS(link) || DIFFERS(xdp) || DIFFERS(socket))
		return "link";
	if (DIFFERS(hlr) || DIFFERS(store))
		return "hlr";
	return DIFFERS(api) ? "management" : NULL;
}

/* The running configuration takes over what the fresh one owns. */
static void apply(struct config *running, const struct config *fresh, struct provision *provision)
{
	bool switched = running->xdp.fast_path != fresh->xdp.fast_path;

	config_release(running);
	take_changeable(running, fresh);
	if (provision->xdp && switched) {
		provision->xdp->fast_path = fresh->xdp.fast_path;
		xdp_link_switch(provision->xdp);
	}
	hlr_reconfigured(provision->hlr);
	provision->hlr->link->ops->drain(provision->hlr->link);
}

/* On standard error, a level that the file no longer sets goes back to its default. */
static int reload_logging(const char *path, struct config *scratch, struct error *error)
{
	struct log_target *target = log_target_find(LOG_TGT_TYPE_STDERR, NULL);

	for (int category = 0; target && category < LOG_CATEGORY_COUNT; category++)
		log_set_category_filter(target, category, 1, LOGL_NOTICE);
	return config_read(scratch, path, CONFIG_LOGGING, error);
}

void reload(const char *path, struct config *running, const struct config *as_read,
            struct api_server *api)
{
	struct config *fresh = zalloc(sizeof(*fresh)), *reached = zalloc(sizeof(*reached));
	struct error error;
	int result = api->provision->hlr->paused ? fail(&error, LOADING)
	                                         : config_read(fresh, path, CONFIG_RELOAD, &error);

	memcpy(reached, as_read, sizeof(*reached));
	take_changeable(reached, fresh);
	if (result || access_load(&api->access, &reached->api.access, &error) ||
	    master_keys_load(&api->provision->master_keys, fresh->master_key_file, &error)) {
		config_release(fresh);
		counters.config_reload_failures++;
		LOGP(DMAIN, LOGL_ERROR, "keeping the configuration as it was: %s\n", error.text);
	} else {
		apply(running, fresh, api->provision);
		if (differing_block(reached, fresh))
			LOGP(DMAIN, LOGL_ERROR, "a change in the '%s' block needs a restart\n",
			     differing_block(reached, fresh));
		if (reload_logging(path, fresh, &error))
			LOGP(DMAIN, LOGL_ERROR, "%s\n", error.text);
		counters.config_reloads++;
		LOGP(DMAIN, LOGL_NOTICE, "reloaded %s\n", path);
	}
	free(fresh);
	free(reached);
}
