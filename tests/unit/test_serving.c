/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The serving node of TS 23.116, in dialogue with the real HLR and with its neighbours. */
#include <stdlib.h>

#include "hlr/procedures/reset.h"
#include "rig.h"
#include "serving/node.h"

#define HOURS (3600 * SECONDS)
#define SUBSCRIBERS 6
#define QUEUE_MAX 256

enum {
	A,
	B,
	S,
	T,
	NODE_COUNT
};

static struct serving_node nodes[NODE_COUNT];
static struct map_provider gateway;
static struct map_outcome gateway_outcome;
static struct update_report report;
static bool loses_contact, hlr_is_silent;
static int identity_requests;

static struct mobile {
	digits_t imsi;
	digits_t at;
	uint32_t tmsi;
	uint64_t temsi;
} mobiles[SUBSCRIBERS];

/* Every message since the last move or call, in the order of delivery. */
static struct unitdata queue[QUEUE_MAX];
static size_t queued, delivered;

static int enqueue(void *unused, const struct unitdata *unitdata)
{
	assert_true(queued < QUEUE_MAX);
	queue[queued] = *unitdata;
	queue[queued++].data = JOIN(unitdata->data);
	return 0;
}

static int hlr_send(struct link *link, const struct unitdata *unitdata)
{
	return enqueue(NULL, unitdata);
}

static bool always(const struct link *link, digits_t title, uint32_t association)
{
	return true;
}

static void settle(void)
{
	for (rig.hlr.link_user.sweep(&rig.hlr, hlr_now(&rig.hlr) + SECONDS); delivered < queued;) {
		const struct unitdata *u = &queue[delivered++];
		digits_t to = sccp_address_party(&u->called).digits;
		struct tcap *tcap = &gateway.tcap;

		for (int i = 0; i < NODE_COUNT; i++)
			tcap = nodes[i].config.number == to ? &nodes[i].map.tcap : tcap;
		if (to != digits_parse(HLR))
			tcap_receive(tcap, u, monotonic_now());
		else if (!hlr_is_silent)
			rig.hlr.link_user.unitdata(&rig.hlr, u, hlr_now(&rig.hlr));
		rig.hlr.link_user.sweep(&rig.hlr, hlr_now(&rig.hlr) + MILLISECONDS);
	}
}

/* How many invokes of the operation there were; *last gets the argument of the last. */
static int invokes(enum map_operation operation, union map_argument *last)
{
	struct tcap_component c;
	struct tcap_message m;
	int count = 0;

	for (size_t i = 0; i < queued; i++) {
		tcap_decode(&m, queue[i].data);
		while (m.components.len && !tcap_decode_component(&c, &m.components))
			if (c.type == TCAP_INVOKE && c.code == (int)operation && ++count && last)
				assert_true(map_decode_argument(map_operation_type(operation), 3,
				                                last, c.parameter, 0));
	}
	return count;
}

static struct map_update last_update(void)
{
	union map_argument argument = { 0 };

	assert_int_equal(invokes(MAP_UPDATE_LOCATION, &argument) +
	                         invokes(MAP_UPDATE_GPRS_LOCATION, &argument),
	                 1);
	return argument.update;
}

static digits_t on_identify(struct serving_node *node, void *mobile)
{
	identity_requests++;
	return ((struct mobile *)mobile)->imsi;
}

static bool on_updated(struct serving_node *node, const struct update_report *r)
{
	struct mobile *m = r->mobile;

	report = *r;
	assert_int_equal(r->imsi, m->imsi);
	if (r->result == UPDATE_ACCEPTED && !loses_contact) {
		m->at = node->config.number;
		m->tmsi = r->tmsi;
	}
	return !loses_contact;
}

static bool on_page(struct serving_node *node, digits_t imsi)
{
	return mobiles[0].at == node->config.number;
}

static digits_t on_context(struct serving_node *node, digits_t old_sgsn, uint32_t p_tmsi)
{
	return serving_hand_over(&nodes[nodes[S].config.number == old_sgsn ? S : T], p_tmsi);
}

static int setup(void **state)
{
	static const struct serving_ops ops = { on_identify, on_updated, on_page, on_context };
	static const struct link_ops link_ops = { hlr_send, always };

	rig_configure();
	rig_start();
	rig.link.ops = &link_ops;
	queued = delivered = 0;
	loses_contact = hlr_is_silent = false;
	for (int i = 0; i < SUBSCRIBERS; i++) {
		mobiles[i] = (struct mobile){ digits_from_integer(1010000000001 + i, 15) };
		if (i)
			store_subscriber(DIGITS(mobiles[i].imsi),
			                 DIGITS(digits_from_integer(99910000001 + i, 11)));
	}
	for (int i = 0; i < NODE_COUNT; i++) {
		nodes[i] =
			(struct serving_node){ { .domain = i >= S,
			                         .super_charged = true,
			                         .number = digits_from_integer(99900000101 + i, 11),
			                         .msc = digits_from_integer(99900001101 + i, 11),
			                         .address = { 5, { 4, 192, 0, 2, 9 } },
			                         .hlr = rig.hlr.map.tcap.address,
			                         .capacity = 3,
			                         .max_dialogues = 8,
			                         .dialogue_timeout = 100 * SECONDS,
			                         .audit_interval = 24 * HOURS,
			                         .absence_limit = 3 * HOURS },
			                       &ops };
		serving_init(&nodes[i], (struct unitdata_sink){ enqueue });
	}
	gateway = (struct map_provider){ { .network.put = enqueue,
		                           .address = sccp_address_make(
						   1, digits_parse("99900000901"), 8),
		                           .timeout = NEVER / 2,
		                           .capacity = 4 } };
	map_init(&gateway);
	return 0;
}

static int teardown(void **state)
{
	for (int i = 0; i < NODE_COUNT; i++)
		serving_destroy(&nodes[i]);
	tcap_destroy(&gateway.tcap);
	return rig_teardown(state);
}

#define TEST_NODE(name) cmocka_unit_test_setup_teardown(name, setup, teardown)

static void move(int who, int to)
{
	struct mobile *m = &mobiles[who];

	queued = delivered = 0;
	identity_requests = 0;
	serving_arrive(&nodes[to], &(struct arrival){ m, m->at, m->tmsi, m->temsi });
	settle();
}

static struct visitor *record(int who, int at)
{
	return serving_find(&nodes[at], mobiles[who].imsi);
}

static void commute(void)
{
	move(0, A);
	move(0, B);
}

static void on_gateway_outcome(struct map_dialogue *d, const struct map_outcome *outcome)
{
	gateway_outcome = *outcome;
}

static void ask(int node, enum map_context context, enum map_operation operation,
                const void *argument)
{
	struct map_dialogue *d =
		map_open(&gateway, context, 3, &nodes[node].map.tcap.address, &(struct route){ 0 });

	queued = delivered = 0;
	assert_true(map_request(d, operation, argument, on_gateway_outcome));
	map_flush(d);
	settle();
}

static void call_at(int node)
{
	ask(node, MAP_AC_ROAMING_NUMBER_ENQUIRY, MAP_PROVIDE_ROAMING_NUMBER,
	    &(struct map_roaming_number){ .imsi = mobiles[0].imsi, .msc = nodes[node].config.msc });
}

static void text_at(int node)
{
	ask(node, MAP_AC_SHORT_MSG_MT_RELAY, MAP_MT_FORWARD_SM,
	    &(struct map_forward_sm){ mobiles[0].imsi, digits_parse("9990"), { 1 } });
}

static void assert_refused(enum map_error_code code, int cause)
{
	assert_int_equal(gateway_outcome.error.code, code);
	assert_int_equal(gateway_outcome.error.cause.present ? gateway_outcome.error.cause.value
	                                                     : -1,
	                 cause);
}

static void provision(struct services services)
{
	store_subscriber(IMSI, "99910000001");
	subscriber(IMSI)->subscription->extends_age = 0; /* it may take services away */
	set_details(&(struct details){ &services });
	queued = delivered = 0;
	settle();
}

static void retained_data_is_valid_when_no_insert_comes(void **state)
{
	for (int first = A; first <= S; first += 2) {
		mobiles[0].at = 0;
		move(0, first);
		assert_true(last_update().send_subscriber_data);
		move(0, first + 1);
		assert_true(record(0, first)->has_data && record(0, first)->hlr_super_charged);
		assert_false(record(0, first)->attached);
		move(0, first);
		assert_int_equal(last_update().subscriber_data_stored.len, 6);
		assert_int_equal(queued, first == A ? 4 : 2);
		assert_true(report.result == UPDATE_ACCEPTED && !report.inserted &&
		            record(0, first)->attached);
	}
}

static void an_insert_replaces_retained_data_whole(void **state)
{
	provision((struct services){ .given = BIT(SERVICE_call_hold), .call_hold = true });
	commute();
	assert_true(code_set_has(&record(0, A)->data.supplementary_services, 0x42));
	provision(
		(struct services){ .given = BIT(SERVICE_teleservices), .teleservices = BIT(FAX) });
	move(0, A);
	assert_true(report.inserted);
	assert_false(code_set_has(&record(0, A)->data.supplementary_services, 0x42));
	assert_false(code_set_has(&record(0, A)->data.teleservices, 0x11));
	/* The node that was serving has come to the same by a Delete and an Insert. */
	assert_memory_equal(&record(0, A)->data, &record(0, B)->data,
	                    sizeof(struct subscriber_data));
	assert_memory_equal(&record(0, A)->age, &record(0, B)->age, sizeof(map_age_t));
}

static void with_an_hlr_without_super_charger_nothing_is_retained(void **state)
{
	rig.hlr_config.super_charger = false;
	admission_refresh(&rig.hlr);
	commute();
	assert_null(record(0, A));
	assert_false(record(0, B)->hlr_super_charged);
	move(0, A);
	assert_true(last_update().send_subscriber_data && report.inserted);
}

static void a_legacy_node_ignores_super_charger(void **state)
{
	struct map_insert insert = { .imsi = mobiles[0].imsi, .age = { 1, { 7 } } };

	nodes[A].config.super_charged = false;
	move(0, A);
	assert_false(last_update().send_subscriber_data ||
	             last_update().inform_previous_network_entity);
	ask(A, MAP_AC_SUBSCRIBER_DATA_MNGT, MAP_INSERT_SUBSCRIBER_DATA, &insert);
	assert_int_equal(record(0, A)->age.len, 0);
	move(0, B);
	assert_null(record(0, A));
}

static void figure_5_unknown_subscriber_deletes_retained_data(void **state)
{
	struct subscriber *s = subscriber(IMSI);

	commute();
	subscribers_remove(&rig.hlr.subscribers, s);
	move(0, A);
	assert_true(report.result == UPDATE_REFUSED && report.error.code == MAP_UNKNOWN_SUBSCRIBER);
	assert_null(record(0, A));
}

static void figure_5_roaming_not_allowed_deletes_it_too(void **state)
{
	commute();
	roles_destroy(&rig.hlr_config.admitted);
	rig_admit(DIGITS(nodes[B].config.number), MAY_ASK_PLAIN);
	admission_refresh(&rig.hlr);
	move(0, A);
	assert_int_equal(report.error.code, MAP_ROAMING_NOT_ALLOWED);
	assert_null(record(0, A));
}

static void figure_5_another_failure_keeps_it_but_not_as_valid(void **state)
{
	commute();
	hlr_is_silent = true;
	move(0, A);
	tcap_sweep(&nodes[A].map.tcap, NEVER);
	assert_int_equal(report.result, UPDATE_FAILED);
	assert_true(record(0, A)->has_data && !record(0, A)->attached);
	text_at(A);
	assert_refused(MAP_ABSENT_SUBSCRIBER_SM, 1);
}

static void a_cancel_keeps_the_data_and_a_withdrawal_deletes_it(void **state)
{
	struct subscriber *s = subscriber(IMSI);

	nodes[B].config.asks_mobile = true;
	commute();
	assert_int_equal(invokes(MAP_CANCEL_LOCATION, NULL), 1);
	assert_true(record(0, A)->has_data && !record(0, A)->attached && !record(0, A)->tmsi);
	subscribers_remove(&rig.hlr.subscribers, s);
	hlr_subscriber_deleted(&rig.hlr, s, &(struct deletion){ 0 });
	settle();
	assert_null(record(0, B));
}

static void figure_8_only_an_hlr_without_super_charger_hears_of_a_removal(void **state)
{
	move(0, A);
	assert_true(serving_remove(&nodes[A], record(0, A)));
	assert_int_equal(invokes(MAP_PURGE_MS, NULL), 0);
	rig.hlr_config.super_charger = false;
	admission_refresh(&rig.hlr);
	move(0, A);
	assert_true(serving_remove(&nodes[A], record(0, A)));
	settle();
	assert_true(is_purged(subscriber(IMSI), DOMAIN_CS));
}

static void lost_radio_contact_is_a_purge_and_the_previous_node_is_cancelled(void **state)
{
	move(0, S);
	loses_contact = true;
	move(0, T);
	assert_int_equal(invokes(MAP_PURGE_MS, NULL), 1);
	assert_int_equal(invokes(MAP_CANCEL_LOCATION, NULL), 1);
	assert_true(is_purged(subscriber(IMSI), DOMAIN_PS) && !record(0, T)->attached);
}

static void figure_9_a_removed_record_is_purged_ms(void **state)
{
	move(0, A);
	call_at(A);
	assert_true(
		serving_issued(&nodes[A], gateway_outcome.result.routing.roaming_number.number));
	serving_remove(&nodes[A], record(0, A));
	call_at(A);
	assert_refused(MAP_ABSENT_SUBSCRIBER, 3);
	assert_int_equal(invokes(MAP_RESTORE_DATA, NULL), 0);
}

static void figure_9_a_record_lost_in_a_restart_is_restored(void **state)
{
	move(0, A);
	serving_restart(&nodes[A]);
	call_at(A);
	assert_int_equal(gateway_outcome.kind, MAP_SUCCEEDED);
	assert_int_equal(invokes(MAP_RESTORE_DATA, NULL), 1);
	assert_true(record(0, A)->attached && record(0, A)->age.len);
	move(0, A);
	assert_int_equal(last_update().subscriber_data_stored.len, 6);
	/* A removal soon after the restart is still told from it. */
	serving_remove(&nodes[A], record(0, A));
	call_at(A);
	assert_refused(MAP_ABSENT_SUBSCRIBER, 3);
}

static void a_short_message_fails_with_the_purged_diagnostic(void **state)
{
	for (int node = A; node <= S; node += 2) {
		mobiles[0].at = 0;
		move(0, node);
		text_at(node);
		assert_int_equal(gateway_outcome.kind, MAP_SUCCEEDED);
		serving_remove(&nodes[node], record(0, node));
		text_at(node);
		assert_refused(MAP_ABSENT_SUBSCRIBER_SM, node == A ? 4 : 8);
		serving_restart(&nodes[node]);
		text_at(node);
		assert_refused(MAP_UNIDENTIFIED_SUBSCRIBER, -1);
	}
}

static void after_a_reset_the_node_asks_for_data_again(void **state)
{
	commute();
	move(0, B);
	assert_int_equal(queued, 0);
	hlr_reset_nodes(&rig.hlr);
	for (int i = 0; i < 3; i++)
		settle();
	assert_int_equal(invokes(MAP_RESET, NULL), 2);
	assert_int_equal(queued, 2);
	move(0, B);
	assert_true(last_update().send_subscriber_data);
	move(0, A);
	assert_true(last_update().send_subscriber_data);
}

static void the_previous_vlr_is_asked_or_else_informed(void **state)
{
	move(0, A);
	assert_true(last_update().inform_previous_network_entity);
	move(0, B);
	assert_int_equal(invokes(MAP_SEND_IDENTIFICATION, NULL), 1);
	assert_false(last_update().inform_previous_network_entity || identity_requests);
	nodes[A].config.asks_mobile = true;
	move(0, A);
	assert_int_equal(invokes(MAP_SEND_IDENTIFICATION, NULL), 0);
	assert_true(last_update().inform_previous_network_entity && identity_requests);
	nodes[B].config.signals_mtrf = true;
	move(0, B);
	assert_int_equal(invokes(MAP_SEND_IDENTIFICATION, NULL), 1);
	assert_true(last_update().inform_previous_network_entity && last_update().mtrf_supported);
}

static void the_previous_sgsn_is_asked_or_else_informed(void **state)
{
	move(0, S);
	assert_int_equal(mobiles[0].tmsi >> 30, 3);
	move(0, T);
	assert_false(last_update().inform_previous_network_entity || record(0, S)->tmsi);
	mobiles[0].tmsi = 0;
	move(0, S);
	assert_true(last_update().inform_previous_network_entity);
	assert_false(record(0, T)->attached);
}

static void a_tmsi_is_freed_by_identification_or_by_its_timer(void **state)
{
	commute();
	assert_int_equal(record(0, A)->tmsi, 0);
	serving_tick(&nodes[B], 3 * HOURS - 1);
	assert_int_equal(record(0, B)->tmsi, mobiles[0].tmsi);
	serving_tick(&nodes[B], 3 * HOURS);
	assert_true(!record(0, B)->tmsi && record(0, B)->has_data);
	move(0, A);
	assert_true(identity_requests && report.result == UPDATE_ACCEPTED);
}

/* A node has 13 values. Each removal leaves one with a mobile that knows nothing of it. */
static void no_tmsi_is_given_while_a_mobile_may_hold_it(void **state)
{
	uint32_t given[32];
	size_t count = 0;

	for (int i = 0; i < 20; i++) {
		if (i == 16)
			serving_restart(&nodes[A]);
		move(i % SUBSCRIBERS, A);
		for (size_t k = 0; k < count; k++)
			assert_int_not_equal(report.tmsi, given[k]);
		if (report.tmsi)
			given[count++] = report.tmsi;
	}
	assert_int_equal(count, 13 + 4);
}

static void a_new_temsi_replaces_the_retained_one(void **state)
{
	mobiles[0].temsi = 11;
	commute();
	mobiles[0].temsi = 22;
	move(0, A);
	assert_false(report.inserted);
	assert_int_equal(record(0, A)->temsi, 22);
}

static void a_full_database_loses_its_longest_inactive(void **state)
{
	for (int who = 0; who < 3; who++)
		move(who, A);
	move(0, A);
	move(3, A);
	assert_true(record(0, A) && !record(1, A) && record(2, A));
	assert_int_equal(nodes[A].count, 3);
}

static void a_subscriber_with_activity_is_never_removed(void **state)
{
	for (int who = 0; who < 3; who++) {
		move(who, A);
		serving_set_activity(&nodes[A], record(who, A), who % 2, true);
	}
	move(3, A);
	assert_int_equal(report.result, UPDATE_NO_ROOM);
	serving_tick(&nodes[A], 100 * HOURS);
	assert_true(nodes[A].count == 3 && record(0, A)->attached);
	serving_set_activity(&nodes[A], record(1, A), DOMAIN_PS, false);
	move(3, A);
	assert_true(report.result == UPDATE_ACCEPTED && !record(1, A));
}

static void the_audit_removes_what_was_inactive_for_its_period(void **state)
{
	move(0, A);
	serving_tick(&nodes[A], HOURS);
	move(1, A);
	serving_tick(&nodes[A], 24 * HOURS - 1);
	assert_int_equal(nodes[A].count, 2);
	serving_tick(&nodes[A], 24 * HOURS);
	assert_true(!record(0, A) && record(1, A));
	serving_tick(&nodes[A], 47 * HOURS);
	assert_non_null(record(1, A));
	serving_tick(&nodes[A], 48 * HOURS);
	assert_int_equal(nodes[A].count + invokes(MAP_PURGE_MS, NULL), 0);
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[64] = {
		TEST_NODE(retained_data_is_valid_when_no_insert_comes),
		TEST_NODE(an_insert_replaces_retained_data_whole),
		TEST_NODE(with_an_hlr_without_super_charger_nothing_is_retained),
		TEST_NODE(a_legacy_node_ignores_super_charger),
		TEST_NODE(figure_5_unknown_subscriber_deletes_retained_data),
		TEST_NODE(figure_5_roaming_not_allowed_deletes_it_too),
		TEST_NODE(figure_5_another_failure_keeps_it_but_not_as_valid),
		TEST_NODE(a_cancel_keeps_the_data_and_a_withdrawal_deletes_it),
		TEST_NODE(figure_8_only_an_hlr_without_super_charger_hears_of_a_removal),
		TEST_NODE(lost_radio_contact_is_a_purge_and_the_previous_node_is_cancelled),
		TEST_NODE(figure_9_a_removed_record_is_purged_ms),
		TEST_NODE(figure_9_a_record_lost_in_a_restart_is_restored),
		TEST_NODE(a_short_message_fails_with_the_purged_diagnostic),
		TEST_NODE(after_a_reset_the_node_asks_for_data_again),
		TEST_NODE(the_previous_vlr_is_asked_or_else_informed),
		TEST_NODE(the_previous_sgsn_is_asked_or_else_informed),
		TEST_NODE(a_tmsi_is_freed_by_identification_or_by_its_timer),
		TEST_NODE(no_tmsi_is_given_while_a_mobile_may_hold_it),
		TEST_NODE(a_new_temsi_replaces_the_retained_one),
		TEST_NODE(a_full_database_loses_its_longest_inactive),
		TEST_NODE(a_subscriber_with_activity_is_never_removed),
		TEST_NODE(the_audit_removes_what_was_inactive_for_its_period),
	};

	return run_named_tests(tests, argc, argv);
}
