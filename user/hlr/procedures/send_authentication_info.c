/* SPDX-License-Identifier: GPL-2.0-or-later */
/* sendAuthenticationInfo: TS 33.102 6.3.2, 6.3.5 and annex C. Nothing here may log a key. */
#include "hlr/procedures/operations.h"
#include "hlr/subscriber.h"
#include "util/auth.h"
#include "util/counters.h"
#include "util/log.h"

/* What one UDT holds. */
#define TRIPLETS_MAX 5
#define QUINTUPLETS_MAX 2

#define SQN_LIMIT (1ULL << SQN_BITS)
/* C.3.2: a card refuses a SEQ that is this far ahead of its own. */
#define SEQ_DELTA (1ULL << 28)

static auth_data_t auth_data(const struct keys *keys, digits_t requester, bool for_gsm)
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
	/* C.3.4: one index for a node, so that another node's vectors do not outdate its own. */
	data.u.umts.ind = digits_hash(requester, BIT(keys->ind_bits));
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
                             auth_data_t *data, const struct map_authentication *arg,
                             struct map_vectors *out)
{
	struct sqn_and_waiting *stored = hlr_sqn_and_waiting(hlr, s);
	uint64_t last = hlr_last_sqn(hlr, stored, keys);

	data->u.umts.sqn = last;
	if (arg->auts.len)
		resynchronise(hlr, data, arg);
	for (int i = 0; i < MIN(arg->requested_vectors.value, QUINTUPLETS_MAX); i++) {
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

static void answer(struct map_dialogue *d, struct subscriber *s, const struct keys *keys,
                   const struct map_authentication *arg)
{
	auth_data_t data = auth_data(keys, calling_title(d), d->version < 3);
	int triplets =
		d->version < 3 ? TRIPLETS_MAX : MIN(arg->requested_vectors.value, TRIPLETS_MAX);
	struct map_vectors vectors = { 0 };
	bool good = true;

	if (data.type == OSMO_AUTH_TYPE_UMTS && d->version >= 3)
		good = make_quintuplets(hlr_of(d), s, keys, &data, arg, &vectors);
	else
		while (good && triplets--)
			good = add_vector(hlr_of(d), &vectors, &data, false);
	if (good)
		map_respond(d, &vectors);
	else
		map_refuse(d, MAP_SYSTEM_FAILURE);
	explicit_bzero(&data, sizeof(data));
}

/* With no keys the result is empty, and the node decides whether to go on without. */
void send_authentication_info(struct map_dialogue *d, struct subscriber *s,
                              const union map_argument *argument)
{
	const struct map_authentication *arg = &argument->authentication;
	const struct details *details = subscription_of(s)->details;

	if (d->version >= 3 && arg->requested_vectors.value < 1)
		map_refuse(d, MAP_UNEXPECTED_DATA_VALUE);
	else if (!details || !details->keys.algorithm)
		map_respond(d, NULL);
	else
		answer(d, s, &details->keys, arg);
}
