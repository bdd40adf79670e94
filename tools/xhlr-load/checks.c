/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether an answer is the right one. */
#include <osmocom/crypt/auth.h>

#include "run.h"
#include "subscriber/milenage.h"

#define SQN_LEN 6

digits_t roaming_number_of(digits_t vlr, digits_t imsi)
{
	const uint64_t of_the_vlr = (1ULL << 4 * NODE_DIGITS) - 1;

	return (vlr & of_the_vlr) | (imsi & ~of_the_vlr);
}

/* K and OPc are both the IMSI, read as hex digits with zeros in front. */
static struct keys test_keys(digits_t imsi)
{
	struct keys keys = { .algorithm = OSMO_AUTH_ALG_MILENAGE };
	uint64_t digits = __builtin_bswap64(digits_reverse(imsi) >> 4);

	memcpy(keys.k + sizeof(keys.k) - sizeof(digits), &digits, sizeof(digits));
	memcpy(keys.opc, keys.k, sizeof(keys.opc));
	return keys;
}

/* As a card does: AK uncovers the SQN, from which all the rest follows. */
static bool is_good_quintuplet(struct keys keys, const struct map_quintuplet *given)
{
	struct map_quintuplet own = { .rand = given->rand };
	uint64_t sqn = 0;

	memcpy(keys.amf, given->autn.bytes + SQN_LEN, sizeof(keys.amf));
	milenage_quintuplet(&keys, 0, &own);
	for (int i = 0; i < SQN_LEN; i++)
		sqn = sqn << 8 | (own.autn.bytes[i] ^ given->autn.bytes[i]);
	milenage_quintuplet(&keys, sqn, &own);
	return sqn && !memcmp(&own, given, sizeof(own));
}

static bool are_good_vectors(struct dialogue *d, digits_t imsi, const struct map_vectors *vectors)
{
	for (int i = 0; i < vectors->quintuplets.count; i++)
		if (!is_good_quintuplet(test_keys(imsi), &vectors->quintuplets.items[i]))
			return false;
	d->vectors += vectors->quintuplets.count;
	return vectors->quintuplets.count > 0;
}

/* 0 if this run has not moved the subscriber. */
static digits_t known_vlr(uint32_t subscriber)
{
	unsigned node = run.travellers[subscriber][DOMAIN_CS].node;

	return node ? run.nodes[DOMAIN_CS][node - 1].number : 0;
}

static bool is_good_roaming_number(digits_t number, digits_t vlr, digits_t imsi)
{
	return number && number == roaming_number_of(vlr ? vlr : number, imsi);
}

/* A subscriber that no run has attached is absent, and rightly so. */
static bool is_rightly_absent(const struct request *request, const struct tcap_component *c)
{
	int32_t absent =
		request->kind == KIND_SMS ? MAP_ABSENT_SUBSCRIBER_SM : MAP_ABSENT_SUBSCRIBER;

	return (request->kind == KIND_SMS || request->kind == KIND_CALL) && c->type == TCAP_ERROR &&
	       c->code == absent && !known_vlr(request->subscriber);
}

bool check_result(struct dialogue *d, const struct tcap_component *c)
{
	const struct map_operation_type *type = map_operation_type(c->code);
	const struct request *request = &d->request;
	digits_t imsi = target_imsi(&run.options->target, request->subscriber);
	digits_t vlr = known_vlr(request->subscriber);
	union map_result result;

	if (is_rightly_absent(request, c)) {
		run.tally.absent++;
		return true;
	}
	if (c->type != TCAP_RESULT_LAST || c->id != 1 + d->vectors || !type ||
	    !map_decode_result(type, 3, &result, c->parameter, 0))
		return false;
	switch (request->kind) {
	case KIND_AUTHENTICATION:
		return c->code == MAP_SEND_AUTHENTICATION_INFO &&
		       are_good_vectors(d, imsi, &result.vectors);
	case KIND_SMS:
		return c->code == MAP_SEND_ROUTING_INFO_FOR_SM && result.sm_routing.imsi == imsi &&
		       (!vlr || result.sm_routing.node == vlr);
	case KIND_CALL:
		return c->code == MAP_SEND_ROUTING_INFO && result.routing.imsi == imsi &&
		       is_good_roaming_number(result.routing.roaming_number.number, vlr, imsi);
	default:
		return c->code == (request->domain == DOMAIN_CS ? MAP_UPDATE_LOCATION
		                                                : MAP_UPDATE_GPRS_LOCATION) &&
		       result.update.hlr_number == run.options->target.number;
	}
}
