/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Signalling has a subscriber's services changed without waiting: on one machine and in a cluster.
 * The test's thread is the signalling thread. The cluster needs $XHLR_TEST_POSTGRESQL. */
#include <libpq-fe.h>
#include <stdlib.h>
#include <unistd.h>

#include "cluster/cluster.h"
#include "hlr/procedures/operations.h"
#include "provision/change.h"
#include "provision/request_queue.h"
#include "rig.h"
#include "scratch.h"
#include "util/log.h"

#define FORWARDED_TO "99915550001"
#define TIMEOUT (60 * SECONDS)

/* Runs the signalling thread's main loop. */
#define SERVE_UNTIL(condition)                                              \
	for (uint64_t give_up = monotonic_now() + TIMEOUT; !(condition);) { \
		assert_true(monotonic_now() < give_up);                     \
		if (!osmo_select_main(1))                                   \
			usleep(200);                                        \
	}

struct probe {
	struct services_request request;
	const struct hlr *hlr;
	enum call_group group;
	bool completed;
	int turn; /* among the completions */
	struct error failure;
	pthread_t completed_on;
	/* As done() has found them in the table */
	uint64_t age;
	struct forwarding forwarding;
};

static struct mailbox mailbox;
static struct request_queue queue;
static int completions;

static struct probe *probe_of(struct services_request *request)
{
	return container_of(request, struct probe, request);
}

static int forward(struct services_request *request, const struct services *in_force,
                   struct services *overrides, struct error *error)
{
	overrides->forward_busy = in_force->forward_busy;
	overrides->forward_busy.to[probe_of(request)->group] = digits_parse(FORWARDED_TO);
	overrides->given |= BIT(SERVICE_forward_busy);
	return 0;
}

static void on_done(struct services_request *request, const struct error *failure)
{
	struct probe *p = probe_of(request);
	const struct subscriber *s = subscribers_find(&p->hlr->subscribers, request->imsi);

	p->completed = true;
	p->turn = completions++;
	p->completed_on = pthread_self();
	if (failure)
		p->failure = *failure;
	if (s) {
		p->age = hlr_age(p->hlr, subscription_of(s));
		p->forwarding = hlr_services(p->hlr, subscription_of(s)).forward_busy;
	}
}

static struct probe probe_for(const struct hlr *hlr, enum call_group group)
{
	return (struct probe){ .request = { .imsi = digits_parse(IMSI),
		                            .node = digits_parse(VLR_A),
		                            .edit = forward,
		                            .done = on_done },
		               .hlr = hlr,
		               .group = group };
}

static bool submit(struct probe *p)
{
	return p->hlr->submitter.submit(p->hlr->submitter.context, &p->request);
}

static void carry_out(struct probe *p)
{
	assert_true(submit(p));
	assert_false(p->completed);
	SERVE_UNTIL(p->completed);
	assert_true(pthread_equal(p->completed_on, pthread_self()));
}

static int setup(void **state)
{
	struct error error;

	rig_setup(state);
	completions = 0;
	rig.provision.store_config = rig.store.config;
	rig.provision.signalling = &mailbox;
	return mailbox_open(&mailbox, &error) ||
	       request_queue_start(&queue, &rig.provision, &error);
}

static void stop(void)
{
	if (!mailbox.closed)
		mailbox_close(&mailbox);
	request_queue_stop(&queue);
}

static int teardown(void **state)
{
	stop();
	return rig_teardown(state);
}

static int note_row(void *out, const struct subscriber_row *row, struct error *error)
{
	fail(out, "%llu %s", (unsigned long long)row->age, row->services);
	return 0;
}

static int skip_profile(void *out, const struct document *document, struct error *error)
{
	return 0;
}

static void a_change_is_stored_and_in_force_when_it_completes(void **state)
{
	struct probe p = probe_for(&rig.hlr, GROUP_SPEECH);
	struct error stored = { 0 }, expected, error;
	const struct row_visitor visitor = { .document = skip_profile,
		                             .subscriber = note_row,
		                             .context = &stored };

	exchange(UPDATE(.node = VLR_A));
	assert_int_equal(counted(REASON_NONE), 1);
	carry_out(&p);
	assert_string_equal(p.failure.text, "");
	assert_true(p.age > rig.age);
	assert_int_equal(p.forwarding.to[GROUP_SPEECH], digits_parse(FORWARDED_TO));
	daemon_run();
	assert_int_equal(counters.hlr_inserts_sent, 1);

	assert_int_equal(
		rig.store.db->ops->load_rows(rig.store.db, &visitor, &rig.store.meta, &error), 0);
	fail(&expected, "%llu {\"forward_busy\":{\"speech\":\"" FORWARDED_TO "\"}}",
	     (unsigned long long)p.age);
	assert_string_equal(stored.text, expected.text);

	exchange(UPDATE(.node = VLR_B));
	assert_int_equal(counted(PUNT_STALE_AGE), 1);
}

static void each_change_starts_from_the_one_before(void **state)
{
	struct probe speech = probe_for(&rig.hlr, GROUP_SPEECH),
		     fax = probe_for(&rig.hlr, GROUP_FAX);
	struct probe again = fax;

	assert_true(submit(&speech));
	carry_out(&fax);
	assert_int_equal(fax.forwarding.to[GROUP_SPEECH], digits_parse(FORWARDED_TO));
	assert_int_equal(fax.forwarding.to[GROUP_FAX], digits_parse(FORWARDED_TO));
	assert_true(fax.age > speech.age);

	carry_out(&again);
	assert_string_equal(again.failure.text, "");
	assert_int_equal(again.age, fax.age);
}

static int refuse(struct services_request *request, const struct services *in_force,
                  struct services *overrides, struct error *error)
{
	forward(request, in_force, overrides, error);
	return fail(error, "barred");
}

static int overshoot(struct services_request *request, const struct services *in_force,
                     struct services *overrides, struct error *error)
{
	overrides->no_reply_time = 31;
	overrides->given |= BIT(SERVICE_no_reply_time);
	return 0;
}

static void a_failure_is_told_and_changes_nothing(void **state)
{
	struct probe refused = probe_for(&rig.hlr, GROUP_SPEECH);
	struct probe unreadable = refused, unknown = refused;

	refused.request.edit = refuse;
	carry_out(&refused);
	assert_string_equal(refused.failure.text, "barred");
	assert_logged("IMSI " IMSI ": a change of services from " VLR_A " has failed: barred");

	unreadable.request.edit = overshoot;
	carry_out(&unreadable);
	assert_string_equal(unreadable.failure.text, "no_reply_time: must be 5 to 30");
	assert_int_equal(unreadable.age, rig.age);
	assert_int_equal(unreadable.forwarding.to[GROUP_SPEECH], 0);

	unknown.request.imsi = digits_parse("001010000000999");
	carry_out(&unknown);
	assert_string_equal(unknown.failure.text, "no subscriber has IMSI 001010000000999");
}

/* The lock is held as it would be by a long import. */
static void a_full_queue_refuses_and_signalling_goes_on(void **state)
{
	static struct probe probes[REQUEST_QUEUE_MAX + 1];
	size_t taken = 0;

	pthread_mutex_lock(&rig.provision.change_lock);
	for (size_t i = 0; i < ARRAY_SIZE(probes); i++) {
		probes[i] = probe_for(&rig.hlr, GROUP_SPEECH);
		taken += submit(&probes[i]);
	}
	exchange(UPDATE(.node = VLR_B));
	pthread_mutex_unlock(&rig.provision.change_lock);
	assert_int_equal(taken, REQUEST_QUEUE_MAX);
	assert_string_equal(node_of(IMSI, DOMAIN_CS), VLR_B);
	assert_logged("refusing a change of services from " VLR_A ": 256 changes wait");

	SERVE_UNTIL(completions == REQUEST_QUEUE_MAX);
	for (int i = 0; i < REQUEST_QUEUE_MAX; i++) {
		assert_int_equal(probes[i].turn, i);
		assert_string_equal(probes[i].failure.text, "");
	}
	assert_false(probes[REQUEST_QUEUE_MAX].completed);
	carry_out(&probes[REQUEST_QUEUE_MAX]);
}

static void a_stop_completes_what_is_left(void **state)
{
	struct probe first = probe_for(&rig.hlr, GROUP_SPEECH),
		     second = probe_for(&rig.hlr, GROUP_FAX);
	struct probe late = second;

	pthread_mutex_lock(&rig.provision.change_lock);
	submit(&first);
	submit(&second);
	mailbox_close(&mailbox);
	pthread_mutex_unlock(&rig.provision.change_lock);
	stop();
	assert_int_equal(completions, 2);
	/* The first may have been under way, and must then not be told that it has failed. */
	assert_int_equal(first.age > rig.age, !*first.failure.text);
	assert_string_equal(second.failure.text, STOPPING);
	assert_int_equal(second.forwarding.to[GROUP_FAX], 0);
	assert_false(submit(&late));
}

/* All of a daemon but its link and its API. */
static struct front_end {
	struct store_config config;
	struct store store;
	struct hlr hlr;
	struct mailbox mailbox;
	struct provision provision;
	struct cluster cluster;
	struct request_queue queue;
} front_ends[2];

static bool link_reachable(const struct link *link, digits_t title, uint32_t association)
{
	return true;
}

static bool link_drain(struct link *link)
{
	return true;
}

static void link_withdraw(struct link *link, bool withdrawn)
{
}

static void start_front_end(struct front_end *f, const char *name, const char *server)
{
	static const struct link_ops ops = { .reachable = link_reachable,
		                             .drain = link_drain,
		                             .withdraw = link_withdraw };
	static struct link link = { .ops = &ops };
	struct error error;

	f->config = (struct store_config){ .outage_limit = TIMEOUT, .log_retention = TIMEOUT };
	OSMO_STRLCPY_ARRAY(f->config.path, scratch_path(name));
	snprintf(f->config.conninfo, sizeof(f->config.conninfo), "%s dbname=requests", server);
	f->hlr = (struct hlr){ .config = &rig.hlr_config,
		               .procedures = &hlr_procedures,
		               .journal = &f->store.journal,
		               .link = &link };
	f->provision = (struct provision){ .hlr = &f->hlr,
		                           .store = &f->store,
		                           .store_config = &f->config,
		                           .signalling = &f->mailbox };
	if (store_open(&f->store, &f->config, realtime_now, &error))
		fail_msg("%s", error.text);
	cluster_init(&f->cluster, &f->provision);
	hlr_init(&f->hlr);
	if (provision_load(&f->provision, &error) || mailbox_open(&f->mailbox, &error) ||
	    request_queue_start(&f->queue, &f->provision, &error))
		fail_msg("%s", error.text);
	store_start_writer(&f->store);
	store_begin_service(&f->store);
	cluster_start(&f->cluster);
	SERVE_UNTIL(f->cluster.in_service);
}

static void stop_front_end(struct front_end *f)
{
	mailbox_close(&f->mailbox);
	cluster_stop(&f->cluster);
	request_queue_stop(&f->queue);
	store_close(&f->store, true);
	hlr_destroy(&f->hlr);
}

static void create_database(const char *server)
{
	PGconn *connection = PQconnectdb(server);

	PQclear(PQexec(connection, "DROP DATABASE IF EXISTS requests"));
	PQclear(PQexec(connection, "CREATE DATABASE requests"));
	PQfinish(connection);
}

/* As the API does it. */
static void *add_subscriber(void *added)
{
	const struct change change = { .kind = CHANGE_PUT_SUBSCRIBER,
		                       .imsi = digits_parse(IMSI),
		                       .json = json_pack("{ss}", "msisdn", "99910000001") };
	struct change_result result;
	struct error error;

	urcu_memb_register_thread();
	provision_submit(&front_ends[0].provision, &change, &result, &error);
	urcu_memb_unregister_thread();
	json_decref(change.json);
	STORE(*(bool *)added, result.made);
	return NULL;
}

static void in_a_cluster_no_front_end_loses_the_others_change(void **state)
{
	const char *server = getenv("XHLR_TEST_POSTGRESQL");
	struct probe speech = probe_for(&front_ends[0].hlr, GROUP_SPEECH);
	struct probe fax = probe_for(&front_ends[1].hlr, GROUP_FAX);
	struct probe data = probe_for(&front_ends[0].hlr, GROUP_SYNC_DATA);
	bool added = false;
	pthread_t api;

	if (!server)
		skip();
	rig_configure();
	urcu_memb_register_thread();
	create_database(server);
	start_front_end(&front_ends[0], "first", server);
	start_front_end(&front_ends[1], "second", server);
	assert_int_equal(pthread_create(&api, NULL, add_subscriber, &added), 0);
	SERVE_UNTIL(LOAD(added));
	pthread_join(api, NULL);

	/* At once, so that each must wait for the database's lock and read the other's change. */
	assert_true(submit(&speech));
	carry_out(&fax);
	SERVE_UNTIL(speech.completed);
	carry_out(&data);
	assert_string_equal(speech.failure.text, "");
	assert_string_equal(fax.failure.text, "");
	assert_int_equal(speech.forwarding.to[GROUP_SPEECH], digits_parse(FORWARDED_TO));
	assert_int_equal(fax.forwarding.to[GROUP_FAX], digits_parse(FORWARDED_TO));
	assert_true(data.age > MAX(speech.age, fax.age));
	for (int group = 0; group < CALL_GROUP_COUNT; group++)
		assert_int_equal(data.forwarding.to[group] != 0, group != GROUP_ASYNC_DATA);

	stop_front_end(&front_ends[0]);
	stop_front_end(&front_ends[1]);
	urcu_memb_unregister_thread();
	scratch_remove();
}

#define QUEUE_TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)

int main(int argc, char **argv)
{
	static const struct CMUnitTest tests[] = {
		QUEUE_TEST(a_change_is_stored_and_in_force_when_it_completes),
		QUEUE_TEST(each_change_starts_from_the_one_before),
		QUEUE_TEST(a_failure_is_told_and_changes_nothing),
		QUEUE_TEST(a_full_queue_refuses_and_signalling_goes_on),
		QUEUE_TEST(a_stop_completes_what_is_left),
		cmocka_unit_test(in_a_cluster_no_front_end_loses_the_others_change),
		{ 0 },
	};

	return run_named_tests(tests, argc, argv);
}
