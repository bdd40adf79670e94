/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The store on both engines, and invariant 9: an age never comes back. The tests for PostgreSQL
 * need a server of their own in $XHLR_TEST_POSTGRESQL, as a connection string. */
#include <sqlite3.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "check.h"
#include "scratch.h"
#include "store/age.h"
#include "store/postgresql/connection.h"
#include "store/store.h"
#include "util/number.h"

#define IMSI "001010000000001"
#define HOUR (3600 * SECONDS)
#define RECORDS (300 * PAGE_RECORDS)

static struct store_config config;
static struct store store;
static struct error error;
static uint64_t clock_now;
static struct subscriber_row row;
static char texts[64];
static uint64_t records[RECORDS][STATE_RECORD_SIZE / 8];

static uint64_t test_clock(void)
{
	return clock_now;
}

static int visit(void *count, const struct subscriber_row *found, struct error *unused)
{
	row = *found;
	snprintf(texts, sizeof(texts), "%s %s", row.services, row.keys);
	FOR_EACH_FIELD(field)
		if (field->type == FIELD_TYPE_TEXT)
			field_set_text(&row, field, NULL);
	++*(size_t *)count;
	return 0;
}

static int open_store(void)
{
	return store_open(&store, &config, test_clock, &error);
}

/* As the daemon starts. Returns the number of subscribers. */
static size_t load(void)
{
	const struct state_array arrays[STATE_TABLES] = { [STATE_SQN_AND_WAITING] = {
								  .first = (uint8_t *)records,
								  .stride = STATE_RECORD_SIZE,
								  .count = RECORDS } };
	size_t count = 0;

	memset(records, 0, sizeof(records));
	assert_int_equal(open_store(), 0);
	assert_int_equal(store_load(&store, arrays,
	                            &(struct row_visitor){ .subscriber = visit, .context = &count },
	                            &error),
	                 0);
	if (store.last_shutdown == STORE_LOSSY)
		assert_int_equal(store_renew_ages(&store, true, &error), 0);
	store_begin_service(&store);
	return count;
}

static size_t reopen(void)
{
	store_close(&store, true);
	return load();
}

/* Leaves the files as SIGKILL would. */
static void crash(void)
{
	state_log_destroy(&store.state_log);
	store.db->ops->close(store.db);
	journal_close(&store.journal);
	store.db = NULL;
}

static uint64_t put(const char *msisdn)
{
	row.imsi = digits_parse(IMSI);
	row.msisdn = digits_parse(msisdn);
	row.age = 0;
	assert_int_equal(store_put(&store, &row, &error), 0);
	return row.age;
}

static uint64_t effective_age(void)
{
	return MAX(row.age, store.meta.age_floor);
}

static void run_postgresql(const char *database, const char *text)
{
	char conninfo[sizeof(config.conninfo) + 32];
	struct pg pg = { .conninfo = conninfo, .timeout = PG_TIMEOUT };

	snprintf(conninfo, sizeof(conninfo), "%s dbname=%s", config.conninfo, database);
	if (pg_connect(&pg, &error) || pg_script(&pg, text, &error))
		fail_msg("%s", error.text);
	pg_close(&pg);
}

static void run_sql(const char *text)
{
	sqlite3 *db;

	assert_int_equal(sqlite3_open(scratch_path("hlr.db"), &db), SQLITE_OK);
	assert_int_equal(sqlite3_exec(db, text, NULL, NULL, NULL), SQLITE_OK);
	sqlite3_close(db);
}

static void run_on_store(const char *text)
{
	if (*config.conninfo)
		run_postgresql("hlr", text);
	else
		run_sql(text);
}

/* As a tool of the database's own makes it. */
static void back_up(void)
{
	char *text = sqlite3_mprintf("VACUUM INTO %Q", scratch_path("backup.db"));

	store_close(&store, true);
	if (*config.conninfo)
		run_postgresql("postgres", "CREATE DATABASE backup TEMPLATE hlr");
	else
		run_sql(text);
	sqlite3_free(text);
	load();
}

static void restore(void)
{
	store_close(&store, true);
	if (*config.conninfo) {
		run_postgresql("postgres", "DROP DATABASE hlr");
		run_postgresql("postgres", "ALTER DATABASE backup RENAME TO hlr");
	} else {
		assert_int_equal(rename(scratch_path("backup.db"), scratch_path("hlr.db")), 0);
	}
}

static void write_cell(uint32_t index, uint64_t value)
{
	records[index][0] = records[index][3] = value;
	assert_true(journal_append(&store.journal, STATE_SQN_AND_WAITING, index, records[index]));
}

static void start(void)
{
	quiet_logging();
	clock_now = 500000 * HOUR;
	load();
	row = (struct subscriber_row){ 0 };
	put("99910000001");
}

static int setup(void **state)
{
	config = *scratch_store();
	start();
	return 0;
}

/* The state is the test, since cmocka lets no set-up skip. */
static void on_postgresql(void **state)
{
	const char *server = getenv("XHLR_TEST_POSTGRESQL");

	if (!server)
		skip();
	config = *scratch_store();
	snprintf(config.conninfo, sizeof(config.conninfo), "%s dbname=hlr", server);
	run_postgresql("postgres", "DROP DATABASE IF EXISTS hlr");
	run_postgresql("postgres", "DROP DATABASE IF EXISTS backup");
	run_postgresql("postgres", "CREATE DATABASE hlr");
	start();
	((CMUnitTestFunction)*state)(NULL);
}

static int teardown(void **state)
{
	store_close(&store, true);
	scratch_remove();
	return 0;
}

static void invariant_9_not_after_delete_and_create(void **state)
{
	uint64_t old = row.age;

	assert_int_equal(store_remove(&store, &row, &error), 0);
	assert_int_equal(reopen(), 0);
	assert_true(put("99910000001") > old);
}

static void invariant_9_not_after_a_clock_step_or_a_restart(void **state)
{
	uint64_t first = row.age, second;

	clock_now -= HOUR;
	second = put("99910000002");
	assert_true(second > first);
	crash();
	clock_now -= HOUR;
	load();
	assert_int_equal(effective_age(), second);
	assert_true(put("99910000003") > second);
}

static void invariant_9_not_after_a_restore_even_with_a_clock_step(void **state)
{
	uint64_t last;

	back_up();
	write_cell(1, 1);
	last = put("99910000002");
	restore();
	clock_now -= HOUR;
	/* A start that fails must not use the evidence up. */
	assert_int_equal(open_store(), 0);
	store_close(&store, false);
	load();
	assert_int_equal(row.msisdn, digits_parse("99910000001"));
	assert_int_equal(records[1][0], 0);
	assert_true(effective_age() > last);
	last = effective_age();
	reopen();
	assert_int_equal(effective_age(), last);
	assert_true(put("99910000003") > last);
}

static void invariant_9_not_after_a_restore_on_another_machine(void **state)
{
	uint64_t last;

	back_up();
	last = put("99910000002");
	restore();
	assert_int_equal(unlink(scratch_path("hlr.db.cells")), 0);
	clock_now += HOUR;
	load();
	assert_true(effective_age() > last);
}

static void the_store_knows_how_the_last_daemon_ended(void **state)
{
	reopen();
	assert_int_equal(store.last_shutdown, STORE_CLEAN);
	crash();
	load();
	assert_int_equal(store.last_shutdown, STORE_KILLED);
	journal_note_boot_id(&store.journal, (char[BOOT_ID_LEN]){ "another boot" });
	crash();
	load();
	assert_int_equal(store.last_shutdown, STORE_LOSSY);
	assert_int_equal(store.meta.recovery_count, 1);
}

/* Over many laps of the journal, with crashes before, in and after checkpoints. */
static void state_survives_crashes_and_the_log_stays_short(void **state)
{
	static uint64_t expected[RECORDS];
	unsigned short seed[3] = { 7, 8, 9 };
	size_t interrupted = 0;

	memset(expected, 0, sizeof(expected));
	for (uint64_t round = 1, value = 1; round <= 24; round++) {
		for (int i = 0; i < 200000; i++, value++) {
			uint32_t index = nrand48(seed) % RECORDS;

			write_cell(index, expected[index] = value);
			if (i == 100000)
				assert_int_equal(
					state_log_append(&store.state_log, &error) ||
						state_log_checkpoint(&store.state_log, &error),
					0);
		}
		assert_true(store.state_log.log_entries < 2 * RECORDS + 1000000);
		if (round % 7)
			continue;
		interrupted += store.state_log.checkpointing;
		crash();
		load();
		for (uint32_t index = 0; index < RECORDS; index++)
			assert_true(records[index][0] == expected[index] &&
			            records[index][3] == expected[index]);
	}
	assert_true(interrupted > 0);
}

static void nothing_after_a_torn_entry_counts(void **state)
{
	for (int value = 1; value <= 3; value++)
		write_cell(0, value);
	store.journal.entries[1].record[9] ^= 1;
	crash();
	load();
	assert_int_equal(records[0][0], 1);
	write_cell(0, 4);
	crash();
	load();
	assert_int_equal(records[0][0], 4);
}

static void a_full_journal_refuses(void **state)
{
	for (uint32_t i = 0; i < JOURNAL_ENTRIES; i++)
		write_cell(0, 1);
	assert_false(journal_append(&store.journal, STATE_SQN_AND_WAITING, 0, records[0]));
}

static void stage(struct staging *staging, uint32_t count)
{
	assert_int_equal(staging_create(staging, store.config->path, &error), 0);
	for (uint32_t id = 1; id <= count; id++) {
		struct staged_row staged = {
			.row = { .id = id,
			         .imsi = digits_from_integer(1010000000001 + id, 15),
			         .msisdn = digits_from_integer(99920000000 + id, 11) },
			.line = id,
			.changes = true
		};

		assert_int_equal(staging_add(staging, &staged, &error), 0);
	}
	assert_int_equal(staging_check(staging, &error), 0);
}

static void an_import_is_all_or_nothing_across_a_crash(void **state)
{
	struct staging staging;

	stage(&staging, 50000);
	sql_close(&staging.sql);
	crash();
	assert_int_equal(load(), 1);

	stage(&staging, 50000);
	assert_int_equal(store_import(&store, &staging, &error), 0);
	staging_discard(&staging);
	assert_int_equal(store.db->ops->finish_import(store.db, &error), 1);
	crash();
	assert_int_equal(load(), 50001);
	assert_int_equal(store.last_shutdown, STORE_KILLED);
	assert_int_equal(store.meta.last_age, staging.age);
}

static void a_database_that_lacks_written_state_was_restored(void **state)
{
	back_up();
	write_cell(1, 1);
	restore();
	load();
	assert_int_equal(store.last_shutdown, STORE_LOSSY);
}

static void a_row_keeps_the_texts_that_a_change_leaves_out(void **state)
{
	struct subscriber_row with = row;

	with.services = "{\"clip\":true}";
	with.keys = "{\"k\":\"'; --\"}";
	assert_int_equal(store_put(&store, &with, &error), 0);
	put("99910000002");
	assert_int_equal(reopen(), 1);
	assert_string_equal(texts, "{\"clip\":true} {\"k\":\"'; --\"}");
	row.keys = "";
	put("99910000003");
	reopen();
	assert_string_equal(texts, "{\"clip\":true} ");
}

static void only_the_owner_can_read_the_files(void **state)
{
	const char *names[] = { "hlr.db", "hlr.db-wal", "hlr.db.cells" };
	struct stat status;

	for (size_t i = *config.conninfo ? 2 : 0; i < ARRAY_SIZE(names); i++) {
		assert_int_equal(stat(scratch_path(names[i]), &status), 0);
		assert_int_equal(status.st_mode & 0777, 0600);
	}
}

static void assert_refused(const char *why)
{
	assert_int_equal(open_store(), -1);
	assert_non_null(strstr(error.text, why));
}

static void a_second_daemon_and_a_newer_store_are_refused(void **state)
{
	static struct store first;

	first = store;
	assert_refused("another xhlrd is using this store");
	store = first;
	store_close(&store, true);
	run_on_store(*config.conninfo ? "UPDATE version SET version = 99"
	                              : "PRAGMA user_version = 99");
	assert_refused("schema version 99 is newer");
}

static void a_foreign_database_is_refused(void **state)
{
	store_close(&store, true);
	run_sql("PRAGMA application_id = 0");
	assert_refused("not one of xhlr's");
}

static void a_feature_that_we_lack_is_refused(void **state)
{
	store_close(&store, true);
	run_on_store("INSERT INTO feature VALUES ('later')");
	assert_refused("needs the feature 'later'");
}

/* What a later xhlr may add to this version of the schema. */
static void a_later_field_and_kind_of_record_are_kept(void **state)
{
	store_close(&store, true);
	run_on_store("ALTER TABLE subscriber ADD COLUMN later text;"
	             "UPDATE subscriber SET later = 'x';"
	             "INSERT INTO document VALUES (9, 0, 'later', 0, '{}')");
	assert_int_equal(load(), 1);
	put("99910000002");
	store_close(&store, true);
	run_on_store("DELETE FROM subscriber WHERE later IS NULL OR later <> 'x'"
	             " OR NOT EXISTS (SELECT 1 FROM document WHERE kind = 9)");
	assert_int_equal(load(), 1);
	assert_int_equal(row.msisdn, digits_parse("99910000002"));
}

/* As version 1 left a store whose journal's header had been damaged. */
static void ages_beyond_48_bits_are_mended_by_the_upgrade(void **state)
{
	store_close(&store, true);
	run_on_store(
		"UPDATE meta SET last_age = 1152921504606846977, age_floor = 1152921504606846976;"
		"UPDATE subscriber SET age = 1152921504606846977; DROP TABLE feature");
	run_on_store(*config.conninfo
	                     ? "DROP FUNCTION replicated_records; UPDATE version SET version = 1"
	                     : "PRAGMA user_version = 1");
	load();
	assert_in_range(effective_age(), realtime_now() / AGE_TICK_NS - HOUR / AGE_TICK_NS,
	                AGE_MAX);
	assert_in_range(put("99910000002"), store.meta.age_floor + 1, AGE_MAX);
}

/* Twice, and then the cure must work. */
static void assert_lost(void)
{
	uint64_t last = row.age;

	for (int start = 0; start < 2; start++)
		assert_refused("the store is lost");
	restore();
	assert_int_equal(load(), 1);
	assert_true(effective_age() >= last);
	back_up();
	store_close(&store, true);
}

static void a_lost_file_is_refused(void **state)
{
	static const off_t sizes[] = { 0, 1, 99, 4096, 20000 };

	back_up();
	store_close(&store, true);
	assert_int_equal(unlink(scratch_path("hlr.db")), 0);
	assert_refused("the store is lost");
	assert_int_equal(access(scratch_path("hlr.db"), F_OK), -1);
	assert_lost();
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		assert_int_equal(truncate(scratch_path("hlr.db"), sizes[i]), 0);
		assert_lost();
	}
	assert_int_equal(unlink(scratch_path("hlr.db")), 0);
	run_sql("VACUUM");
	assert_lost();
}

/* The newest changes are in the log, which SQLite would delete. The journal is gone too. */
static void a_log_whose_file_is_lost_is_refused_and_kept(void **state)
{
	assert_int_equal(link(scratch_path("hlr.db-wal"), scratch_path("log")), 0);
	crash();
	assert_int_equal(rename(scratch_path("log"), scratch_path("hlr.db-wal")), 0);
	assert_int_equal(truncate(scratch_path("hlr.db-wal"), 20000), 0);
	assert_int_equal(truncate(scratch_path("hlr.db"), 0), 0);
	assert_int_equal(unlink(scratch_path("hlr.db.cells")), 0);
	assert_refused("the store is lost");
	assert_int_equal(access(scratch_path("hlr.db-wal"), F_OK), 0);
}

static void a_lost_schema_is_refused(void **state)
{
	back_up();
	store_close(&store, true);
	run_on_store("DROP SCHEMA xhlr CASCADE");
	assert_refused("the store is lost");
	run_on_store("CREATE SCHEMA xhlr");
	assert_lost();
}

static void a_fresh_database_in_the_place_of_a_lost_one_is_refused(void **state)
{
	back_up();
	store_close(&store, true);
	assert_int_equal(rename(scratch_path("hlr.db.cells"), scratch_path("ours")), 0);
	if (*config.conninfo)
		run_on_store("DROP SCHEMA xhlr CASCADE");
	else
		assert_int_equal(unlink(scratch_path("hlr.db")), 0);
	assert_int_equal(load(), 0);
	assert_int_equal(store_renew_ages(&store, false, &error), 0);
	store_close(&store, true);
	assert_int_equal(rename(scratch_path("ours"), scratch_path("hlr.db.cells")), 0);
	/* More often than a shared database has numbers for front ends. */
	for (int start = 0; start < FRONT_ENDS_MAX; start++)
		assert_refused("the store is lost");
	assert_lost();
}

static void a_store_is_not_lost_when_its_last_subscriber_is_deleted(void **state)
{
	assert_int_equal(store_remove(&store, &row, &error), 0);
	crash();
	assert_int_equal(load(), 0);
}

static void only_a_restore_on_command_may_go_back_to_no_subscribers(void **state)
{
	assert_int_equal(store_remove(&store, &row, &error), 0);
	back_up();
	put("99910000002");
	restore();
	assert_refused("the store is lost");
	assert_int_equal(store_reopen(&store, &error), *config.conninfo ? -1 : 0);
}

/* As when SIGTERM ends a reload that is failing, and a change has waited for it. */
static void a_closed_store_refuses_its_lock(void **state)
{
	store_close(&store, true);
	assert_int_equal(store_lock(&store, &error), -1);
	assert_string_equal(error.text, "the store is closed");
	store_unlock(&store);
}

#define SQLITE(test) cmocka_unit_test_setup_teardown(test, setup, teardown)
#define POSTGRESQL(test)                                                  \
	(struct CMUnitTest)                                               \
	{                                                                 \
		.name = "postgresql: " #test, .test_func = on_postgresql, \
		.teardown_func = teardown, .initial_state = (test)        \
	}
#define BOTH(test) SQLITE(test), POSTGRESQL(test)

int main(int argc, char **argv)
{
	struct CMUnitTest tests[64] = {
		BOTH(invariant_9_not_after_delete_and_create),
		BOTH(invariant_9_not_after_a_clock_step_or_a_restart),
		BOTH(invariant_9_not_after_a_restore_even_with_a_clock_step),
		/* To a shared database, a new journal is a new front end. */
		SQLITE(invariant_9_not_after_a_restore_on_another_machine),
		BOTH(the_store_knows_how_the_last_daemon_ended),
		BOTH(state_survives_crashes_and_the_log_stays_short),
		BOTH(nothing_after_a_torn_entry_counts),
		BOTH(a_full_journal_refuses),
		BOTH(an_import_is_all_or_nothing_across_a_crash),
		BOTH(a_database_that_lacks_written_state_was_restored),
		BOTH(a_row_keeps_the_texts_that_a_change_leaves_out),
		BOTH(only_the_owner_can_read_the_files),
		BOTH(a_second_daemon_and_a_newer_store_are_refused),
		SQLITE(a_foreign_database_is_refused),
		BOTH(a_feature_that_we_lack_is_refused),
		BOTH(a_later_field_and_kind_of_record_are_kept),
		BOTH(ages_beyond_48_bits_are_mended_by_the_upgrade),
		SQLITE(a_lost_file_is_refused),
		SQLITE(a_log_whose_file_is_lost_is_refused_and_kept),
		POSTGRESQL(a_lost_schema_is_refused),
		BOTH(a_fresh_database_in_the_place_of_a_lost_one_is_refused),
		BOTH(a_store_is_not_lost_when_its_last_subscriber_is_deleted),
		BOTH(only_a_restore_on_command_may_go_back_to_no_subscribers),
		BOTH(a_closed_store_refuses_its_lock),
	};

	return run_named_tests(tests, argc, argv);
}
