/* What this front end tells the others, and which of them acts. */
#include "hlr/procedures.h"

/* After whatever we knew, however the clocks stand. */
static uint64_t next_stamp(const struct hlr *hlr, uint64_t known)
{
	return MAX(real_us(hlr_now(hlr)), (known >> STAMP_BITS) + 1) << STAMP_BITS |
	       hlr->sharing->self;
}

static void describe_location(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                              struct location_fact *out)
{
	const struct mobility *m = &s->mobility;

	*out = (struct location_fact){ .purged = is_purged(s, domain),
		                       .has_lmsi = domain == DOMAIN_CS && m->has_lmsi,
		                       .spared = hlr->places->cells[m->spared[domain]].node,
		                       .held = m->held[domain] };
	memcpy(out->place, hlr_place(hlr, s, domain), sizeof(out->place));
	memcpy(out->lmsi, m->lmsi, sizeof(out->lmsi));
	memcpy(out->imeisv, m->imeisv, sizeof(out->imeisv));
}

bool share_describe(const struct hlr *hlr, const struct subscriber *s, enum fact_kind kind,
                    struct fact *out)
{
	const struct extra *extra = hlr_extra(hlr, s);
	struct location_fact location;

	*out = (struct fact){ s->imsi, kind };
	if (kind == FACT_SQN) {
		out->revised = sqn_version(extra);
		out->body[0] = extra->sqn_base;
		return out->revised;
	}
	if (kind == FACT_WAITING) {
		out->revised = load32((const uint8_t *)extra + WAITING_FLAGS_AT);
		for (int i = 0; i < CENTRES_MAX; i++)
			out->body[i] = hlr->places->cells[extra->centres[i]].node;
		return s->mobility.waiting;
	}
	describe_location(hlr, s, (enum domain)kind, &location);
	memcpy(out->body, &location, sizeof(location));
	return s->mobility.place[kind];
}

static void tell(struct hlr *hlr, const struct subscriber *s, struct fact *fact)
{
	fact->born = hlr_shared(hlr, s)->born;
	OSMO_ASSERT(journal_append_fact(hlr->journal, fact));
}

void share_update(struct hlr *hlr, const struct subscriber *s, enum domain domain,
                  bool informs_previous)
{
	struct shared_location *known = &hlr_shared(hlr, s)->in[domain];
	struct fact fact = { s->imsi, domain };
	struct location_fact location;

	describe_location(hlr, s, domain, &location);
	location.is_update = true;
	location.informs_previous = informs_previous;
	location.knew_of_waiting = s->mobility.waiting;
	location.previous = known->stamp;
	memcpy(fact.body, &location, sizeof(location));
	fact.stamp = fact.revised = known->stamp = known->revised = next_stamp(hlr, known->stamp);
	tell(hlr, s, &fact);
}

static uint64_t next_revised(const struct hlr *hlr, uint64_t known, bool purged)
{
	return (known & ~REVISED_STAMP) | (purged ? REVISED_PURGED : 0) |
	       next_stamp(hlr, known & REVISED_STAMP);
}

void share_revision(struct hlr *hlr, const struct subscriber *s, enum fact_kind kind)
{
	struct shared *known = hlr_shared(hlr, s);
	struct fact fact;

	share_describe(hlr, s, kind, &fact);
	if (kind == FACT_SQN) {
		fact.stamp = known->sqn_stamp;
	} else if (kind == FACT_WAITING) {
		fact.stamp = known->waiting_stamp = next_stamp(hlr, known->waiting_stamp);
	} else {
		fact.stamp = known->in[kind].stamp;
		fact.revised = known->in[kind].revised =
			next_revised(hlr, known->in[kind].revised, is_purged(s, (enum domain)kind));
	}
	tell(hlr, s, &fact);
}

void share_restored(struct hlr *hlr, const struct subscriber *s)
{
	struct shared_location *known = hlr->sharing ? &hlr_shared(hlr, s)->in[DOMAIN_CS] : NULL;

	if (known && (known->revised & REVISED_RESTORES) != REVISED_RESTORES)
		known->revised += REVISED_RESTORE;
}

void share_sqn_went_back(struct hlr *hlr, const struct subscriber *s)
{
	if (hlr->sharing)
		hlr_shared(hlr, s)->sqn_stamp = next_stamp(hlr, hlr_shared(hlr, s)->sqn_stamp);
}

bool share_falls_to_us(const struct hlr *hlr, digits_t imsi, uint32_t front_end)
{
	const struct sharing *sharing = hlr->sharing;
	uint32_t able[FRONT_ENDS_MAX], count = 0;

	if (!sharing || front_end == sharing->self)
		return true;
	for (uint32_t rest = sharing->members.serving; rest; rest &= rest - 1) {
		uint32_t id = __builtin_ctz(rest);

		if (!imsi_served(&sharing->members.prefixes[id], imsi))
			continue;
		if (id == front_end)
			return false;
		able[count++] = id;
	}
	return count && able[digits_hash(imsi, count)] == sharing->self;
}

bool share_is_ours(const struct hlr *hlr, const struct subscriber *s, enum fact_kind kind)
{
	const struct shared *known = hlr->sharing ? hlr_shared(hlr, s) : NULL;

	return !known || share_falls_to_us(hlr, s->imsi,
	                                   (kind == FACT_WAITING ? known->waiting_stamp
	                                                         : known->in[kind].revised) %
	                                           FRONT_ENDS_MAX);
}
