/* SPDX-License-Identifier: GPL-2.0-or-later */
/* sendAuthenticationInfo: TS 33.102 6.3.2, 6.3.5 and annex C. Nothing here may log a key. */
#include "hlr/procedures/operations.h"
#include "hlr/subscriber.h"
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
	data.u.umts.amf[0] &= ~AMF_SEPARATION_BIT;
	return data;
}

/* 6.3.5: the counter stays where the card would accept its next value. Else it goes on from the
 * card's, past whatever a resynchronisation may have issued before the last recoveries. */
static void resynchronise(const struct hlr *hlr, auth_data_t *data,
                          const struct map_authentication *arg)
{
	unsigned bits = data->u.umts.ind_bitlen;
	auth_data_t trial = *data;
	uint64_t card;

	if (auth_check_auts(&trial, arg->auts.bytes, arg->rand.bytes)) {
		LOG_IMSI(arg->imsi, LOGL_NOTICE, "ignoring an AUTS that does not verify");
		return;
	}
	counters.hlr_resynchronisations++;
	card = trial.u.umts.sqn_ms;
	if ((data->u.umts.sqn >> bits) - (card >> bits) >= SEQ_DELTA - 1)
		data->u.umts.sqn = card + (hlr->recovery_count % 32 * SEQ_SKIP << bits);
}

#define SET_OCTETS(field, from, length) \
	((field).len = (length), memcpy((field).bytes, from, length))

static bool add_vector(struct hlr *hlr, struct map_vectors *out, auth_data_t *data, bool quintuplet)
{
	struct osmo_auth_vector v;
	uint8_t rand[sizeof(v.rand)];

	hlr->challenge(rand, sizeof(rand));
	if (auth_vector(&v, data, rand))
		return false;
	if (quintuplet) {
		struct map_quintuplet *q = LIST_ADD(out->quintuplets);

		SET_OCTETS(q->rand, rand, sizeof(rand));
		SET_OCTETS(q->xres, v.res, v.res_len);
		SET_OCTETS(q->ck, v.ck, sizeof(q->ck.bytes));
		SET_OCTETS(q->ik, v.ik, sizeof(q->ik.bytes));
		SET_OCTETS(q->autn, v.autn, sizeof(v.autn));
	} else {
		struct map_triplet *t = LIST_ADD(out->triplets);

		SET_OCTETS(t->rand, rand, sizeof(rand));
		SET_OCTETS(t->sres, v.sres, sizeof(v.sres));
		SET_OCTETS(t->kc, v.kc, sizeof(v.kc));
	}
	counters.hlr_vectors++;
	return true;
}

static void skip_to_our_turn(const struct hlr *hlr, auth_data_t *data)
{
	unsigned bits = data->u.umts.ind_bitlen;
	uint64_t seqs = hlr->replication->seqs_to_skip(hlr, data->u.umts.sqn >> bits);

	data->u.umts.sqn += seqs << bits;
}

/* The SQN is in the journal before the vectors leave. */
static bool make_quintuplets(struct hlr *hlr, struct subscriber *s, const struct keys *keys,
                             auth_data_t *data, const struct map_authentication *arg, int count,
                             struct map_vectors *out)
{
	struct sqn_and_waiting *stored = hlr_sqn_and_waiting(hlr, s);
	uint64_t last = hlr_last_sqn(hlr, stored, keys);

	data->u.umts.sqn = last;
	if (arg && arg->auts.len)
		resynchronise(hlr, data, arg);
	for (int i = 0; i < count; i++) {
		skip_to_our_turn(hlr, data);
		if (!add_vector(hlr, out, data, true) || data->u.umts.sqn >= SQN_LIMIT)
			return false;
	}
	stored->sqn = data->u.umts.sqn;
	stored->sqn_base = keys->sqn;
	stored->recovery_count = hlr->recovery_count;
	hlr->replication->save_sqn(hlr, s, data->u.umts.sqn < last);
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
	const struct details *details = s ? subscription_of(s)->details : NULL;
	struct map_vectors vectors = { 0 };
	struct hlr *hlr = hlr_of(d);
	bool good = true;
	auth_data_t data;
	int count;

	d->stays_open = false;
	/* With no keys the result is empty, and the node decides whether to go on without. */
	if (!details || !details->keys.algorithm || g->count < 1) {
		map_respond(d, NULL);
		return;
	}
	data = auth_data(&details->keys, d->version < 3);
	count = count_that_fits(d, g, data.type == OSMO_AUTH_TYPE_UMTS && d->version >= 3);
	if (data.type == OSMO_AUTH_TYPE_UMTS && d->version >= 3) {
		data.u.umts.ind =
			index_for(hlr->config, details->keys.ind_bits, calling_title(d), g->domain);
		good = make_quintuplets(hlr, s, &details->keys, &data, arg, count, &vectors);
	} else {
		for (int i = 0; good && i < count; i++)
			good = add_vector(hlr, &vectors, &data, false);
	}
	explicit_bzero(&data, sizeof(data));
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
