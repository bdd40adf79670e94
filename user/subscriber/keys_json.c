/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "subscriber/keys_json.h"

#include <nettle/aes.h>
#include <nettle/memxor.h>

#include <osmocom/crypt/auth.h>

#include "subscriber/input.h"

#define IND_BITS_DEFAULT 5
#define FIELD_NAME_MAX 16

static const struct value_string algorithms[] = { { OSMO_AUTH_ALG_MILENAGE, "milenage" },
	                                          { OSMO_AUTH_ALG_COMP128v1, "comp128v1" },
	                                          { OSMO_AUTH_ALG_COMP128v2, "comp128v2" },
	                                          { OSMO_AUTH_ALG_COMP128v3, "comp128v3" },
	                                          { 0 } };

const char *keys_algorithm(const struct keys *keys)
{
	return get_value_string_or_null(algorithms, keys->algorithm);
}

/* What a document gives. NULL and -1 are what it leaves out. */
struct given {
	const char *op, *opc, *amf;
	json_t *gsm_algorithm, *gsm_k; /* JSON's null removes that key */
	json_int_t sqn, ind_bits;
};

static int read_gsm(const struct given *given, struct keys *out, struct error *error)
{
	const char *name = json_string_value(given->gsm_algorithm);
	int algorithm = name ? get_string_value(algorithms, name) : out->gsm_algorithm;

	if (!given->gsm_algorithm && !given->gsm_k)
		return 0;
	if (json_is_null(given->gsm_algorithm ? given->gsm_algorithm : given->gsm_k)) {
		out->gsm_algorithm = 0;
		memset(out->gsm_k, 0, sizeof(out->gsm_k));
		return json_is_string(given->gsm_k) ? fail(error, "gsm_k needs a gsm_algorithm")
		                                    : 0;
	}
	if (algorithm <= 0 || algorithm == OSMO_AUTH_ALG_MILENAGE ||
	    (given->gsm_algorithm && !name))
		return fail(error, "gsm_algorithm must be comp128v1, comp128v2 or comp128v3");
	if ((given->gsm_k || !out->gsm_algorithm) &&
	    !input_hex(json_string_value(given->gsm_k), out->gsm_k, sizeof(out->gsm_k)))
		return fail(error, "gsm_k must be 32 hex digits");
	out->gsm_algorithm = algorithm;
	return 0;
}

/* An OPc is derived from K, so it cannot stay when that changes. */
static int read_operator_key(const struct given *given, const struct keys *old, struct keys *out,
                             struct error *error)
{
	uint8_t derived[sizeof(out->opc)];

	if (!given->op && !given->opc && old->algorithm == OSMO_AUTH_ALG_MILENAGE &&
	    (old->opc_is_op || !memcmp(old->k, out->k, sizeof(out->k))))
		return 0;
	if (!given->op && !given->opc)
		return fail(error, "milenage needs either op or opc, of 32 hex digits");
	if (given->op && !input_hex(given->op, out->opc, sizeof(out->opc)))
		return fail(error, "op must be 32 hex digits");
	out->opc_is_op = given->op != NULL;
	if (!given->opc)
		return 0;
	keys_opc(out, derived);
	out->opc_is_op = false;
	if (!input_hex(given->opc, out->opc, sizeof(out->opc)))
		return fail(error, "opc must be 32 hex digits");
	if (given->op && memcmp(derived, out->opc, sizeof(derived)) != 0)
		return fail(error,
		            "opc does not follow from op and k, so one of the three is wrong");
	return 0;
}

/* A name that is as long as a key is not quoted, since it may be one. */
static int check_types(json_t *json, struct error *error)
{
	const char *const *names = NAMES("sqn", "ind_bits", "algorithm", "k", "op", "opc", "amf",
	                                 "gsm_algorithm", "gsm_k", );
	const char *name;
	json_t *value;

	json_object_foreach(json, name, value) {
		bool is_number = !strcmp(name, "sqn") || !strcmp(name, "ind_bits");

		if (input_name(names, name, error) < 0)
			return fail(error, "there is no field '%s'; milenage %s",
			            strlen(name) < FIELD_NAME_MAX ? input_quote(name).text : "...",
			            error->text);
		if (is_number ? !json_is_integer(value)
		              : !json_is_string(value) && !(json_is_null(value) && *name == 'g'))
			return fail(error, "%s must be a %s", name,
			            is_number ? "whole number" : "string");
	}
	return 0;
}

static int read_milenage(json_t *json, const struct keys *old, struct keys *out,
                         struct error *error)
{
	struct given given = { .sqn = (json_int_t)out->sqn, .ind_bits = out->ind_bits };

	if (check_types(json, error))
		return -1;
	json_unpack(json, "{s?s s?s s?s s?I s?I s?o s?o}", "op", &given.op, "opc", &given.opc,
	            "amf", &given.amf, "sqn", &given.sqn, "ind_bits", &given.ind_bits,
	            "gsm_algorithm", &given.gsm_algorithm, "gsm_k", &given.gsm_k);
	if (read_operator_key(&given, old, out, error))
		return -1;
	if (given.amf && !input_hex(given.amf, out->amf, sizeof(out->amf)))
		return fail(error, "amf must be 4 hex digits");
	if (given.sqn < 0 || given.sqn >> SQN_BITS)
		return fail(error, "sqn must fit in 48 bits");
	if (given.ind_bits < 0 || given.ind_bits > IND_BITS_MAX)
		return fail(error, "ind_bits must be 0 to %d", IND_BITS_MAX);
	/* The same card would refuse a number that it has seen. */
	if (memcmp(old->k, out->k, sizeof(out->k)) != 0 || (uint64_t)given.sqn > out->sqn)
		out->sqn = given.sqn;
	out->ind_bits = given.ind_bits;
	return read_gsm(&given, out, error);
}

int input_keys(json_t *json, const struct keys *old, struct keys *out, struct error *error)
{
	json_t *name = json_object_get(json, "algorithm"), *k = json_object_get(json, "k");
	int algorithm = json_is_object(json) && !name ? old->algorithm : -1;

	if (json_is_string(name))
		algorithm = get_string_value(algorithms, json_string_value(name));
	if (algorithm <= 0)
		return fail(error, "algorithm must be milenage, comp128v1, comp128v2 or comp128v3");
	*out = *old;
	if (algorithm != old->algorithm) {
		*out = (struct keys){ .algorithm = algorithm };
		memcpy(out->k, old->k, sizeof(out->k));
		out->ind_bits = algorithm == OSMO_AUTH_ALG_MILENAGE ? IND_BITS_DEFAULT : 0;
	}
	if ((k || !old->algorithm) && !input_hex(json_string_value(k), out->k, sizeof(out->k)))
		return fail(error, "k must be 32 hex digits");
	if (algorithm == OSMO_AUTH_ALG_MILENAGE)
		return read_milenage(json, old, out, error);
	if (json_object_size(json) != (size_t) !!name + !!k)
		return fail(error, "%s takes only k", keys_algorithm(out));
	return 0;
}

void keys_opc(const struct keys *keys, uint8_t opc[16])
{
	struct aes128_ctx cipher;

	memcpy(opc, keys->opc, sizeof(keys->opc));
	if (!keys->opc_is_op)
		return;
	aes128_set_encrypt_key(&cipher, keys->k);
	aes128_encrypt(&cipher, sizeof(keys->opc), opc, keys->opc);
	memxor(opc, keys->opc, sizeof(keys->opc));
}

bool keys_fit_the_same_card(const struct keys *a, const struct keys *b)
{
	uint8_t opc_a[sizeof(a->opc)], opc_b[sizeof(b->opc)];

	keys_opc(a, opc_a);
	keys_opc(b, opc_b);
	return a->algorithm == b->algorithm && !memcmp(a->k, b->k, sizeof(a->k)) &&
	       !memcmp(opc_a, opc_b, sizeof(opc_a)) && a->gsm_algorithm == b->gsm_algorithm &&
	       !memcmp(a->gsm_k, b->gsm_k, sizeof(a->gsm_k));
}

json_t *keys_json(const struct keys *keys)
{
	json_t *json = json_pack("{ss so}", "algorithm", keys_algorithm(keys), "k",
	                         json_hex(keys->k, sizeof(keys->k)));

	if (keys->algorithm == OSMO_AUTH_ALG_MILENAGE)
		json_object_update_new(
			json, json_pack("{so so sI si}", keys->opc_is_op ? "op" : "opc",
		                        json_hex(keys->opc, sizeof(keys->opc)), "amf",
		                        json_hex(keys->amf, sizeof(keys->amf)), "sqn",
		                        (json_int_t)keys->sqn, "ind_bits", keys->ind_bits));
	if (keys->gsm_algorithm)
		json_object_update_new(
			json, json_pack("{ss so}", "gsm_algorithm",
		                        get_value_string(algorithms, keys->gsm_algorithm), "gsm_k",
		                        json_hex(keys->gsm_k, sizeof(keys->gsm_k))));
	return json;
}
