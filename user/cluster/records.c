/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cluster/records.h"

#include "util/counters.h"
#include "util/log.h"

struct replicated_location replicated_location(const struct replicated_record *record)
{
	struct replicated_location location;

	memcpy(&location, record->body, sizeof(location));
	return location;
}

struct node_record replicated_node(const struct replicated_record *record)
{
	struct node_record node = { 0 };

	memcpy(&node, record->body, NODE_IDENTITY_LEN);
	node.kind = record->kind;
	node.capabilities = replicated_location(record).capabilities;
	node.lacks = replicated_location(record).lacks;
	return node;
}

static bool describe_location(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                              struct replicated_record *out)
{
	const struct mobility *m = &s->mobility;
	struct replicated_location location = {
		.purged = is_purged(s, domain),
		.has_lmsi = domain == DOMAIN_CS && m->has_lmsi,
		.uncancelled = hlr_node(hlr, m->uncancelled[domain])->number,
		.confirmed_age = m->confirmed_age[domain],
		.capabilities = hlr_serving_node(hlr, s, domain)->capabilities,
		.lacks = hlr_serving_node(hlr, s, domain)->lacks,
	};

	memcpy(location.node, hlr_serving_node(hlr, s, domain), sizeof(location.node));
	memcpy(location.lmsi, m->lmsi, sizeof(location.lmsi));
	memcpy(location.imeisv, m->imeisv, sizeof(location.imeisv));
	memcpy(out->body, &location, sizeof(location));
	return m->serving[domain] != 0;
}

#define OWNER_SHIFT (4 * DIGITS_MAX)
#define FILLER_NIBBLE (0xfULL << OWNER_SHIFT)

/* waiting_add() has left places free for these. */
static void add_further_parts(uint64_t *body, int owner, const struct node_record *centre)
{
	for (int part = 0, at = 0; part < 2 && centre->more[part] && at < CENTRES_MAX; at++)
		if (!body[at])
			body[at] = (centre->more[part++] & ~FILLER_NIBBLE) | (owner + 1ULL)
			                                                             << OWNER_SHIFT;
}

static struct node_record centre_at(const uint64_t *body, int place)
{
	struct node_record centre = { .kind = NODE_SERVICE_CENTRE };

	if ((body[place] & FILLER_NIBBLE) == FILLER_NIBBLE)
		centre.number = body[place];
	for (int part = 0, at = 0; part < 2 && at < CENTRES_MAX; at++)
		if (body[at] >> OWNER_SHIFT == place + 1U)
			centre.more[part++] = body[at] | FILLER_NIBBLE;
	return centre;
}

static bool describe_waiting(const struct hlr *hlr, const struct subscriber *s,
                             struct replicated_record *out)
{
	const struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr, s);

	out->revision = load32((const uint8_t *)mwd + WAITING_FLAGS_AT);
	for (int i = 0; i < CENTRES_MAX; i++)
		out->body[i] = hlr_node(hlr, mwd->centres[i])->number;
	for (int i = 0; i < CENTRES_MAX; i++)
		add_further_parts(out->body, i, hlr_node(hlr, mwd->centres[i]));
	return s->mobility.waiting || mwd->key_changes;
}

static bool describe_sqn(const struct hlr *hlr, const struct subscriber *s,
                         struct replicated_record *out)
{
	const struct sqn_and_waiting *stored = hlr_sqn_and_waiting(hlr, s);

	out->revision = sqn_version(stored);
	out->body[0] = stored->sqn_base;
	return out->revision != 0;
}

bool replicated_describe(const struct hlr *hlr, const struct subscriber *s,
                         enum replicated_kind kind, struct replicated_record *out)
{
	*out = (struct replicated_record){ .imsi = s->imsi, .kind = kind };
	if (kind == REPLICATED_SQN)
		return describe_sqn(hlr, s, out);
	if (kind == REPLICATED_WAITING)
		return describe_waiting(hlr, s, out);
	return describe_location(hlr, s, (enum domain)kind, out);
}

/* Returns 0 for no node, and for one that finds no room. */
static node_id intern(struct hlr *hlr, const struct subscriber *s, struct node_record node)
{
	node_id id;

	if (!node.number)
		return 0;
	id = hlr_intern_node(hlr, &node);
	if (!id) {
		counters.hlr_too_many_places++;
		LOG_LIMITED(DHLR, LOGL_ERROR,
		            "IMSI %s: forgetting its node %s: all %u node records are in use",
		            DIGITS(s->imsi), DIGITS(node.number), NODE_RECORDS_MAX - 1);
	}
	return id;
}

/* The time of an update on our wrapping clock. One from long ago counts as half a turn old. */
static uint32_t moved_at_of(const struct hlr *hlr, uint64_t timestamp)
{
	uint64_t now = real_microseconds(hlr_now(hlr));
	uint64_t seconds_ago = (now - MIN(now, timestamp_microseconds(timestamp))) / 1000000;
	uint64_t half_turn = BIT(MOVED_AT_BITS - 1);

	return (moved_at_now(hlr) - MIN(seconds_ago, half_turn)) % BIT(MOVED_AT_BITS);
}

static void apply_location(struct hlr *hlr, struct subscriber *s,
                           const struct replicated_record *record)
{
	static const uint8_t no_imeisv[MAP_IMEISV_LEN];
	struct replicated_location location = replicated_location(record);
	enum domain domain = record->kind;
	struct mobility *m = &s->mobility;

	m->serving[domain] = intern(hlr, s, replicated_node(record));
	m->uncancelled[domain] = intern(
		hlr, s, (struct node_record){ .number = location.uncancelled, .kind = domain });
	m->confirmed_age[domain] = location.confirmed_age;
	m->purged &= ~BIT(domain);
	if (location.purged)
		m->purged |= BIT(domain);
	if (memcmp(location.imeisv, no_imeisv, MAP_IMEISV_LEN) != 0)
		memcpy(m->imeisv, location.imeisv, MAP_IMEISV_LEN);
	if (domain == DOMAIN_PS) {
		m->moved_at_ps = moved_at_of(hlr, record->timestamp);
		return;
	}
	m->moved_at_cs = moved_at_of(hlr, record->timestamp);
	m->has_lmsi = location.has_lmsi;
	memcpy(m->lmsi, location.lmsi, MAP_LMSI_LEN);
}

static void apply_waiting(struct hlr *hlr, struct subscriber *s,
                          const struct replicated_record *record)
{
	struct sqn_and_waiting *mwd = hlr_sqn_and_waiting(hlr, s);

	store32((uint8_t *)mwd + WAITING_FLAGS_AT, record->revision);
	s->mobility.waiting = true; /* so that no centre's record is collected meanwhile */
	for (int i = 0; i < CENTRES_MAX; i++)
		mwd->centres[i] = intern(hlr, s, centre_at(record->body, i));
	s->mobility.waiting = has_waiting_data(mwd);
}

static void apply_sqn(struct hlr *hlr, struct subscriber *s, const struct replicated_record *record)
{
	struct sqn_and_waiting *stored = hlr_sqn_and_waiting(hlr, s);

	stored->sqn = record->revision & ((1ULL << SQN_BITS) - 1);
	stored->recovery_count = record->revision >> SQN_BITS;
	stored->sqn_base = record->body[0];
}

void replicated_apply(struct hlr *hlr, struct subscriber *s, const struct replicated_record *record)
{
	if (replicated_is_location(record))
		apply_location(hlr, s, record);
	else if (record->kind == REPLICATED_WAITING)
		apply_waiting(hlr, s, record);
	else if (record->kind == REPLICATED_SQN)
		apply_sqn(hlr, s, record);
}
