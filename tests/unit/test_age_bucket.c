/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The daemon gives an entry of the age map to another subscriber while XDP is reading it.
 *
 * In the kernel that takes luck, so the program's decision is compiled for the host. The bucket
 * lies across two pages, of which the second is closed. The first load from that page faults, and
 * the daemon's own functions run in the fault's handler: exactly between two of XDP's loads. */
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#include "check.h"
#include "fastpath/tables.h"
#include "util/number.h"

/* NOLINTBEGIN: libbpf's names */
#define SEC(name)
#define __uint(name, value) int name
#define __type(name, type) int name
/* NOLINTEND */

static void *bpf_map_lookup_elem(void *map, const void *key);

#undef READ_ONCE
#undef WRITE_ONCE
#include "bpf/hlr.h"

#define AGE 1000

static struct xhlr_node nodes[XHLR_NODE_SLOTS];
static struct fast_tables tables = { .control = &control, .age_buckets = 1, .nodes = nodes };
static digits_t leaver, heir, vlr;
static uint8_t *second_page;
static volatile bool handed_over;

static void *bpf_map_lookup_elem(void *map, const void *key)
{
	uint32_t index = *(const uint32_t *)key;

	return map == &xhlr_ages ? (void *)&tables.ages[index] : &nodes[index];
}

static void put(digits_t imsi, uint64_t age, uint32_t id)
{
	union xhlr_age_state state = { .age = age,
		                       .no_cancel = 1 << DOMAIN_CS,
		                       .access = 1 << DOMAIN_CS };

	fast_put_subscriber(&tables, imsi, state, id, 0);
}

static void hand_over(int signal)
{
	mprotect(second_page, getpagesize(), PROT_READ | PROT_WRITE);
	fast_remove_subscriber(&tables, leaver);
	put(heir, AGE, 2);
	handed_over = true;
}

static int decide(digits_t imsi)
{
	struct xhlr_update update = { .imsi = imsi, .node = vlr, .age = AGE, .domain = DOMAIN_CS };

	return hlr_decide(&update);
}

/* The leaver's node presents an old age, which happens to be the heir's current one. */
static void an_entry_that_changes_hands_gives_no_answer(void **state)
{
	size_t page = getpagesize();
	uint8_t *pages =
		mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	struct sigaction on_fault = { .sa_handler = hand_over, .sa_flags = SA_RESETHAND };

	assert_ptr_not_equal(pages, MAP_FAILED);
	second_page = pages + page;
	tables.ages = (void *)(second_page - offsetof(struct xhlr_age_bucket, state));
	settings.age_buckets = tables.age_buckets;
	leaver = digits_parse("001010000000001");
	heir = digits_parse("001010000000002");
	vlr = digits_parse("99900000101");
	fast_put_node(&tables, &(struct xhlr_node){ .number = vlr, .policies = 1 });
	put(leaver, AGE + 1, 1);
	assert_int_equal(decide(leaver), PUNT_STALE_AGE);

	assert_int_equal(sigaction(SIGSEGV, &on_fault, NULL), 0);
	assert_int_equal(mprotect(second_page, page, PROT_NONE), 0);
	assert_int_equal(decide(leaver), PUNT_UNKNOWN_SUBSCRIBER);
	assert_true(handed_over);
	assert_int_equal(tables.ages->imsi[0], heir);
	assert_int_equal(decide(heir), REASON_NONE);
	munmap(pages, 2 * page);
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[2] = {
		cmocka_unit_test(an_entry_that_changes_hands_gives_no_answer),
	};

	return run_named_tests(tests, argc, argv);
}
