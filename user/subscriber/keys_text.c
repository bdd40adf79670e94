/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "subscriber/keys_text.h"

#include <osmocom/crypt/auth.h>

#include "subscriber/input.h"
#include "subscriber/keys_json.h"

#define BEFORE_K "{\"algorithm\":\"milenage\",\"k\":\""
#define BEFORE_OP "\",\"op\":\""
#define BEFORE_OPC "\",\"opc\":\""
#define BEFORE_AMF "\",\"amf\":\""
#define BEFORE_SQN "\",\"sqn\":"
#define BEFORE_IND_BITS ",\"ind_bits\":"
#define USUAL_SIZE 192

static char *put_hex(char *out, const char *before, const uint8_t *bytes, size_t len)
{
	out = stpcpy(out, before);
	for (size_t i = 0; i < len; i++) {
		*out++ = "0123456789abcdef"[bytes[i] >> 4];
		*out++ = "0123456789abcdef"[bytes[i] & 0xf];
	}
	return out;
}

char *keys_write_text(const struct keys *keys)
{
	char *text, *at;

	if (keys->algorithm != OSMO_AUTH_ALG_MILENAGE || keys->gsm_algorithm) {
		json_t *json = keys_json(keys);

		text = json_dumps(json, JSON_COMPACT);
		json_decref(json);
		return text;
	}
	text = zalloc(USUAL_SIZE);
	at = put_hex(text, BEFORE_K, keys->k, sizeof(keys->k));
	at = put_hex(at, keys->opc_is_op ? BEFORE_OP : BEFORE_OPC, keys->opc, sizeof(keys->opc));
	at = put_hex(at, BEFORE_AMF, keys->amf, sizeof(keys->amf));
	snprintf(at, text + USUAL_SIZE - at, BEFORE_SQN "%llu" BEFORE_IND_BITS "%u}",
	         (unsigned long long)keys->sqn, keys->ind_bits);
	return text;
}

/* What is left of a text. */
struct rest {
	const char *at, *end;
};

static inline bool take_text(struct rest *rest, const char *wanted)
{
	size_t len = strlen(wanted);

	if ((size_t)(rest->end - rest->at) < len || memcmp(rest->at, wanted, len) != 0)
		return false;
	rest->at += len;
	return true;
}

static inline bool take_hex(struct rest *rest, uint8_t *out, size_t len)
{
	if ((size_t)(rest->end - rest->at) < 2 * len || !input_hex_digits(rest->at, out, len))
		return false;
	rest->at += 2 * len;
	return true;
}

/* As in JSON, a 0 is a number by itself. */
static bool take_number(struct rest *rest, uint64_t *out, uint64_t most)
{
	const char *first = rest->at;

	*out = 0;
	while (*rest->at >= '0' && *rest->at <= '9' && *out <= most)
		*out = 10 * *out + (*rest->at++ - '0');
	return rest->at > first && *out <= most && (*first != '0' || rest->at == first + 1);
}

bool keys_read_usual(const char *text, struct keys *out)
{
	struct rest rest = { .at = text, .end = text + strlen(text) };
	struct keys keys = { .algorithm = OSMO_AUTH_ALG_MILENAGE };
	uint64_t ind_bits;

	if (!take_text(&rest, BEFORE_K) || !take_hex(&rest, keys.k, sizeof(keys.k)))
		return false;
	keys.opc_is_op = take_text(&rest, BEFORE_OP);
	if ((!keys.opc_is_op && !take_text(&rest, BEFORE_OPC)) ||
	    !take_hex(&rest, keys.opc, sizeof(keys.opc)))
		return false;
	if (!take_text(&rest, BEFORE_AMF) || !take_hex(&rest, keys.amf, sizeof(keys.amf)))
		return false;
	if (!take_text(&rest, BEFORE_SQN) || !take_number(&rest, &keys.sqn, (1ULL << SQN_BITS) - 1))
		return false;
	if (!take_text(&rest, BEFORE_IND_BITS) || !take_number(&rest, &ind_bits, IND_BITS_MAX) ||
	    !take_text(&rest, "}") || rest.at != rest.end)
		return false;
	keys.ind_bits = ind_bits;
	*out = keys;
	return true;
}

int keys_read_text(const char *text, struct keys *out, struct error *error)
{
	json_t *json;
	int result;

	if (keys_read_usual(text, out))
		return 0;
	json = json_loads(text, 0, NULL);
	result = input_keys(json, &(struct keys){ 0 }, out, error);
	json_decref(json);
	return result;
}
