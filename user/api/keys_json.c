/* A card's keys as JSON. They are read, and never written back. */
#include <osmocom/crypt/auth.h>

#include "api/input.h"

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

static int read_milenage(json_t *json, struct keys *out, struct error *error)
{
	const char *ignored, *op = NULL, *opc = NULL, *amf = "0000";
	json_int_t sqn = 0, ind_bits = IND_BITS_DEFAULT;

	if (json_unpack_ex(json, NULL, JSON_STRICT, "{ss ss s?s s?s s?s s?I s?I}", "algorithm",
	                   &ignored, "k", &ignored, "op", &op, "opc", &opc, "amf", &amf, "sqn",
	                   &sqn, "ind_bits", &ind_bits))
		return fail(error, "milenage takes the strings k, op or opc, and amf, "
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
	return 0;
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
	return json_object_size(json) == 2 ? 0 : fail(error, "%s takes only k", name);
}
