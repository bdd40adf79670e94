/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fills the HLR from the store. */
#include <stdlib.h>

#include "provision/profiles.h"
#include "provision/publish.h"
#include "subscriber/services_json.h"
#include "util/log.h"

static int load_subscriber(void *provision, const struct subscriber_row *row, struct error *error)
{
	struct provision *p = provision;
	struct subscription *old;

	if (row->keys && *row->keys)
		p->keys_behind += master_keys_is_behind(&p->master_keys, row->keys);
	return publish_quietly(p, row, &old, error) ? 0 : -1;
}

static int load_replicated(void *provision, const struct replicated_record *replicated,
                           size_t count, struct error *error)
{
	struct hlr *hlr = ((struct provision *)provision)->hlr;

	hlr->replication->load(hlr, replicated, count);
	return 0;
}

/* Written out in full, so that it stays the same if what is built in ever changes. */
static char *default_profile_text(const struct hlr *hlr)
{
	struct services services =
		hlr->config->starts_with_phone_profile ? services_of_a_phone() : services_built_in;
	json_t *json = services_json(hlr->policies, &services);
	char *text;

	services_json_trim(hlr->policies, json);
	text = json_dumps(json, JSON_COMPACT);
	json_decref(json);
	return text;
}

static int create_default_profile(struct provision *p, struct error *error)
{
	char *body = default_profile_text(p->hlr);
	struct document document = { .kind = DOCUMENT_PROFILE,
		                     .name = DEFAULT_PROFILE,
		                     .body = body };
	int result = store_lock(p->store, error);

	if (!result) {
		/* Another front end may have been quicker. */
		if (!p->store->seen.has_documents)
			result = store_put_document(p->store, &document, error);
		store_unlock(p->store);
	}
	free(body);
	return result;
}

int provision_load(struct provision *p, struct error *error)
{
	const struct row_visitor visitor = { .document = document_load,
		                             .subscriber = load_subscriber,
		                             .context = p,
		                             .replicated = load_replicated };
	const struct database_meta *meta = &p->store->meta;
	struct state_array arrays[STATE_TABLES];
	struct hlr *hlr = p->hlr;

	if (meta->id_limit > hlr->config->max_subscribers)
		return fail(error, "this store needs max-subscribers of at least %llu",
		            (unsigned long long)meta->id_limit);
	hlr->replication->loading(hlr, meta->front_end);
	hlr_state_arrays(hlr, arrays);
	hlr->knows_all_history = !meta->has_documents && !meta->has_subscribers;
	p->keys_behind = 0;
	if ((!meta->has_documents && create_default_profile(p, error)) ||
	    store_load(p->store, arrays, &visitor, error))
		return -1;
	if (!hlr->profiles[0])
		return fail(error, "store: the profile " DEFAULT_PROFILE " is missing");
	if (p->keys_behind)
		LOGP(DSTORE, LOGL_NOTICE,
		     "the keys of %zu subscribers are not under the master key; run 'xhlrctl keys "
		     "encrypt'\n",
		     p->keys_behind);
	hlr->map.tcap.now = 0; /* what is left in the rings is older */
	hlr_set_ages(hlr, meta->age_floor, meta->recovery_count);
	hlr_loaded(hlr);
	STORE(p->load_generation, random32() >> 1 | 1);
	return 0;
}

void provision_unload(struct provision *p, struct node_records **known)
{
	if (!*known)
		*known = memcpy(zalloc(sizeof(**known)), p->hlr->nodes, sizeof(**known));
	STORE(p->load_generation, 0);
	store_close(p->store, true);
	hlr_destroy(p->hlr);
	hlr_init(p->hlr);
}

int provision_reload(struct provision *p, const struct node_records *known, struct error *error)
{
	struct store *store = p->store;

	if (store_reopen(store, error) || provision_load(p, error))
		return -1;
	for (const struct node_record *at = known->by_id; at < known->by_id + NODE_RECORDS_MAX;
	     at++)
		if (at->number && at->kind != NODE_SERVICE_CENTRE &&
		    store->last_shutdown == STORE_LOSSY)
			hlr_intern_node(p->hlr, at);
	if (store->last_shutdown == STORE_LOSSY && provision_restart(p, error))
		return -1;
	if (p->xdp)
		p->xdp->fastpath.rings->store_id = store->meta.store_id;
	store_start_writer(store);
	store_begin_service(store);
	return 0;
}
