/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "provision/cards.h"

#include <nettle/aes.h>
#include <nettle/des.h>
#include <nettle/memxor.h>
#include <nettle/nettle-meta.h>
#include <stdlib.h>
#include <string.h>

#include "subscriber/input.h"
#include "subscriber/keys_json.h"

#define KEY_LEN 16
#define SQN_HEX_DIGITS 12
#define DECIMAL "0123456789"

enum cipher {
	CIPHER_AES, /* a key is one block, so ECB and CBC with an IV of zeros are the same */
	CIPHER_3DES_ECB,
	CIPHER_3DES_CBC,
};

static const char *const *const ciphers = NAMES("aes", "3des-ecb", "3des-cbc", );
static const char *const *const sqn_formats = NAMES("decimal", "hex", );

bool cell_is_empty(const char *cell)
{
	return !cell || !*cell || !strcasecmp(cell, "null") || !strcmp(cell, "\\N") ||
	       !strcmp(cell, "[]");
}

static int check_transport_key(const struct import_options *o, struct error *error)
{
	int cipher = input_name(ciphers, o->transport_cipher, error);
	size_t len = strlen(o->transport_key) / 2;
	uint8_t key[AES256_KEY_SIZE];

	if (cipher < 0)
		return fail(error, "a transport key needs --transport-cipher, which %s",
		            error->text);
	if ((len != 16 && len != 24 && (len != 32 || cipher != CIPHER_AES)) ||
	    !input_hex(o->transport_key, key, len))
		return fail(error, "the transport key must be 32 or 48 hex digits, or for AES 64");
	explicit_bzero(key, sizeof(key));
	return 0;
}

int card_check_options(const struct import_options *o, struct error *error)
{
	uint8_t op[KEY_LEN];

	if (o->op && !input_hex(o->op, op, sizeof(op)))
		return fail(error, "the OP must be 32 hex digits");
	if (o->sqn_format && input_name(sqn_formats, o->sqn_format, error) < 0)
		return fail(error, "--sqn-format %s", error->text);
	if (o->transport_cipher && !o->transport_key)
		return fail(error, "--transport-cipher needs --transport-key-file");
	return o->transport_key ? check_transport_key(o, error) : 0;
}

static void decrypt_aes(const uint8_t *key, size_t key_len, uint8_t *out, const uint8_t *in)
{
	union {
		struct aes128_ctx aes128;
		struct aes192_ctx aes192;
		struct aes256_ctx aes256;
	} context;
	const struct nettle_cipher *aes =
		key_len == AES128_KEY_SIZE ? &nettle_aes128 : &nettle_aes256;

	if (key_len == AES192_KEY_SIZE)
		aes = &nettle_aes192;
	aes->set_decrypt_key(&context, key);
	aes->decrypt(&context, KEY_LEN, out, in);
	explicit_bzero(&context, sizeof(context));
}

/* The options have been checked. What is no key stays as it is, for input_keys() to refuse. */
static json_t *decrypted(const char *cell, const struct import_options *o)
{
	uint8_t key[AES256_KEY_SIZE], sealed[KEY_LEN], plain[KEY_LEN];
	int cipher = input_name(ciphers, o->transport_cipher, &(struct error){ 0 });
	size_t key_len = strlen(o->transport_key) / 2;
	struct des3_ctx des3;

	if (!input_hex(cell, sealed, KEY_LEN) || !input_hex(o->transport_key, key, key_len))
		return json_string_nocheck(cell);
	if (cipher == CIPHER_AES) {
		decrypt_aes(key, key_len, plain, sealed);
		return json_hex(plain, KEY_LEN);
	}
	/* With two keys, the first is the third too. */
	if (key_len < DES3_KEY_SIZE)
		memcpy(key + key_len, key, DES_KEY_SIZE);
	des3_set_key(&des3, key);
	des3_decrypt(&des3, KEY_LEN, plain, sealed);
	if (cipher == CIPHER_3DES_CBC)
		memxor(plain + DES3_BLOCK_SIZE, sealed, DES3_BLOCK_SIZE);
	return json_hex(plain, KEY_LEN);
}

/* Twelve digits with a letter or a leading zero are the 48 bits in hex, as srsRAN writes them. */
static int read_sqn(const struct csv_row *row, const char *format, json_t *json,
                    struct error *error)
{
	const char *cell = row->cells[COLUMN_SQN];
	bool has_letters = cell[strspn(cell, DECIMAL)];
	bool is_hex = row->cells[COLUMN_OP_TYPE] || !strncasecmp(cell, "0x", 2) ||
	              (strlen(cell) == SQN_HEX_DIGITS && (has_letters || *cell == '0'));
	int64_t sqn;

	if (format)
		is_hex = !strcmp(format, "hex");
	if (osmo_str_to_int64(&sqn, cell, is_hex ? 16 : 10, 0, INT64_MAX))
		return fail(error, "sqn '%s' is no %s",
		            strlen(cell) > SQN_HEX_DIGITS + 2 ? "..." : input_quote(cell).text,
		            is_hex ? "number in hex"
		                   : "decimal number; for hex, add --sqn-format hex");
	return json_object_set_new(json, "sqn", json_integer(sqn));
}

static json_t *cell_json(enum column column, const char *cell)
{
	int64_t number;

	if (column == COLUMN_IND_BITS && !osmo_str_to_int64(&number, cell, 10, 0, INT64_MAX))
		return json_integer(number);
	if ((column == COLUMN_GSM_ALGORITHM || column == COLUMN_GSM_K) &&
	    !strcasecmp(cell, NO_VALUE))
		return json_null();
	return json_string_nocheck(cell);
}

static int read_secrets(const struct csv_row *row, const struct import_options *o, json_t *json,
                        struct error *error)
{
	const char *const *cells = row->cells;
	const char *sealed_k =
		cells[COLUMN_ENCRYPTED_K] ? cells[COLUMN_ENCRYPTED_K] : cells[COLUMN_K];
	const char *type = cells[COLUMN_OP_TYPE];

	if (!o->transport_key && (!cell_is_empty(cells[COLUMN_ENCRYPTED_K]) ||
	                          !cell_is_empty(cells[COLUMN_ENCRYPTED_OPC])))
		return fail(
			error,
			"its keys are encrypted; give --transport-key-file and --transport-cipher");
	if (o->transport_key && !cell_is_empty(sealed_k))
		json_object_set_new(json, "k", decrypted(sealed_k, o));
	if (o->transport_key && !cell_is_empty(cells[COLUMN_ENCRYPTED_OPC]))
		json_object_set_new(json, "opc", decrypted(cells[COLUMN_ENCRYPTED_OPC], o));
	if (cell_is_empty(cells[COLUMN_OP_OR_OPC]))
		return 0;
	if (!type || (strcasecmp(type, "op") != 0 && strcasecmp(type, "opc") != 0))
		return fail(error, "op_type must be op or opc");
	return json_object_set_new(json, type[2] ? "opc" : "op",
	                           json_string_nocheck(cells[COLUMN_OP_OR_OPC]));
}

/* With an operator key they are Milenage's. PyHSS numbers the COMP128 that serves 2G beside it. */
static int choose_algorithm(json_t *json, const char *name, const struct keys *old,
                            struct error *error)
{
	bool has_op = json_object_get(json, "op") || json_object_get(json, "opc");
	bool is_number = name && !name[strspn(name, DECIMAL)];
	bool is_comp128 = is_number && strlen(name) == 1 && strchr("123", *name);
	json_t *k = json_object_get(json, "k");

	if (is_comp128)
		json_object_set_new(json, has_op ? "gsm_algorithm" : "algorithm",
		                    json_sprintf("comp128v%s", name));
	if (is_comp128 && has_op && k)
		json_object_set(json, "gsm_k", k);
	if (is_comp128 && !has_op) {
		json_object_del(json, "amf");
		json_object_del(json, "sqn");
	} else if (is_number || (name ? !strcasecmp(name, "mil") : has_op)) {
		json_object_set_new(json, "algorithm", json_string("milenage"));
	} else if (name) {
		json_object_set_new(json, "algorithm", json_string_nocheck(name));
	} else if (!old->algorithm) {
		return fail(error,
		            "the algorithm must be known, and the file has neither it nor an "
		            "OPc; give --op-file for Milenage, or --algorithm");
	}
	return 0;
}

static int read_json(const struct csv_row *row, const struct import_options *o,
                     const struct keys *old, json_t *json, struct error *error)
{
	const char *algorithm = row->cells[COLUMN_ALGORITHM];

	for (int column = COLUMN_K; column < COLUMN_KEYS_END; column++)
		if (!cell_is_empty(row->cells[column]))
			json_object_set_new(json, column_name(column),
			                    cell_json(column, row->cells[column]));
	if (read_secrets(row, o, json, error) ||
	    (json_object_get(json, "sqn") && read_sqn(row, o->sqn_format, json, error)))
		return -1;
	if (!json_object_size(json) && cell_is_empty(algorithm))
		return 0;
	if (o->op && json_object_get(json, "k") && !json_object_get(json, "op"))
		json_object_set_new(json, "op", json_string(o->op));
	return choose_algorithm(json, cell_is_empty(algorithm) ? o->algorithm : algorithm, old,
	                        error);
}

int card_read(const struct csv_row *row, const struct import_options *options,
              const struct keys *old, struct keys *out, struct error *error)
{
	json_t *json = json_object();
	int result = read_json(row, options, old, json, error);

	if (!result && json_object_size(json))
		result = input_keys(json, old, out, error) ? -1 : 1;
	json_decref(json);
	return result;
}
