/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Puts every card's keys under the first master key, as one import that changes no age. */
#include <unistd.h>

#include "provision/apply.h"
#include "provision/edit.h"
#include "util/log.h"

static int stage_all(struct provision *p, struct staging *staging, struct error *error)
{
	const struct subscribers *all = &p->hlr->subscribers;
	int result = staging_create(staging, p->store->config->path, error);

	for (uint32_t id = 0; !result && id < all->id_limit; id++) {
		const struct subscriber *s = &all->by_id[id];
		struct keys keys = s->imsi ? keys_of(s->subscription) : (struct keys){ 0 };
		struct staged_row staged = { .line = id, .changes = true };
		char *text;

		if (!keys.algorithm)
			continue;
		staged.row = provision_row(p->hlr, s);
		staged.row.keys = text = provision_keys_text(p, s->imsi, &keys);
		result = staging_add(staging, &staged, error);
		secret_free(text);
	}
	return result ? result : staging_check(staging, error);
}

/* The tables stay as they are, and in a cluster the rows come back meanwhile. */
static int finish(struct provision *p, uint64_t age, struct error *error)
{
	int result;

	pthread_mutex_unlock(&p->table_lock);
	result = store_finish_import(p->store, error) || store_scrub(p->store, age, error);
	pthread_mutex_lock(&p->table_lock);
	return result ? fail(error, "old copies of the keys remain, so try again: %s", error->text)
	              : 0;
}

enum outcome apply_encrypt_keys(struct provision *p, const struct change *change,
                                struct change_result *result, struct error *error)
{
	struct path kept = path_with(p->store->config->path, ".before-restore");
	struct staging staging;
	int failed;

	if (master_keys_load(&p->master_keys, NULL, error))
		return OUTCOME_CONFLICT;
	if (!master_keys_exist(&p->master_keys))
		return REFUSE(
			OUTCOME_CONFLICT, error,
			"there is no master key; set 'store master-key-file' and reload xhlrd");
	failed = stage_all(p, &staging, error) ||
	         (staging.changed && store_import(p->store, &staging, error)) ||
	         finish(p, staging.age, error);
	result->changed = staging.changed;
	staging_discard(&staging);
	if (failed)
		return OUTCOME_UNAVAILABLE;
	p->keys_behind = 0;
	if (change->kind == CHANGE_ENCRYPT_KEYS && !access(kept.text, F_OK))
		LOGP(DSTORE, LOGL_NOTICE, "%s has the keys as they were; remove it if you can\n",
		     kept.text);
	return OUTCOME_OK;
}
