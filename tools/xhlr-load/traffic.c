/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Moves subscribers between VLRs, checks every answer, and reports. */
#include <osmocom/core/bits.h>
#include <stdlib.h>

#include "choice.h"
#include "latency.h"
#include "load.h"
#include "messages.h"
#include "util/pcap.h"

#define VLRS 8
#define FIRST_VLR 99901000000ULL
/* Choices are made this far ahead, so that their subscribers load meanwhile. */
#define LOOK_AHEAD 16
#define BURST 64
/* With no answer for this long, what is open counts as lost. */
#define TIMEOUT (10 * SECONDS)

struct traveller {
	uint64_t age : 48; /* 0: the common one */
	uint64_t vlr : 8;  /* plus one; 0: it has not moved */
	uint64_t busy : 1;
};

struct dialogue {
	uint64_t due;
	uint32_t id; /* 0: free */
	uint32_t subscriber;
	uint8_t vlr;
	bool cold;
	bool inserted;
};

static struct {
	const struct options *options;
	const struct carrier *carrier;
	struct choice choice;
	struct vlr vlrs[VLRS];
	struct traveller *travellers;
	struct dialogue *dialogues;
	uint32_t dialogue_mask, next_id, open;
	uint32_t ahead[LOOK_AHEAD];
	uint64_t common_age, now, answered_at, warm_at;
	struct {
		uint64_t sent, hot, answered, inserted, wrong, wrong_locations, audited;
		struct latency latency[2]; /* hot, cold */
	} tally;
} t;

static struct dialogue *find_dialogue(uint32_t id)
{
	struct dialogue *d = &t.dialogues[id & t.dialogue_mask];

	return id && d->id == id ? d : NULL;
}

/* From when the request was due, so that a stalled HLR cannot hide behind our waiting. */
static void note_response(const struct dialogue *d)
{
	if (!d->inserted && d->due >= t.warm_at)
		latency_add(&t.tally.latency[d->cold], t.now > d->due ? t.now - d->due : 0);
}

static void finish(struct dialogue *d, bool right)
{
	note_response(d);
	t.travellers[d->subscriber].busy = false;
	t.tally.answered++;
	t.tally.inserted += d->inserted;
	t.tally.wrong += !right || (d->cold && !d->inserted);
	t.answered_at = t.now;
	t.open--;
	d->id = 0;
}

static void take_insert(struct dialogue *d, const struct tcap_component *c)
{
	static union map_argument argument;
	const map_age_t *age = &argument.insert.age;

	note_response(d);
	d->inserted = true;
	if (!map_decode_argument(map_operation_type(c->code), 3, &argument, c->parameter, 0))
		t.tally.wrong++;
	else if (age->len == MAP_AGE_LEN)
		t.travellers[d->subscriber].age = osmo_load64be_ext_2(age->bytes, MAP_AGE_LEN);
}

static bool is_good_result(const struct dialogue *d, const struct unitdata *u,
                           const struct tcap_component *c)
{
	union map_result result;

	return c->type == TCAP_RESULT_LAST && c->code == MAP_UPDATE_LOCATION && c->id == 1 &&
	       sccp_address_party(&u->called).digits == t.vlrs[d->vlr].number &&
	       map_decode_result(map_operation_type(c->code), 3, &result, c->parameter, 0) &&
	       result.update.hlr_number == t.options->target.number;
}

/* A dialogue that the HLR begins, such as a Cancel Location, is confirmed and not counted. */
static void receive_other(uint32_t association, struct bytes sccp)
{
	struct tcap_component c = { 0 };
	uint8_t reply[SCCP_UDT_MAX];
	struct sccp_message message = { 0 };
	struct tcap_message m = { 0 };
	struct dialogue *d = NULL;

	if (sccp_decode(&message, sccp) &&
	    tcap_decode(&m, message.unitdata.data) == TCAP_NO_CAUSE) {
		tcap_decode_component(&c, &m.components);
		d = find_dialogue(load32(m.dtid.bytes));
	}
	if (d && m.type == TCAP_CONTINUE && c.code == MAP_INSERT_SUBSCRIBER_DATA)
		take_insert(d, &c);
	else if (d)
		finish(d, m.type == TCAP_END && is_good_result(d, &message.unitdata, &c));
	else
		t.tally.wrong += m.type != TCAP_BEGIN;
	if (c.type == TCAP_INVOKE && c.code != MAP_RESET)
		t.carrier->put(association, confirm_invoke(reply, &message.unitdata, &m, &c));
}

void traffic_receive(uint32_t association, struct bytes sccp)
{
	size_t id_at = t.vlrs[0].result.id_at;
	struct dialogue *d = NULL;
	uint32_t id;

	if (t.dialogues && sccp.len >= id_at + 4)
		d = find_dialogue(load32(sccp.data + id_at));
	if (d && vlr_is_result(&t.vlrs[d->vlr], sccp, &id))
		finish(d, true);
	else if (t.dialogues)
		receive_other(association, sccp);
}

static void send_update(uint32_t association, uint32_t subscriber, uint8_t vlr, bool cold,
                        uint64_t due)
{
	struct traveller *traveller = &t.travellers[subscriber];
	uint64_t age = traveller->age ? traveller->age : t.common_age;

	while (!++t.next_id || t.dialogues[t.next_id & t.dialogue_mask].id)
		;
	t.dialogues[t.next_id & t.dialogue_mask] = (struct dialogue){
		.due = due, .id = t.next_id, .subscriber = subscriber, .vlr = vlr, .cold = cold
	};
	traveller->vlr = vlr + 1;
	traveller->busy = !t.options->pcap;
	t.open++;
	t.tally.sent++;
	t.tally.hot += !cold;
	t.carrier->put(association,
	               vlr_update(&t.vlrs[vlr], t.next_id,
	                          target_imsi(&t.options->target, subscriber), cold ? 0 : age));
}

/* A subscriber is in one place, so one whose update is open gives its turn to a neighbour. */
static uint32_t next_subscriber(void)
{
	uint32_t *slot = &t.ahead[t.tally.sent % LOOK_AHEAD];
	uint32_t subscriber = *slot;

	*slot = choice_next(&t.choice);
	__builtin_prefetch(&t.travellers[*slot]);
	while (t.travellers[subscriber].busy)
		subscriber = (subscriber + 1) % t.options->subscribers;
	return subscriber;
}

/* Always to another VLR than the last. */
static void move_one(uint32_t association, uint64_t due)
{
	uint32_t subscriber = next_subscriber();
	uint8_t vlr =
		(t.travellers[subscriber].vlr + (int)(choice_fraction(&t.choice) * (VLRS - 1))) %
		VLRS;

	send_update(association, subscriber, vlr, choice_fraction(&t.choice) < t.options->cold,
	            due);
}

static int poll_once(struct error *error)
{
	t.now = monotonic_now();
	return t.carrier->poll(t.now, error);
}

static int await_answers(uint64_t timeout, struct error *error)
{
	for (t.answered_at = t.now = monotonic_now(); t.open && t.now < t.answered_at + timeout;)
		if (poll_once(error))
			return -1;
	return 0;
}

/* A cold update from each VLR makes it known, and tells us the age. Every subscriber is then taken
 * to hold data of that age, as after one import; one that does not gets an Insert. */
static int introduce_vlrs(struct error *error)
{
	for (int vlr = 0; vlr < VLRS; vlr++) {
		send_update(0, t.options->subscribers - 1, vlr, true, 0);
		if (await_answers(TIMEOUT, error))
			return -1;
		if (t.open || t.tally.wrong)
			return fail(error, "the HLR %s the first updates",
			            t.open ? "does not answer" : "refuses");
	}
	t.common_age = t.travellers[t.options->subscribers - 1].age;
	memset(&t.tally, 0, sizeof(t.tally));
	if (!t.common_age)
		return fail(error, "the HLR sends no age indicator");
	return 0;
}

static void show_progress(uint64_t start)
{
	static uint64_t shown_at, shown;

	if (t.now < MAX(shown_at, start) + SECONDS || t.options->json)
		return;
	fprintf(stderr, "%4.0f s  %9llu answers a second  %llu wrong\n",
	        (double)(t.now - start) / SECONDS, (unsigned long long)(t.tally.answered - shown),
	        (unsigned long long)t.tally.wrong);
	shown_at = t.now;
	shown = t.tally.answered;
}

static int offer(uint64_t total, uint64_t start, struct error *error)
{
	const struct options *o = t.options;
	uint64_t end = o->rate || o->count ? NEVER : start + (uint64_t)(o->duration * SECONDS);
	uint32_t window = MIN(o->window, o->subscribers);

	for (t.answered_at = start; t.tally.sent < total && t.now < end;) {
		for (int i = 0; i < BURST && t.tally.sent < total && t.open < window; i++) {
			uint32_t association = t.tally.sent / o->bundle % o->associations;
			/* A bundle is due as a whole. */
			double nth = (double)(t.tally.sent - t.tally.sent % o->bundle);
			uint64_t due =
				o->rate ? start + (uint64_t)(nth / o->rate * SECONDS) : t.now;

			if (due > t.now || !t.carrier->has_room(association))
				break;
			move_one(association, due);
		}
		if (poll_once(error))
			return -1;
		if (t.open && t.now > t.answered_at + TIMEOUT)
			break;
		show_progress(start);
	}
	return await_answers(TIMEOUT, error);
}

/* The association stays ours: we acknowledge and check the answers to what another tool replays. */
static int write_and_await(uint64_t total, struct error *error)
{
	FILE *file = fopen(t.options->pcap, "wb");

	if (!file)
		return fail(error, "cannot create %s: %m", t.options->pcap);
	pcap_write_header(file, LINKTYPE_ETHERNET);
	sctp_divert(file);
	while (t.tally.sent < total)
		move_one(0, NEVER);
	sctp_divert(NULL);
	if (ferror(file) | fclose(file))
		return fail(error, "cannot write %s: %m", t.options->pcap);
	fprintf(stderr, "Wrote %s. Replay it once, within %g s.\n", t.options->pcap,
	        t.options->duration);
	return await_answers((uint64_t)(t.options->duration * SECONDS), error);
}

/* Evenly over those that have moved. */
static int audit(struct error *error)
{
	const struct options *o = t.options;
	uint64_t moved = 0, seen = 0;

	for (uint32_t i = 0; i < o->subscribers; i++)
		moved += t.travellers[i].vlr != 0;
	for (uint32_t i = 0; o->target.control && i < o->subscribers; i++) {
		json_t *subscriber;

		if (!t.travellers[i].vlr ||
		    ++seen * MIN(moved, (uint64_t)o->audit) / moved == t.tally.audited)
			continue;
		subscriber =
			api_get_subscriber(o->target.control, target_imsi(&o->target, i), error);
		if (!subscriber)
			return -1;
		t.tally.audited++;
		t.tally.wrong_locations +=
			!api_has_digits(subscriber, "vlr", t.vlrs[t.travellers[i].vlr - 1].number);
		json_decref(subscriber);
	}
	return 0;
}

static void print_text(double seconds)
{
	printf("%llu of %llu updates answered in %.2f s, %.0f a second; %llu needed data\n",
	       (unsigned long long)t.tally.answered, (unsigned long long)t.tally.sent, seconds,
	       (double)t.tally.answered / seconds, (unsigned long long)t.tally.inserted);
	for (int cold = 0; cold < 2 && !t.options->pcap; cold++) {
		const struct latency *l = &t.tally.latency[cold];

		if (l->count)
			printf("%-4s first response: p50 %.0f us, p99 %.0f us, p99.9 %.0f us\n",
			       cold ? "cold" : "hot", latency_quantile(l, 0.5),
			       latency_quantile(l, 0.99), latency_quantile(l, 0.999));
	}
}

static void set_count(json_t *object, const char *key, uint64_t count)
{
	json_object_set_new(object, key, json_integer((json_int_t)count));
}

static json_t *result_json(double seconds)
{
	json_t *json = json_pack("{sf}", "seconds", seconds);

	set_count(json, "sent", t.tally.sent);
	set_count(json, "hot", t.tally.hot);
	set_count(json, "answered", t.tally.answered);
	set_count(json, "inserted", t.tally.inserted);
	set_count(json, "lost", t.open);
	set_count(json, "wrong", t.tally.wrong);
	set_count(json, "audited", t.tally.audited);
	set_count(json, "wrong_locations", t.tally.wrong_locations);
	set_count(json, "retransmissions", sctp_retransmissions());
	json_object_set_new(json, "hot_us", latency_json(&t.tally.latency[0]));
	json_object_set_new(json, "cold_us", latency_json(&t.tally.latency[1]));
	return json;
}

static int report(double seconds, struct error *error)
{
	if (t.options->json)
		print_json(result_json(seconds));
	else
		print_text(seconds);
	if (!t.open && !t.tally.wrong && !t.tally.wrong_locations)
		return 0;
	return fail(error, "%u updates lost, %llu wrong answers, %llu wrong locations", t.open,
	            (unsigned long long)t.tally.wrong, (unsigned long long)t.tally.wrong_locations);
}

static void prepare(const struct options *o, uint64_t open_at_most)
{
	choice_init(&t.choice, o->choice, o->subscribers, o->zipf, o->seed);
	for (int i = 0; i < LOOK_AHEAD; i++)
		t.ahead[i] = choice_next(&t.choice);
	/* Each seed has VLRs of its own, so a later run moves a subscriber with its first update
	 * too. */
	for (int i = 0; i < VLRS; i++)
		vlr_init(&t.vlrs[i], digits_from_integer(FIRST_VLR + o->seed % 1000 * VLRS + i, 11),
		         o->target.number);
	t.travellers = resident(o->subscribers * sizeof(*t.travellers));
	while (t.dialogue_mask < 2 * open_at_most)
		t.dialogue_mask = t.dialogue_mask << 1 | 1;
	t.dialogues = resident((t.dialogue_mask + 1UL) * sizeof(*t.dialogues));
}

/* With --pause, a benchmark can read its counters around the traffic and nothing else. */
static void pause_for_input(const struct options *o, const char *why)
{
	if (!o->pause)
		return;
	fprintf(stderr, "%s\n", why);
	getchar();
}

static uint64_t updates_to_send(const struct options *o)
{
	if (o->count)
		return o->count;
	if (o->rate)
		return (uint64_t)(o->rate * o->duration);
	return NEVER;
}

int traffic_run(const struct options *o, const struct carrier *carrier, struct error *error)
{
	uint64_t total = updates_to_send(o);
	uint64_t start;

	t.options = o;
	t.carrier = carrier;
	prepare(o, o->pcap ? total : (uint64_t)o->window);
	if (introduce_vlrs(error))
		return -1;
	pause_for_input(o, "ready");
	start = t.now = monotonic_now();
	t.warm_at = start + (uint64_t)(o->warm_up * SECONDS);
	if (o->pcap ? write_and_await(total, error) : offer(total, start, error))
		return -1;
	carrier->close();
	pause_for_input(o, "done");
	if (audit(error))
		return -1;
	return report((double)(t.answered_at - start) / SECONDS, error);
}
