/* SPDX-License-Identifier: GPL-2.0-or-later */
/* sendAuthenticationInfo: TS 33.102 6.3.2, 6.3.5 and annex C. Nothing here may log a key. */
#include "hlr/procedures/operations.h"
#include "hlr/subscriber.h"
#include "subscriber/milenage.h"
#include "util/auth.h"
#include "util/problem.h"

#define VECTORS_MAX 5
/* TS 33.401 6.1.2: only vectors for E-UTRAN have it, and those never carry CK and IK. */
#define AMF_SEPARATION_BIT 0x80
#define SQN_LIMIT (1ULL << SQN_BITS)
/* C.3.2: a card refuses a SEQ that is this far ahead of its own. */
#define SEQ_DELTA (1ULL << 28)

/* What is left to give, in the dialogue's state. */
struct giving {
	digits_t imsi;
	int count;
	enum domain domain;
	bool may_segment;
};

/* C.3.4: one index for a node, so that another node's vectors do not outdate its own. A VLR and an
 * SGSN hold vectors at the same time, so each domain has its half of our range. */
static unsigned index_for(const struct hlr_config *config, unsigned bits, digits_t node,
                          enum domain domain)
{
	unsigned first = MIN(config->first_ind, BIT(bits) - 1);
	unsigned count = BIT(bits) - first;

	if (config->ind_count)
		count = MIN(count, config->ind_count);
	if (count < DOMAIN_COUNT)
		return first;
	return first + domain * (count / DOMAIN_COUNT) + digits_hash(node, count / DOMAIN_COUNT);
}

static auth_data_t auth_data(const struct keys *keys, bool for_gsm)
{
	auth_data_t data = { .type = OSMO_AUTH_TYPE_GSM, .algo = keys->algorithm };

	if (keys->algorithm != OSMO_AUTH_ALG_MILENAGE) {
		memcpy(data.u.gsm.ki, keys->k, sizeof(keys->k));
		return data;
	}
	if (for_gsm && keys->gsm_algorithm) {
		data.algo = keys->gsm_algorithm;
		memcpy(data.u.gsm.ki, keys->gsm_k, sizeof(keys->gsm_k));
		return data;
	}
	data = auth_milenage();
	memcpy(data.u.umts.k, keys->k, sizeof(keys->k));
	memcpy(data.u.umts.opc, keys->opc, sizeof(keys->opc));
	memcpy(data.u.umts.amf, keys->amf, sizeof(keys->amf));
	data.u.umts.opc_is_op = keys->opc_is_op;
	data.u.umts.ind_bitlen = keys->ind_bits;
	return data;
}

/* 6.3.5: the counter stays where the card would accept its next value. Else it goes on from the
 * card's, past whatever a resynchronisation may have issued before the last recoveries. */
static uint64_t resynchronise(const struct hlr *hlr, const struct keys *keys, uint64_t sqn,
                              const struct map_authentication *arg)
{
	auth_data_t data = auth_data(keys, false);
	bool verifies = !auth_check_auts(&data, arg->auts.bytes, arg->rand.bytes);
	uint64_t card = data.u.umts.sqn_ms;
	unsigned bits = keys->ind_bits;

	explicit_bzero(&data, sizeof(data));
	if (!verifies) {
		LOG_IMSI(arg->imsi, LOGL_NOTICE, "ignoring an AUTS that does not verify");
		return sqn;
	}
	counters.hlr_resynchronisations++;
	if ((sqn >> bits) - (card >> bits) < SEQ_DELTA - 1)
		return sqn;
	return card + (hlr->recovery_count % 32 * SEQ_SKIP << bits);
}

#define SET_OCTETS(field, from, length) \
	((field).len = (length), memcpy((field).bytes, from, length))

static bool make_triplets(struct hlr *hlr, const struct keys *keys, int count,
                          struct map_vectors *out)
{
	auth_data_t data = auth_data(keys, true);
	struct osmo_auth_vector v;
	uint8_t rand[sizeof(v.rand)];

	while (out->triplets.count < count) {
		struct map_triplet *t;

		hlr->challenge(rand, sizeof(rand));
		if (auth_vector(&v, &data, rand))
			break;
		t = LIST_ADD(out->triplets);
		SET_OCTETS(t->rand, rand, sizeof(rand));
		SET_OCTETS(t->sres, v.sres, sizeof(v.sres));
		SET_OCTETS(t->kc, v.kc, sizeof(v.kc));
		counters.hlr_vectors++;
	}
	explicit_bzero(&data, sizeof(data));
	return out->triplets.count == count;
}

/* C.3.2: the next SEQ that is this front end's to give, with the node's IND. */
static uint64_t next_sqn(const struct hlr *hlr, uint64_t sqn, unsigned bits, unsigned ind)
{
	uint64_t seq = sqn >> bits;

	return (seq + hlr->replication->seqs_to_skip(hlr, seq) + 1) << bits | ind;
}

/* The SQN is in the journal before the vectors leave. */
static bool make_quintuplets(struct hlr *hlr, struct subscriber *s, const struct keys *keys,
                             unsigned ind, const struct map_authentication *arg, int count,
                             struct map_vectors *out)
{
	struct sqn_and_waiting *stored = hlr_sqn_and_waiting(hlr, s);
	uint64_t last = hlr_last_sqn(hlr, stored, keys);
	uint64_t sqn = arg && arg->auts.len ? resynchronise(hlr, keys, last, arg) : last;

	for (int i = 0; i < count; i++) {
		struct map_quintuplet *q = LIST_ADD(out->quintuplets);

		sqn = next_sqn(hlr, sqn, keys->ind_bits, ind);
		if (sqn >= SQN_LIMIT)
			return false;
		q->rand.len = MILENAGE_RAND_LEN;
		hlr->challenge(q->rand.bytes, q->rand.len);
		milenage_quintuplet(keys, sqn, q);
		counters.hlr_vectors++;
	}
	stored->sqn = sqn;
	stored->sqn_base = keys->sqn;
	stored->recovery_count = hlr->recovery_count;
	hlr->replication->save_sqn(hlr, s, sqn < last);
	return true;
}

/* How many of so many vectors the next message holds. It is an End if it holds them all. */
static int count_that_fits(const struct map_dialogue *d, const struct giving *g, bool quintuplets)
{
	static const struct map_triplet triplet = { .rand.len = 16, .sres.len = 4, .kc.len = 8 };
	static const struct map_quintuplet quintuplet = {
		.rand.len = 16, .xres.len = AUTH_RES_LEN, .ck.len = 16, .ik.len = 16, .autn.len = 16
	};
	struct map_vectors trial = { 0 };
	int count = 0;

	if (g->count == 1)
		return 1;
	do {
		if (quintuplets)
			*LIST_ADD(trial.quintuplets) = quintuplet;
		else
			*LIST_ADD(trial.triplets) = triplet;
	} while (map_result_fits(d, &trial, !g->may_segment || count + 1 == g->count) &&
	         ++count < g->count);
	return MAX(count, 1);
}

static void on_asked_for_more(struct map_dialogue *d, const union map_argument *argument);

/* TS 29.002 annex C.3.3: the node asks for each further part with an empty invoke. */
static void give_part(struct map_dialogue *d, struct subscriber *s,
                      const struct map_authentication *arg)
{
	struct giving *g = MAP_STATE(d, struct giving);
	struct keys keys = s ? keys_of(subscription_of(s)) : (struct keys){ 0 };
	bool quintuplets = keys.algorithm == OSMO_AUTH_ALG_MILENAGE && d->version >= 3;
	struct map_vectors vectors = { 0 };
	struct hlr *hlr = hlr_of(d);
	bool good;
	int count;

	d->stays_open = false;
	/* With no keys the result is empty, and the node decides whether to go on without. */
	if (!keys.algorithm || g->count < 1) {
		map_respond(d, NULL);
		return;
	}
	keys.amf[0] &= ~AMF_SEPARATION_BIT;
	count = count_that_fits(d, g, quintuplets);
	if (quintuplets) {
		unsigned ind = index_for(hlr->config, keys.ind_bits, calling_title(d), g->domain);

		good = make_quintuplets(hlr, s, &keys, ind, arg, count, &vectors);
	} else {
		good = make_triplets(hlr, &keys, count, &vectors);
	}
	explicit_bzero(&keys, sizeof(keys));
	g->count -= count;
	d->stays_open = good && g->may_segment && g->count;
	d->on_invoke = on_asked_for_more;
	if (good)
		map_respond(d, &vectors);
	else
		map_refuse(d, MAP_SYSTEM_FAILURE);
}

static void on_asked_for_more(struct map_dialogue *d, const union map_argument *argument)
{
	digits_t imsi = MAP_STATE(d, struct giving)->imsi;

	tcap_restart_timer(&d->tcap);
	give_part(d, unless_suspended(subscribers_find(&hlr_of(d)->subscribers, imsi)), NULL);
}

/* 8.5.2.1: an MME wants vectors for EPS, which we do not make. A combined node asks for both kinds.
 */
static int count_wanted(const struct map_authentication *arg, uint8_t version)
{
	if (version < 3)
		return VECTORS_MAX;
	if (arg->node_type.value == MAP_NODE_MME)
		return 0;
	if (arg->node_type.value == MAP_NODE_MME_SGSN && !arg->additional_are_for_eps)
		return MIN(arg->additional_vectors.value, VECTORS_MAX);
	return MIN(arg->requested_vectors.value, VECTORS_MAX);
}

static enum domain domain_of(const struct map_dialogue *d, const struct map_authentication *arg)
{
	if (!arg->node_type.present)
		return sccp_address_party(&d->tcap.remote).ssn == SSN_SGSN ? DOMAIN_PS : DOMAIN_CS;
	return arg->node_type.value ? DOMAIN_PS : DOMAIN_CS;
}

/* The request names no node, so the roaming policy goes by its title. */
static bool may_roam_there(const struct map_dialogue *d, const struct subscriber *s)
{
	const struct hlr *hlr = hlr_of(d);
	uint8_t policy = hlr_services(hlr, subscription_of(s)).roaming_policy;
	digits_t title = calling_title(d);

	if (policy == POLICY_ANY || !title || (admission_get(hlr, title).policies & BIT(policy)))
		return true;
	PROBLEM(hlr_not_admitted, DHLR,
	        "IMSI %s: refusing vectors to %s: the roaming policy denies it", DIGITS(s->imsi),
	        DIGITS(title));
	return false;
}

void send_authentication_info(struct map_dialogue *d, struct subscriber *s,
                              const union map_argument *argument)
{
	const struct map_authentication *arg = &argument->authentication;

	if ((d->version >= 3 && arg->requested_vectors.value < 1) || !may_roam_there(d, s)) {
		map_refuse(d, MAP_UNEXPECTED_DATA_VALUE);
		return;
	}
	*MAP_STATE(d, struct giving) =
		(struct giving){ .imsi = s->imsi,
		                 .count = count_wanted(arg, d->version),
		                 .domain = domain_of(d, arg),
		                 .may_segment = d->version >= 3 && !arg->segmentation_prohibited };
	give_part(d, s, arg);
}
