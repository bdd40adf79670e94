/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "provision/batch.h"

#include "provision/apply.h"
#include "provision/publish.h"
#include "util/log.h"

void batch_set_phase(struct provision *p, const char *phase, uint64_t total)
{
	STORE(p->progress.done, 0);
	STORE(p->progress.total, total);
	STORE(p->progress.phase, phase);
}

int batch_begin(struct batch *b, struct provision *p, struct error *error)
{
	*b = (struct batch){ .provision = p };
	b->store_failed = staging_create(&b->staging, p->store->config->path, error);
	return b->store_failed ? -1 : 0;
}

int batch_add(struct batch *b, const struct edit *edit, uint32_t line, struct error *error)
{
	const struct hlr *hlr = b->provision->hlr;
	struct edited e;
	int result = 0;

	edit_row(b->provision, edit, &e);
	if (e.created) {
		e.row.id = subscribers_peek_id(&hlr->subscribers, b->created);
		result = provision_check_room(hlr, ++b->created, error);
	}
	b->unchanged += !e.changed;
	if (!result && staging_add(&b->staging,
	                           &(struct staged_row){ .row = e.row,
	                                                 .line = line,
	                                                 .changes = e.changed,
	                                                 .holder = e.holder },
	                           error)) {
		b->store_failed = true;
		result = -1;
	}
	edited_release(&e);
	return result;
}

/* The rows are committed, so a table without them would be wrong. The next start reads them. */
static void publish(struct batch *b)
{
	struct provision *p = b->provision;
	struct publisher publisher = { .provision = p,
		                       .paced = b->staging.changed > PUBLISH_BATCH };
	struct subscriber_row row;
	struct error error;
	int more;

	batch_set_phase(p, "publishing", b->staging.changed);
	for (size_t i = 0; i < b->created; i++)
		subscribers_take_id(&p->hlr->subscribers);
	staging_seek(&b->staging, 0);
	while ((more = staging_next(&b->staging, &row, &error)) > 0 &&
	       !publish_row(&publisher, &row, &error))
		STORE(p->progress.done, p->progress.done + 1);
	if (more)
		osmo_panic("cannot read an import back: %s\n", error.text);
	publish_flush(&publisher);
}

static enum outcome commit(struct batch *b, struct error *error)
{
	struct provision *p = b->provision;
	int result;

	batch_set_phase(p, "storing", 0);
	result = store_import(p->store, &b->staging, error);
	if (result)
		return outcome_of_store(result);
	if (provision_is_shared(p)) {
		batch_set_phase(p, "publishing", 0);
	} else {
		publish(b);
		batch_set_phase(p, "storing", 0);
	}
	/* The rest may take long, and needs no table. */
	pthread_mutex_unlock(&p->table_lock);
	if (store_finish_import(p->store, error))
		LOGP(DSTORE, LOGL_ERROR, "%s; the import is safe, and other changes wait for it\n",
		     error->text);
	pthread_mutex_lock(&p->table_lock);
	return OUTCOME_OK;
}

enum outcome batch_end(struct batch *b, bool failed, const struct change *change,
                       struct change_result *result, struct error *error)
{
	enum outcome outcome = b->store_failed ? OUTCOME_UNAVAILABLE : OUTCOME_INVALID;

	batch_set_phase(b->provision, "checking", 0);
	if (!failed)
		outcome = outcome_of_store(staging_check(&b->staging, error));
	if (outcome == OUTCOME_OK && !change->dry_run && b->staging.changed)
		outcome = commit(b, error);
	result->created = b->created;
	result->changed = b->staging.changed - b->created;
	result->unchanged = b->unchanged;
	staging_discard(&b->staging);
	batch_set_phase(b->provision, NULL, 0);
	return outcome;
}
