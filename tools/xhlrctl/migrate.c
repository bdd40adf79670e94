/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Moves an SQLite store into PostgreSQL. It is loaded as a daemon would load it, and needs as much
 * memory. */
#include <stdlib.h>
#include <unistd.h>

#include "cluster/records.h"
#include "hlr/procedures/operations.h"
#include "provision/provision.h"
#include "store/transfer.h"
#include "util/log.h"
#include "xhlrctl.h"

struct migration {
	struct store_config config;
	struct store store;
	struct hlr_config hlr_config;
	struct hlr hlr;
	struct transfer *transfer;
};

static int copy_document(void *migration, const struct document *document, struct error *error)
{
	return transfer_document(((struct migration *)migration)->transfer, document, error);
}

/* Any timestamp of a front end's will be later than these. */
static int copy_subscriber(void *migration, const struct subscriber_row *row, struct error *error)
{
	struct migration *m = migration;
	const struct subscriber *s = &m->hlr.subscribers.by_id[row->id];
	int result = transfer_row(m->transfer, row, error);

	for (int kind = 0; !result && kind < REPLICATED_KINDS; kind++) {
		struct replicated_record record;

		if (!replicated_describe(&m->hlr, s, kind, &record))
			continue;
		record.generation = row->age;
		record.timestamp = kind == REPLICATED_SQN ? 0 : timestamp_make(1, 0);
		if (replicated_is_location(&record) && s->update_times.in_domain[kind])
			record.timestamp =
				timestamp_make(s->update_times.in_domain[kind] * 1000000ULL, 0);
		result = transfer_replicated(m->transfer, &record, error);
	}
	return result;
}

static int load(struct migration *m, const char *path, struct error *error)
{
	if (access(path, R_OK | W_OK))
		return fail(error, "%s: %m", path);
	OSMO_STRLCPY_ARRAY(m->config.path, path);
	if (store_open(&m->store, &m->config, realtime_now, error))
		return -1;
	if (m->store.last_shutdown != STORE_CLEAN)
		return fail(error,
		            "%s was not closed by a clean stop; start and stop xhlrd on it first",
		            path);
	m->hlr_config = (struct hlr_config){ .max_subscribers = m->store.meta.id_limit + 1,
		                             .max_dialogues = 1 };
	m->hlr = (struct hlr){ .config = &m->hlr_config,
		               .procedures = &hlr_procedures,
		               .journal = &m->store.journal };
	hlr_init(&m->hlr);
	return provision_load(&(struct provision){ .hlr = &m->hlr,
	                                           .store = &m->store,
	                                           .leaves_keys_sealed = true },
	                      error);
}

json_t *run_migrate(struct invocation *in)
{
	static struct migration m;
	const struct row_visitor visitor = { .document = copy_document,
		                             .subscriber = copy_subscriber,
		                             .context = &m };
	int result;

	log_start();
	urcu_memb_register_thread();
	result = load(&m, in->operands[0], &in->error);
	m.transfer = result ? NULL : transfer_begin(in->operands[1], &m.store.meta, &in->error);
	if (m.transfer)
		result = transfer_end(
			m.transfer,
			m.store.db->ops->load_rows(m.store.db, &visitor, &m.store.meta, &in->error),
			&in->error);
	store_close(&m.store, true);
	if (result || !m.transfer)
		return NULL;
	return json_pack("{sI sI}", "subscribers", (json_int_t)m.hlr.subscribers.count,
	                 "cancels_left_behind", (json_int_t)m.hlr.outbound.count);
}
