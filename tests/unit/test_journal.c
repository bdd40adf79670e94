/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The journal's header under damage, torn writes and the upgrade from version 1. */
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "check.h"
#include "scratch.h"
#include "store/age.h"
#include "util/log.h"

#define SECTOR 512
#define COPY_SIZE 256
#define PAGE 4096
#define HOUR (3600 * SECONDS)

/* The offsets are part of the format, so they are not taken from the code under test. */
static const off_t copies_at[] = { 1024, 2048 };

struct version_1 {
	char magic[8];
	uint32_t version, entries;
	uint64_t store_id, last_age, recovery_count, written;
	char boot_id[36];
};

struct page {
	uint8_t bytes[JOURNAL_HEADER_SIZE];
};

static struct store store;
static struct error error;
static uint64_t clock_now, last_age, record[STATE_RECORD_SIZE / sizeof(uint64_t)];
static unsigned complaints;

static uint64_t test_clock(void)
{
	return clock_now;
}

static void count_complaint(struct log_target *target, unsigned level, const char *text)
{
	complaints++;
}

static int ignore_row(void *context, const struct subscriber_row *row, struct error *unused)
{
	return 0;
}

/* As the daemon starts. */
static void start(void)
{
	const struct state_array arrays[STATE_TABLES] = { [STATE_SQN_AND_WAITING] = {
								  .first = (uint8_t *)record,
								  .stride = STATE_RECORD_SIZE,
								  .count = 1 } };

	memset(record, 0, sizeof(record));
	complaints = 0;
	if (store_open(&store, scratch_store(), test_clock, &error) ||
	    store_load(&store, arrays, &(struct row_visitor){ .subscriber = ignore_row }, &error) ||
	    (store.last_shutdown == STORE_LOSSY && store_renew_ages(&store, true, &error)))
		fail_msg("%s", error.text);
	store_begin_service(&store);
}

/* Gives an age, and is killed with this value only in the journal. */
static void serve_and_crash(uint64_t value)
{
	struct subscriber_row row = { .imsi = digits_parse("001010000000001") };

	assert_int_equal(store_put(&store, &row, &error), 0);
	assert_in_range(row.age, last_age + 1, AGE_MAX / 2);
	last_age = row.age;
	record[0] = value;
	assert_true(journal_append(&store.journal, STATE_SQN_AND_WAITING, 0, record));
	state_log_destroy(&store.state_log);
	store.db->ops->close(store.db);
	store.db = NULL;
	journal_close(&store.journal);
}

static int open_file(void)
{
	int fd = open(scratch_path("hlr.db.cells"), O_RDWR);

	assert_true(fd >= 0);
	return fd;
}

static struct page read_page(void)
{
	struct page page;
	int fd = open_file();

	assert_int_equal(read(fd, &page, sizeof(page)), sizeof(page));
	close(fd);
	return page;
}

static void write_page(const struct page *page)
{
	int fd = open_file();

	assert_int_equal(write(fd, page, sizeof(*page)), sizeof(*page));
	close(fd);
}

static struct journal_header read_header(const struct page *page)
{
	struct journal_header header;
	int fd = open_file();

	write_page(page);
	complaints = 0;
	assert_int_equal(journal_header_read(fd, "journal", &header, &error), 0);
	close(fd);
	return header;
}

/* The file's state, as the last release would have written it. */
static struct page as_version_1(void)
{
	struct page page = read_page();
	struct journal_state state = read_header(&page).state;
	struct version_1 old = { .magic = "xhlr-jnl",
		                 .version = 1,
		                 .entries = 1U << 19,
		                 .store_id = state.store_id,
		                 .last_age = state.last_age,
		                 .recovery_count = state.recovery_count,
		                 .written = state.written };

	memcpy(old.boot_id, state.boot_id, sizeof(old.boot_id));
	page = (struct page){ 0 };
	memcpy(&page, &old, offsetof(struct version_1, boot_id) + sizeof(old.boot_id));
	return page;
}

static int setup(void **state)
{
	static struct log_target *counter;

	quiet_logging();
	if (!counter) {
		counter = log_target_create();
		counter->output = count_complaint;
		log_set_all_filter(counter, 1);
		log_add_target(counter);
	}
	clock_now = 500000 * HOUR;
	last_age = 0;
	start();
	serve_and_crash(7);
	return 0;
}

static int teardown(void **state)
{
	store_close(&store, true);
	scratch_remove();
	return 0;
}

static void damage_to_any_byte_is_logged_and_loses_nothing(void **state)
{
	const struct page good = read_page();
	const struct journal_state wanted = read_header(&good).state;

	for (off_t at = 0; at < JOURNAL_HEADER_SIZE; at++) {
		bool in_use = at < 16 || (at >= copies_at[0] && at < copies_at[0] + COPY_SIZE) ||
		              (at >= copies_at[1] && at < copies_at[1] + COPY_SIZE);
		struct page page = good;
		struct journal_header found;

		/* This also makes the version 1. */
		page.bytes[at] ^= 3;
		found = read_header(&page);
		assert_memory_equal(&found.state, &wanted, sizeof(wanted));
		assert_int_equal(complaints, in_use);
	}
}

static void a_start_mends_a_damaged_copy(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(copies_at); i++) {
		struct page page = read_page();

		memset(page.bytes + copies_at[i], 0xff, SECTOR);
		write_page(&page);
		start();
		assert_int_equal(store.last_shutdown, STORE_KILLED);
		assert_int_equal(record[0], 7 + i);
		serve_and_crash(8 + i);
	}
}

/* The writes go in the order of the file. The disk may also keep the second and not the first. */
static void a_write_that_is_cut_short_leaves_the_old_state_or_the_new(void **state)
{
	const struct page old = read_page();
	struct page new, page;
	uint64_t old_age = last_age;

	start();
	serve_and_crash(8);
	new = read_page();
	for (off_t done = 0; done <= JOURNAL_HEADER_SIZE; done += 4) {
		uint64_t found;

		page = old;
		memcpy(&page, &new, done);
		found = read_header(&page).state.last_age;
		assert_int_equal(found, done < copies_at[0] + COPY_SIZE ? old_age : last_age);
	}
	page = new;
	memcpy(page.bytes + copies_at[0], old.bytes + copies_at[0], SECTOR);
	assert_int_equal(read_header(&page).state.last_age, last_age);
}

static void a_header_that_is_destroyed_renews_the_ages(void **state)
{
	for (int filling = 0; filling <= 0xff; filling += 0x55) {
		struct page page;

		memset(&page, filling, sizeof(page));
		write_page(&page);
		clock_now -= HOUR;
		start();
		assert_int_equal(store.last_shutdown, STORE_LOSSY);
		assert_true(complaints && store.meta.age_floor > last_age);
		serve_and_crash(8);
	}
}

static void a_file_that_has_lost_its_end_renews_the_ages(void **state)
{
	assert_int_equal(truncate(scratch_path("hlr.db.cells"), JOURNAL_HEADER_SIZE), 0);
	start();
	assert_int_equal(store.last_shutdown, STORE_LOSSY);
}

static void version_1_is_upgraded_with_its_entries(void **state)
{
	struct page old = as_version_1(), page;

	write_page(&old);
	start();
	assert_int_equal(store.last_shutdown, STORE_KILLED);
	assert_int_equal(record[0], 7);
	assert_int_equal(complaints, 0);
	serve_and_crash(8);
	page = read_page();
	assert_int_equal(read_header(&page).condition, JOURNAL_WHOLE);

	/* After an upgrade that was cut short, the older xhlr may have run again. */
	memcpy(&page, &old, SECTOR);
	assert_int_equal(read_header(&page).state.last_age, last_age - 1);
}

static void damage_to_a_version_1_header_leaves_the_ages_good(void **state)
{
	static const size_t places[] = {
		offsetof(struct version_1, magic),
		offsetof(struct version_1, entries),
		offsetof(struct version_1, store_id),
		offsetof(struct version_1, last_age) + 4,
		offsetof(struct version_1, last_age) + 5,
		offsetof(struct version_1, last_age) + 6,
		offsetof(struct version_1, last_age) + 7,
		offsetof(struct version_1, recovery_count),
		offsetof(struct version_1, recovery_count) + 7,
		offsetof(struct version_1, written) + 7,
	};

	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		struct page page = as_version_1();
		uint64_t recovery_count = store.meta.recovery_count;

		/* The store's id is random, and may have those bits. */
		page.bytes[places[i]] =
			page.bytes[places[i]] >= 0xe0 ? 0 : page.bytes[places[i]] | 0xe0;
		write_page(&page);
		start();
		assert_true(complaints);
		assert_in_range(store.meta.recovery_count, recovery_count, recovery_count + 1);
		serve_and_crash(8);
	}
}

static void assert_refused_and_left_alone(const struct page *page, const char *why)
{
	struct page after;

	write_page(page);
	assert_int_equal(store_open(&store, scratch_store(), test_clock, &error), -1);
	assert_non_null(strstr(error.text, why));
	after = read_page();
	assert_memory_equal(&after, page, sizeof(after));
}

static void a_newer_journal_and_another_file_are_refused(void **state)
{
	struct page page = as_version_1();

	page.bytes[offsetof(struct version_1, version)] = 3;
	assert_refused_and_left_alone(&page, "newer xhlr");
	assert_int_equal(truncate(scratch_path("hlr.db.cells"), 0), 0);
	assert_refused_and_left_alone(&(struct page){ "a letter" }, "is not a journal");
}

/* A journal with its head on one page of memory and its tail on the next. A fault on either holds
 * the reader up, while "the other threads" move both ends on. */
static uint8_t *pages;
static struct journal *straddling;

static void move_both_ends(int number)
{
	/* NOLINTNEXTLINE(bugprone-signal-handler): a bare system call */
	mprotect(pages, 2 * PAGE, PROT_READ | PROT_WRITE);
	straddling->tail += 3ULL * JOURNAL_ENTRIES;
	straddling->head += 3ULL * JOURNAL_ENTRIES;
}

static void the_count_of_entries_holds_on_a_thread_that_is_held_up(void **state)
{
	size_t tail_at = offsetof(struct journal, tail), before = (tail_at / PAGE + 1) * PAGE;
	uint8_t *memory = mmap(NULL, before + PAGE, PROT_READ | PROT_WRITE,
	                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	sighandler_t cmockas = signal(SIGSEGV, move_both_ends);

	pages = memory + before - PAGE;
	straddling = (struct journal *)(memory + before - tail_at);
	for (size_t page = 0; page < 2; page++) {
		straddling->tail = 10;
		straddling->head = 15;
		mprotect(pages + page * PAGE, PAGE, PROT_NONE);
		assert_in_range(journal_used(straddling), 5, JOURNAL_ENTRIES);
		assert_true(straddling->tail > 10);
	}
	signal(SIGSEGV, cmockas);
	munmap(memory, before + PAGE);
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, setup, teardown)

int main(int argc, char **argv)
{
	struct CMUnitTest tests[16] = {
		TEST(damage_to_any_byte_is_logged_and_loses_nothing),
		TEST(a_start_mends_a_damaged_copy),
		TEST(a_write_that_is_cut_short_leaves_the_old_state_or_the_new),
		TEST(a_header_that_is_destroyed_renews_the_ages),
		TEST(a_file_that_has_lost_its_end_renews_the_ages),
		TEST(version_1_is_upgraded_with_its_entries),
		TEST(damage_to_a_version_1_header_leaves_the_ages_good),
		TEST(a_newer_journal_and_another_file_are_refused),
		cmocka_unit_test(the_count_of_entries_holds_on_a_thread_that_is_held_up),
	};

	return run_named_tests(tests, argc, argv);
}
