/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "subscriber/keys_json.h"

#include <osmocom/crypt/auth.h>

#include "subscriber/input.h"

#define IND_BITS_DEFAULT 5
#define IND_BITS_MAX 10

static const struct value_string algorithms[] = { { OSMO_AUTH_ALG_MILENAGE, "milenage" },
	                                          { OSMO_AUTH_ALG_COMP128v1, "comp128v1" },
	                                          { OSMO_AUTH_ALG_COMP128v2, "comp128v2" },
	                                          { OSMO_AUTH_ALG_COMP128v3, "comp128v3" },
	                                          { 0 } };

const char *keys_algorithm(const struct keys *keys)
{
	return get_value_string_or_null(algorithms, keys->algorithm);
}

static int read_gsm(const char *name, const char *k, struct keys *out, struct error *error)
{
	int algorithm = name ? get_string_value(algorithms, name) : -1;

	if (!name && !k)
		return 0;
	if (algorithm < 0 || algorithm == OSMO_AUTH_ALG_MILENAGE)
		return fail(error, "gsm_algorithm must be comp128v1, comp128v2 or comp128v3");
	out->gsm_algorithm = algorithm;
	if (!input_hex(k, out->gsm_k, sizeof(out->gsm_k)))
		return fail(error, "gsm_k must be 32 hex digits");
	return 0;
}

static int read_milenage(json_t *json, struct keys *out, struct error *error)
{
	const char *ignored, *op = NULL, *opc = NULL, *amf = "0000", *gsm = NULL, *gsm_k = NULL;
	json_int_t sqn = 0, ind_bits = IND_BITS_DEFAULT;

	if (json_unpack_ex(json, NULL, JSON_STRICT, "{ss ss s?s s?s s?s s?I s?I s?s s?s}",
	                   "algorithm", &ignored, "k", &ignored, "op", &op, "opc", &opc, "amf",
	                   &amf, "sqn", &sqn, "ind_bits", &ind_bits, "gsm_algorithm", &gsm, "gsm_k",
	                   &gsm_k))
		return fail(
			error,
			"milenage takes the strings k, op or opc, amf, gsm_algorithm and gsm_k, "
			"and the numbers sqn and ind_bits");
	if (!op == !opc || !input_hex(op ? op : opc, out->opc, sizeof(out->opc)))
		return fail(error, "milenage needs either op or opc, of 32 hex digits");
	if (!input_hex(amf, out->amf, sizeof(out->amf)))
		return fail(error, "amf must be 4 hex digits");
	if (sqn < 0 || sqn >> 48 || ind_bits < 0 || ind_bits > IND_BITS_MAX)
		return fail(error, "sqn must fit in 48 bits, and ind_bits be 0 to %d",
		            IND_BITS_MAX);
	out->opc_is_op = op != NULL;
	out->sqn = sqn;
	out->ind_bits = ind_bits;
	return read_gsm(gsm, gsm_k, out, error);
}

int input_keys(json_t *json, struct keys *out, struct error *error)
{
	const char *name = json_string_value(json_object_get(json, "algorithm"));
	int algorithm = name ? get_string_value(algorithms, name) : -1;

	*out = (struct keys){ .algorithm = algorithm };
	if (algorithm < 0)
		return fail(error, "algorithm must be milenage, comp128v1, comp128v2 or comp128v3");
	if (!input_hex(json_string_value(json_object_get(json, "k")), out->k, sizeof(out->k)))
		return fail(error, "k must be 32 hex digits");
	if (algorithm == OSMO_AUTH_ALG_MILENAGE)
		return read_milenage(json, out, error);
	if (json_object_size(json) != 2)
		return fail(error, "%s takes only k", name);
	return 0;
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
