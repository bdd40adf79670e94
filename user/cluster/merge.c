/* Another front end's facts. The newest wins, and invariant 4 holds across front ends: where two
 * have acted without knowing of each other, whatever a node is owed is sent. Both may send it, so
 * that the loss of one loses nothing. */
#include "hlr/procedures.h"
#include "util/counters.h"

static bool newer(const struct fact *fact, uint64_t stamp, uint64_t revised)
{
	return fact->stamp != stamp ? fact->stamp > stamp : fact->revised > revised;
}

/* Of a location, in microseconds. */
static uint64_t revised_at(const struct fact *fact)
{
	return (fact->revised & REVISED_STAMP) >> STAMP_BITS;
}

static struct location_fact location_of(const struct fact *fact)
{
	struct location_fact location;

	memcpy(&location, fact->body, sizeof(location));
	return location;
}

static struct place place_of(const struct fact *fact)
{
	struct place place = { 0 };

	memcpy(&place, fact->body, sizeof(location_of(fact).place));
	place.kind = fact->kind;
	return place;
}

static place_id intern(struct hlr *hlr, struct place place)
{
	place_id id = place.node ? places_intern(hlr, &place) : 0;

	counters.hlr_too_many_places += place.node && !id;
	return id;
}

static void take_location(struct hlr *hlr, struct subscriber *s, const struct fact *fact)
{
	struct shared_location *known = &hlr_shared(hlr, s)->in[fact->kind];
	struct location_fact location = location_of(fact);
	uint64_t now = real_us(hlr_now(hlr)), ago = now - MIN(now, fact->stamp >> STAMP_BITS);
	uint32_t moved_at = (moved_at_now(hlr) - MIN(ago / 1000000, BIT(MOVED_AT_BITS - 1) + 0UL)) %
	                    BIT(MOVED_AT_BITS);
	enum domain domain = fact->kind;
	struct mobility *m = &s->mobility;

	known->stamp = fact->stamp;
	known->revised = fact->revised;
	m->place[domain] = intern(hlr, place_of(fact));
	m->spared[domain] = intern(hlr, (struct place){ .node = location.spared, .kind = domain });
	m->held[domain] = location.held;
	m->purged = (m->purged & ~BIT(domain)) | location.purged << domain;
	if (memcmp(location.imeisv, (uint8_t[MAP_IMEISV_LEN]){ 0 }, MAP_IMEISV_LEN) != 0)
		memcpy(m->imeisv, location.imeisv, MAP_IMEISV_LEN);
	if (domain == DOMAIN_PS) {
		m->moved_at_ps = moved_at;
		return;
	}
	m->moved_at_cs = moved_at;
	m->has_lmsi = location.has_lmsi;
	memcpy(m->lmsi, location.lmsi, MAP_LMSI_LEN);
}

static void take_waiting(struct hlr *hlr, struct subscriber *s, const struct fact *fact)
{
	struct extra *extra = hlr_extra(hlr, s);

	hlr_shared(hlr, s)->waiting_stamp = fact->stamp;
	store32((uint8_t *)extra + WAITING_FLAGS_AT, fact->revised);
	s->mobility.waiting = true; /* so that no centre is collected meanwhile */
	for (int i = 0; i < CENTRES_MAX; i++)
		extra->centres[i] = intern(
			hlr, (struct place){ .node = fact->body[i], .kind = PLACE_SERVICE_CENTRE });
	s->mobility.waiting = waiting_any(extra);
}

static void take_sqn(struct hlr *hlr, struct subscriber *s, const struct fact *fact)
{
	struct extra *extra = hlr_extra(hlr, s);

	hlr_shared(hlr, s)->sqn_stamp = fact->stamp;
	extra->sqn = fact->revised & ((1ULL << 48) - 1);
	extra->losses = fact->revised >> 48;
	extra->sqn_base = fact->body[0];
}

/* Returns whether the fact has won. */
static bool take(struct hlr *hlr, struct subscriber *s, const struct fact *fact)
{
	const struct shared *known = hlr_shared(hlr, s);

	if (fact->kind <= FACT_PS &&
	    newer(fact, known->in[fact->kind].stamp, known->in[fact->kind].revised))
		take_location(hlr, s, fact);
	else if (fact->kind == FACT_WAITING && fact->stamp > known->waiting_stamp)
		take_waiting(hlr, s, fact);
	else if (fact->kind == FACT_SQN &&
	         newer(fact, known->sqn_stamp, sqn_version(hlr_extra(hlr, s))))
		take_sqn(hlr, s, fact);
	else
		return false;
	return true;
}

/* NULL also if the fact is about an earlier subscriber with this IMSI. */
static struct subscriber *subject_of(const struct hlr *hlr, const struct fact *fact)
{
	struct subscriber *s = subscribers_find(&hlr->subscribers, fact->imsi);

	return s && hlr_shared(hlr, s)->born == fact->born ? s : NULL;
}

void share_load(struct hlr *hlr, const struct fact *fact)
{
	struct subscriber *s = subject_of(hlr, fact);

	if (s)
		take(hlr, s, fact);
}

/* The node that the older of two updates came from, unless the newer one's front end has seen to
 * it. */
static struct place left_behind(const struct hlr *hlr, const struct subscriber *s,
                                const struct fact *fact)
{
	enum domain domain = fact->kind;
	const struct shared_location *known = &hlr_shared(hlr, s)->in[domain];
	const struct place *current = hlr_place(hlr, s, domain);
	struct location_fact location = location_of(fact);
	struct place theirs = place_of(fact), none = { 0 };
	bool unaware = location.previous != known->stamp && share_is_ours(hlr, s, fact->kind);

	if (!location.is_update || fact->stamp == known->stamp || theirs.node == current->node)
		return none;
	if (fact->stamp < known->stamp)
		return share_is_ours(hlr, s, fact->kind) && always_cancelled(hlr, &theirs) ? theirs
		                                                                           : none;
	/* Their Cancel Location may also have come to the node before our data. */
	if (!unaware && !share_sent_after(hlr, s, domain, fact->stamp >> STAMP_BITS))
		return none;
	return always_cancelled(hlr, current) || location.informs_previous ? *current : none;
}

static void merge_location(struct hlr *hlr, struct subscriber *s, const struct fact *fact)
{
	struct location_fact location = location_of(fact);
	struct place left = left_behind(hlr, s, fact);
	enum domain domain = fact->kind;
	bool taken_over = !location.is_update && is_ours(hlr, s, domain);

	if (!location.held) /* data is about to be sent */
		share_check_crossing(hlr, s, domain, revised_at(fact));
	if (take(hlr, s, fact)) {
		/* Their review may have passed it by while it was ours, or we have withdrawn it and
		 * lost. */
		if (taken_over)
			withdraw_if_owed(hlr, s, domain);
		if (hlr_place(hlr, s, domain)->node)
			nodes_remember(hlr, hlr_place(hlr, s, domain)->node);
		if (share_is_ours(hlr, s, fact->kind))
			hlr_subscriber_changed(hlr, s, false);
		else
			super_charger_publish(hlr, s);
		if (location.is_update && !location.knew_of_waiting && s->mobility.waiting &&
		    share_is_ours(hlr, s, FACT_WAITING))
			waiting_present(hlr, s, domain);
	}
	counters.cluster_late_cancels += left.node != 0;
	if (left.node)
		cancel_previous(hlr, s->imsi, &left, NULL);
}

/* A node has taken data of a subscriber that is gone. If the IMSI has been given out again and is
 * registered there from before, that registration goes too, or it would hold the Cancel back. */
static void withdraw_deleted(struct hlr *hlr, const struct fact *fact)
{
	struct subscriber *heir = subscribers_find(&hlr->subscribers, fact->imsi);
	struct place place = place_of(fact);
	enum domain domain = fact->kind;

	if (heir && hlr_place(hlr, heir, domain)->node == place.node &&
	    hlr_shared(hlr, heir)->in[domain].stamp < fact->stamp)
		withdraw(hlr, heir, domain);
	else
		cancel_withdraw(hlr, fact->imsi, &place);
}

void share_merge(struct hlr *hlr, const struct fact *fact)
{
	struct subscriber *s = subject_of(hlr, fact);
	bool is_location = fact->kind <= FACT_PS;
	uint64_t now = realtime_now() / 1000;

	if (!imsi_served(hlr->sharing->prefixes, fact->imsi))
		return;
	counters.cluster_facts++;
	if (is_location)
		count_time(&counters.propagation, 1000 * (now - MIN(now, revised_at(fact))));
	if (s && is_location)
		merge_location(hlr, s, fact);
	else if (s)
		take(hlr, s, fact);
	else if (is_location && location_of(fact).is_update)
		withdraw_deleted(hlr, fact);
}

/* That can only be if it has waited in its ring. Otherwise it came after we knew, whatever the
 * clocks say. */
bool share_overtaken(const struct hlr *hlr, const struct subscriber *s, enum domain domain)
{
	uint64_t stamp = hlr->sharing ? hlr_shared(hlr, s)->in[domain].stamp : 0;

	return stamp && stamp % FRONT_ENDS_MAX != hlr->sharing->self &&
	       hlr->answered_at < hlr->sharing->learnt_at &&
	       real_us(hlr->answered_at) < stamp >> STAMP_BITS;
}
