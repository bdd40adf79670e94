/* The store, and invariant 9: an age never comes back. */
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "check.h"
#include "scratch.h"
#include "store/store.h"
#include "util/number.h"

#define IMSI "001010000000001"
#define HOUR (3600 * SECONDS)

static struct store store;
static struct error error;
static uint64_t clock_now;
static struct subscriber_row row;
static struct location loaded[DOMAIN_COUNT];

static uint64_t test_clock(void)
{
	return clock_now;
}

static void visit(void *context, const struct subscriber_row *found,
                  const struct location location[DOMAIN_COUNT])
{
	row = *found;
	memcpy(loaded, location, sizeof(loaded));
}

static int open_store(void)
{
	return store_open(&store, scratch_path("hlr.db"), test_clock, &error);
}

static void load(void)
{
	assert_int_equal(open_store(), 0);
	assert_int_equal(store_load(&store, visit, NULL, &error), 0);
}

static void reopen(void)
{
	store_close(&store);
	load();
}

/* Leaves the files as SIGKILL would. */
static void crash(void)
{
	database_close(store.db);
	journal_close(&store.journal);
	store.db = NULL;
}

static uint64_t put(const char *msisdn)
{
	size_t culprit;

	row.imsi = digits_parse(IMSI);
	row.subscription.msisdn = digits_parse(msisdn);
	assert_int_equal(store_put(&store, &row, 1, &culprit, &error), 0);
	return row.subscription.age;
}

static uint64_t effective_age(void)
{
	return MAX(row.subscription.age, store.meta.age_floor);
}

static void run_sql(const char *file, const char *text)
{
	sqlite3 *db;

	assert_int_equal(sqlite3_open(scratch_path(file), &db), SQLITE_OK);
	assert_int_equal(sqlite3_exec(db, text, NULL, NULL, NULL), SQLITE_OK);
	sqlite3_close(db);
}

static void back_up(void)
{
	char *text = sqlite3_mprintf("VACUUM INTO %Q", scratch_path("backup.db"));

	run_sql("hlr.db", text);
	sqlite3_free(text);
}

static void restore(void)
{
	store_close(&store);
	assert_int_equal(rename(scratch_path("backup.db"), scratch_path("hlr.db")), 0);
}

static void move_to(uint64_t node)
{
	struct location location = { .node = digits_from_integer(99900000000 + node, 11) };

	assert_true(journal_append(&store.journal, row.id, &location));
}

static int setup(void **state)
{
	quiet_logging();
	clock_now = 500000 * HOUR;
	row = (struct subscriber_row){ 0 };
	assert_int_equal(open_store(), 0);
	put("99910000001");
	return 0;
}

static int teardown(void **state)
{
	store_close(&store);
	scratch_remove();
	return 0;
}

static void invariant_9_not_after_delete_and_create(void **state)
{
	uint64_t old = row.subscription.age;

	assert_int_equal(store_delete(&store, row.id, &error), 0);
	reopen();
	row.id = 0;
	assert_true(put("99910000001") > old);
}

static void invariant_9_not_after_a_clock_step_or_a_restart(void **state)
{
	uint64_t first = row.subscription.age, second;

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
	last = put("99910000002");
	restore();
	clock_now -= HOUR;
	load();
	assert_int_equal(row.subscription.msisdn, digits_parse("99910000001"));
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
	assert_int_equal(unlink(scratch_path("hlr.db.locations")), 0);
	clock_now += HOUR;
	load();
	assert_true(effective_age() > last);
}

static void every_field_of_a_location_is_kept(void **state)
{
	const struct location both[DOMAIN_COUNT] = {
		{ .node = digits_parse("99900000101"),
		  .msc = digits_parse("09990"),
		  .lmsi = { 0, 2, 3, 4 },
		  .has_lmsi = true,
		  .purged = true },
		{ .node = digits_parse("99900000301"),
		  .gsn_address = { 0x50, [16] = 1 },
		  .gsn_address_len = 17,
		  .super_charged = true,
		  .domain = DOMAIN_PS },
	};

	journal_append(&store.journal, row.id, &both[0]);
	journal_append(&store.journal, row.id, &both[1]);
	reopen();
	assert_memory_equal(loaded, both, sizeof(both));
}

static void the_journal_survives_a_crash_on_any_lap(void **state)
{
	for (uint64_t lap = 1; lap <= 3; lap++) {
		for (uint64_t i = 0; i < JOURNAL_ENTRIES * 2 / 3; i++)
			move_to(1000 + i % 7);
		move_to(lap);
		crash();
		load();
		assert_int_equal(loaded[DOMAIN_CS].node,
		                 digits_from_integer(99900000000 + lap, 11));
		assert_int_equal(store.meta.log_entries, 0);
	}
}

static void nothing_after_a_torn_entry_counts(void **state)
{
	for (int node = 1; node <= 3; node++)
		move_to(node);
	store.journal.entries[2].location.msc ^= 1;
	crash();
	load();
	assert_int_equal(loaded[DOMAIN_CS].node, digits_parse("99900000001"));
	move_to(4);
	crash();
	load();
	assert_int_equal(loaded[DOMAIN_CS].node, digits_parse("99900000004"));
}

static void a_full_journal_refuses(void **state)
{
	for (uint32_t i = 0; i < JOURNAL_ENTRIES; i++)
		move_to(1);
	assert_false(journal_append(&store.journal, row.id, &(struct location){ 0 }));
}

static void a_new_subscriber_does_not_inherit_a_location(void **state)
{
	move_to(1);
	assert_int_equal(store_delete(&store, row.id, &error), 0);
	row.id = 0;
	put("99910000001");
	reopen();
	assert_int_equal(loaded[DOMAIN_CS].node, 0);
}

static void a_taken_msisdn_undoes_the_whole_batch(void **state)
{
	struct subscriber_row rows[] = {
		{ .imsi = digits_parse("001010000000002"),
		  .subscription.msisdn = digits_parse("99912") },
		{ .imsi = digits_parse("001010000000003"), .subscription = row.subscription },
	};
	uint64_t count;
	size_t culprit;

	assert_int_equal(store_put(&store, rows, 2, &culprit, &error), DATABASE_CONFLICT);
	assert_int_equal(culprit, 1);
	assert_string_equal(error.text, "MSISDN 99910000001 belongs to another subscriber");
	assert_int_equal(store_count(&store, &count, &error), 0);
	assert_int_equal(count, 1);
}

static void only_the_owner_can_read_the_files(void **state)
{
	const char *names[] = { "hlr.db", "hlr.db-wal", "hlr.db.locations" };
	struct stat status;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		assert_int_equal(stat(scratch_path(names[i]), &status), 0);
		assert_int_equal(status.st_mode & 0777, 0600);
	}
}

static void assert_refused(const char *why)
{
	assert_int_equal(open_store(), -1);
	assert_non_null(strstr(error.text, why));
}

static void foreign_and_newer_stores_are_refused(void **state)
{
	struct store first = store;

	assert_refused("another xhlrd is using this store");
	store = first;
	store_close(&store);
	run_sql("hlr.db", "PRAGMA user_version = 99");
	assert_refused("schema version 99 is newer");
	run_sql("hlr.db", "PRAGMA application_id = 0");
	assert_refused("not one of xhlr's");
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[32] = {
		cmocka_unit_test_setup_teardown(invariant_9_not_after_delete_and_create, setup,
		                                teardown),
		cmocka_unit_test_setup_teardown(invariant_9_not_after_a_clock_step_or_a_restart,
		                                setup, teardown),
		cmocka_unit_test_setup_teardown(
			invariant_9_not_after_a_restore_even_with_a_clock_step, setup, teardown),
		cmocka_unit_test_setup_teardown(invariant_9_not_after_a_restore_on_another_machine,
		                                setup, teardown),
		cmocka_unit_test_setup_teardown(every_field_of_a_location_is_kept, setup, teardown),
		cmocka_unit_test_setup_teardown(the_journal_survives_a_crash_on_any_lap, setup,
		                                teardown),
		cmocka_unit_test_setup_teardown(nothing_after_a_torn_entry_counts, setup, teardown),
		cmocka_unit_test_setup_teardown(a_full_journal_refuses, setup, teardown),
		cmocka_unit_test_setup_teardown(a_new_subscriber_does_not_inherit_a_location, setup,
		                                teardown),
		cmocka_unit_test_setup_teardown(a_taken_msisdn_undoes_the_whole_batch, setup,
		                                teardown),
		cmocka_unit_test_setup_teardown(only_the_owner_can_read_the_files, setup, teardown),
		cmocka_unit_test_setup_teardown(foreign_and_newer_stores_are_refused, setup,
		                                teardown),
	};

	return run_named_tests(tests, argc, argv);
}
