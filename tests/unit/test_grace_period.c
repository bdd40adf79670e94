/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A record that provisioning has replaced or removed stays whole for as long as a reader has it. */
#include <pthread.h>
#include <sanitizer/asan_interface.h>
#include <sched.h>

#include "provision/publish.h"
#include "rig.h"

static struct mailbox mailbox;
static bool changed;

static void *replace(void *unused)
{
	static struct publisher publisher = { .provision = &rig.provision };
	struct subscriber_row row = { .id = NO_ID,
		                      .imsi = digits_parse(IMSI),
		                      .msisdn = digits_parse("99919999999"),
		                      .age = rig.age + 1 };
	struct error error;

	urcu_memb_register_thread();
	if (!publish_row(&publisher, &row, &error))
		publish_flush(&publisher);
	urcu_memb_unregister_thread();
	STORE(changed, true);
	return NULL;
}

static void *withdraw(void *unused)
{
	urcu_memb_register_thread();
	publish_removal(&rig.provision, subscriber(IMSI), 0, 0);
	urcu_memb_unregister_thread();
	STORE(changed, true);
	return NULL;
}

/* liburcu's writer says so before it sleeps, to have the last reader wake it. */
static bool writer_waits_for_readers(void)
{
	return LOAD(urcu_memb_gp.futex) == -1;
}

/* This thread reads, and serves the mailbox meanwhile, so that nothing but the grace period can
 * hold the change up. */
static void read_during(void *(*change)(void *))
{
	const struct pool *pool = &rig.hlr.subscribers.subscriptions;
	const struct subscription *record;
	bool waited, whole;
	struct error error;
	pthread_t writer;

	set_details(&(struct details){ .keys = { .algorithm = 1, .sqn = 4711 } });
	assert_int_equal(mailbox_open(&mailbox, &error), 0);
	rig.provision.signalling = &mailbox;
	changed = false;

	urcu_memb_read_lock();
	record = subscription_of(subscriber(IMSI));
	assert_int_equal(pthread_create(&writer, NULL, change, NULL), 0);
	while (!LOAD(changed) && !writer_waits_for_readers()) {
		osmo_select_main(1);
		sched_yield();
	}
	waited = !LOAD(changed);
	whole = keys_of(record).sqn == 4711 && pool->free != record;
	urcu_memb_read_unlock();

	pthread_join(writer, NULL);
	mailbox_close(&mailbox);
	assert_true(waited);
	assert_true(whole);
	assert_ptr_equal(pool->free, record);
}

static void a_replaced_record_outlasts_its_readers(void **state)
{
	read_during(replace);
}

static void a_removed_record_outlasts_its_readers(void **state)
{
	read_during(withdraw);
}

#ifdef __SANITIZE_ADDRESS__
static void the_sanitizer_knows_what_is_free_in_a_pool(void **state)
{
	struct pool pool;
	uint8_t *first, *second;

	pool_init(&pool, 24, 2);
	first = pool_take(&pool);
	second = pool_take(&pool);
	pool_give(&pool, first);
	assert_true(__asan_address_is_poisoned(first) && __asan_address_is_poisoned(first + 23));
	assert_null(__asan_region_is_poisoned(second, 24));
	assert_ptr_equal(pool_take(&pool), first);
	assert_null(__asan_region_is_poisoned(first, 24));
	pool_give(&pool, first);
	pool_destroy(&pool);
	assert_false(__asan_address_is_poisoned(first));
}
#endif

int main(int argc, char **argv)
{
	struct CMUnitTest tests[8] = {
		TEST(a_replaced_record_outlasts_its_readers),
		TEST(a_removed_record_outlasts_its_readers),
#ifdef __SANITIZE_ADDRESS__
		cmocka_unit_test(the_sanitizer_knows_what_is_free_in_a_pool),
#endif
	};

	return run_named_tests(tests, argc, argv);
}
