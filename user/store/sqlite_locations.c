/* The location log: appending a batch is one write, where updating rows would be one for each. */
#include <stdlib.h>

#include "store/sqlite.h"

/* One fold stops after the row that takes it beyond this. */
#define FOLD_ENTRIES 65536U

struct batch {
	struct location_entry *entries;
	size_t count;
	int64_t last_row;
};

int database_append(struct database *db, const struct location_entry *entries, size_t count,
                    struct error *error)
{
	sqlite3_stmt *s = sql(db, "INSERT INTO location_log VALUES (?, ?)");
	int64_t last = (int64_t)entries[count - 1].sequence;

	return sql_finish(db,
	                  s && sql_begin(db) && !sqlite3_bind_int64(s, 1, last) &&
	                          !sqlite3_bind_blob64(s, 2, entries, count * sizeof(*entries),
	                                               SQLITE_STATIC) &&
	                          sql_run(s) &&
	                          sql_run_with(db, "UPDATE meta SET journal_tail = ?", last),
	                  error);
}

static bool read_batch(struct database *db, struct batch *batch)
{
	sqlite3_stmt *s = sql(db, "SELECT sequence, entries FROM location_log ORDER BY sequence");
	int step = SQLITE_ERROR;

	while (s && batch->count < FOLD_ENTRIES && (step = sqlite3_step(s)) == SQLITE_ROW) {
		const uint8_t *blob = sqlite3_column_blob(s, 1);
		size_t count = sqlite3_column_bytes(s, 1) / sizeof(*batch->entries);

		batch->entries = realloc_array(batch->entries, batch->count + count,
		                               sizeof(*batch->entries));
		bytes_copy((uint8_t *)(batch->entries + batch->count),
		           (struct bytes){ blob, count * sizeof(*batch->entries) });
		batch->count += count;
		batch->last_row = sqlite3_column_int64(s, 0);
	}
	return (step == SQLITE_ROW || step == SQLITE_DONE) && !sqlite3_reset(s);
}

static uint64_t key(const struct location_entry *entry)
{
	return (uint64_t)entry->subscriber << 8 | entry->location.domain;
}

static int by_key_newest_first(const void *left, const void *right)
{
	const struct location_entry *a = left, *b = right;

	if (key(a) != key(b))
		return key(a) < key(b) ? -1 : 1;
	return a->sequence > b->sequence ? -1 : 1;
}

static bool write_location(struct database *db, const struct location_entry *entry)
{
	const struct location *l = &entry->location;
	bool cs = l->domain == DOMAIN_CS;
	sqlite3_stmt *s = sql(db, cs ? "UPDATE subscriber SET vlr = ?2, vlr_super_charged = ?3,"
	                               " purged_cs = ?4, lmsi = ?5, msc = ?6 WHERE id = ?1"
	                             : "UPDATE subscriber SET sgsn = ?2, sgsn_super_charged = ?3,"
	                               " purged_ps = ?4, sgsn_address = ?5 WHERE id = ?1");

	if (!s)
		return false;
	sqlite3_bind_int64(s, 1, entry->subscriber);
	sql_bind_digits(s, 2, l->node);
	sqlite3_bind_int(s, 3, l->super_charged);
	sqlite3_bind_int(s, 4, l->purged);
	if (cs) {
		sqlite3_bind_blob(s, 5, l->has_lmsi ? l->lmsi : NULL, sizeof(l->lmsi),
		                  SQLITE_STATIC);
		sql_bind_digits(s, 6, l->msc);
	} else {
		sqlite3_bind_blob(s, 5, l->gsn_address,
		                  MIN(l->gsn_address_len, MAP_GSN_ADDRESS_MAX), SQLITE_STATIC);
	}
	return sql_run(s);
}

int database_fold(struct database *db, size_t *folded, struct error *error)
{
	struct batch batch = { 0 };
	bool good = sql_begin(db) && read_batch(db, &batch);

	/* In the order of the rows, and only the last move of each subscriber. */
	if (batch.count)
		qsort(batch.entries, batch.count, sizeof(*batch.entries), by_key_newest_first);
	for (size_t i = 0; good && i < batch.count; i++)
		if (!i || key(&batch.entries[i]) != key(&batch.entries[i - 1]))
			good = write_location(db, &batch.entries[i]);
	good = good &&
	       sql_run_with(db, "DELETE FROM location_log WHERE sequence <= ?", batch.last_row);
	free(batch.entries);
	*folded = batch.count;
	return sql_finish(db, good, error);
}
