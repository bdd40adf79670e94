/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Chooses the requests, and offers them at their rate. */
#include <stdlib.h>

#include "choice.h"
#include "run.h"
#include "util/pcap.h"

#define FIRST_VLR 99901000000ULL
#define FIRST_SGSN 99902000000ULL
/* Choices are made this far ahead, so that their subscribers load meanwhile. */
#define LOOK_AHEAD 16
#define BURST 64
/* With no answer for this long, what is open counts as lost. */
#define TIMEOUT (10 * SECONDS)

struct run run;
static struct choice choice;
static uint32_t ahead[LOOK_AHEAD];

/* A subscriber is in one place, so one whose request is open gives its turn to a neighbour. */
static uint32_t next_subscriber(void)
{
	uint32_t *slot = &ahead[run.tally.sent % LOOK_AHEAD];
	uint32_t subscriber = *slot;

	*slot = choice_next(&choice);
	__builtin_prefetch(&run.travellers[*slot]);
	while (run.travellers[subscriber][DOMAIN_CS].busy)
		subscriber = (subscriber + 1) % run.options->subscribers;
	return subscriber;
}

/* Always from another node than that of the last update. */
static void send_one(uint32_t association, uint64_t due)
{
	struct request request = { .due = due, .subscriber = next_subscriber() };
	unsigned step = (unsigned)(choice_fraction(&choice) * (NODES_IN_DOMAIN - 1));

	request.kind = mix_pick(&run.options->mix, choice_fraction(&choice));
	if (is_update(request.kind) && choice_fraction(&choice) < run.options->packet)
		request.domain = DOMAIN_PS;
	request.node =
		(run.travellers[request.subscriber][request.domain].node + step) % NODES_IN_DOMAIN;
	dialogue_begin(association, &request);
}

static int poll_once(struct error *error)
{
	run.now = monotonic_now();
	return run.carrier->poll(run.now, error);
}

static int await_answers(uint64_t timeout, struct error *error)
{
	for (run.answered_at = run.now = monotonic_now();
	     run.open && run.now < run.answered_at + timeout;)
		if (poll_once(error))
			return -1;
	return 0;
}

/* A cold update from each node makes it known, and tells us the age. Every subscriber is then taken
 * to hold data of that age, as after one import; one that does not gets an Insert. */
static int introduce_nodes(enum domain domain, struct error *error)
{
	struct request request = { .subscriber = run.options->subscribers - 1,
		                   .kind = KIND_COLD,
		                   .domain = domain };

	for (; request.node < NODES_IN_DOMAIN; request.node++) {
		dialogue_begin(0, &request);
		if (await_answers(TIMEOUT, error))
			return -1;
		if (run.open || run.tally.wrong)
			return fail(error, "the HLR %s the first updates",
			            run.open ? "does not answer" : "refuses");
	}
	run.common_ages[domain] = run.travellers[request.subscriber][domain].age;
	memset(&run.tally, 0, sizeof(run.tally));
	if (!run.common_ages[domain])
		return fail(error, "the HLR sends no age indicator");
	return 0;
}

static void show_progress(uint64_t start)
{
	static uint64_t shown_at, shown;

	if (run.now < MAX(shown_at, start) + SECONDS || run.options->json)
		return;
	fprintf(stderr, "%4.0f s  %9llu answers a second  %llu wrong\n",
	        (double)(run.now - start) / SECONDS,
	        (unsigned long long)(run.tally.answered - shown),
	        (unsigned long long)run.tally.wrong);
	shown_at = run.now;
	shown = run.tally.answered;
}

static int offer(uint64_t total, uint64_t start, struct error *error)
{
	const struct options *o = run.options;
	uint64_t end = o->rate || o->count ? NEVER : start + (uint64_t)(o->duration * SECONDS);
	uint32_t window = MIN(o->window, o->subscribers);

	for (run.answered_at = start; run.tally.sent < total && run.now < end;) {
		for (int i = 0; i < BURST && run.tally.sent < total && run.open < window; i++) {
			uint32_t association = run.tally.sent / o->bundle % o->associations;
			/* A bundle is due as a whole. */
			double nth = (double)(run.tally.sent - run.tally.sent % o->bundle);
			uint64_t due =
				o->rate ? start + (uint64_t)(nth / o->rate * SECONDS) : run.now;

			if (due > run.now || !run.carrier->has_room(association))
				break;
			send_one(association, due);
		}
		if (poll_once(error))
			return -1;
		if (run.open && run.now > run.answered_at + TIMEOUT)
			break;
		show_progress(start);
	}
	return await_answers(TIMEOUT, error);
}

/* The association stays ours: we acknowledge and check the answers to what another tool replays. */
static int write_and_await(uint64_t total, struct error *error)
{
	FILE *file = fopen(run.options->pcap, "wb");

	if (!file)
		return fail(error, "cannot create %s: %m", run.options->pcap);
	pcap_write_header(file, LINKTYPE_ETHERNET);
	sctp_divert(file);
	while (run.tally.sent < total)
		send_one(0, NEVER);
	sctp_divert(NULL);
	if (ferror(file) | fclose(file))
		return fail(error, "cannot write %s: %m", run.options->pcap);
	fprintf(stderr, "Wrote %s. Replay it once, within %g s.\n", run.options->pcap,
	        run.options->duration);
	return await_answers((uint64_t)(run.options->duration * SECONDS), error);
}

/* Each seed has nodes of its own, so a later run moves a subscriber with its first update too. */
static void prepare_nodes(const struct options *o, enum domain domain)
{
	uint64_t first =
		(domain == DOMAIN_CS ? FIRST_VLR : FIRST_SGSN) + o->seed % 1000 * NODES_IN_DOMAIN;

	for (int i = 0; i < NODES_IN_DOMAIN; i++)
		node_init(
			&run.nodes[domain][i],
			&(struct node_setup){ .domain = domain,
		                              .number = digits_from_integer(first + i, NODE_DIGITS),
		                              .hlr_number = o->target.number,
		                              .msisdn_digits = run.msisdn_digits,
		                              .vectors = (int)o->vectors });
}

static void prepare(const struct options *o, uint64_t open_at_most)
{
	choice_init(&choice, o->choice, o->subscribers, o->zipf, o->seed);
	for (int i = 0; i < LOOK_AHEAD; i++)
		ahead[i] = choice_next(&choice);
	run.first_msisdn = strtoull(o->msisdn_text, NULL, 10);
	run.msisdn_digits = strlen(o->msisdn_text);
	prepare_nodes(o, DOMAIN_CS);
	prepare_nodes(o, DOMAIN_PS);
	run.travellers = resident(o->subscribers * sizeof(*run.travellers));
	while (run.dialogue_mask < 2 * open_at_most)
		run.dialogue_mask = run.dialogue_mask << 1 | 1;
	run.dialogues = resident((run.dialogue_mask + 1UL) * sizeof(*run.dialogues));
}

/* With --pause, a benchmark can read its counters around the traffic and nothing else. */
static void pause_for_input(const struct options *o, const char *why)
{
	if (!o->pause)
		return;
	fprintf(stderr, "%s\n", why);
	getchar();
}

static uint64_t requests_to_send(const struct options *o)
{
	if (o->count)
		return o->count;
	if (o->rate)
		return (uint64_t)(o->rate * o->duration);
	return NEVER;
}

int traffic_run(const struct options *o, const struct carrier *carrier, struct error *error)
{
	uint64_t total = requests_to_send(o);
	uint64_t start;

	run.options = o;
	run.carrier = carrier;
	prepare(o, o->pcap ? total : (uint64_t)o->window);
	if (introduce_nodes(DOMAIN_CS, error) ||
	    (o->packet > 0 && introduce_nodes(DOMAIN_PS, error)))
		return -1;
	pause_for_input(o, "ready");
	start = run.now = monotonic_now();
	run.warm_at = start + (uint64_t)(o->warm_up * SECONDS);
	if (o->pcap ? write_and_await(total, error) : offer(total, start, error))
		return -1;
	carrier->close();
	pause_for_input(o, "done");
	return report((double)(run.answered_at - start) / SECONDS, error);
}
