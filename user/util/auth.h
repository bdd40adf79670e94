/* SPDX-License-Identifier: GPL-2.0-or-later */
/* libosmogsm's authentication vectors, by the calls that each version has not deprecated. Version
 * 1.9 has added keys of 256 bits, with a new struct that has the old members and their lengths. */
#pragma once

#include <osmocom/crypt/auth.h>

#define AUTH_KEY_LEN 16
#define AUTH_RES_LEN 8

/* The header has no version. This name became a macro in 1.9. */
#ifdef OSMO_AUTH_ALG_XOR
typedef struct osmo_sub_auth_data2 auth_data_t;
#define AUTH_CALL(name) name##2
#define AUTH_KEY_LENGTHS .k_len = AUTH_KEY_LEN, .opc_len = AUTH_KEY_LEN
#else
typedef struct osmo_sub_auth_data auth_data_t;
#define AUTH_CALL(name) name
#define AUTH_KEY_LENGTHS
#endif

/* The data of a USIM with Milenage, for the caller to put the keys into. */
static inline auth_data_t auth_milenage(void)
{
	return (auth_data_t){ .type = OSMO_AUTH_TYPE_UMTS,
		              .algo = OSMO_AUTH_ALG_MILENAGE,
		              .u.umts = { AUTH_KEY_LENGTHS } };
}

/* Makes the vector for a challenge, and for a USIM advances the SQN in *data. Returns 0 if it has.
 */
static inline int auth_vector(struct osmo_auth_vector *out, auth_data_t *data, const uint8_t *rand)
{
	*out = (struct osmo_auth_vector){ .res_len = AUTH_RES_LEN };
	return AUTH_CALL(osmo_auth_gen_vec)(out, data, rand);
}

/* Checks the AUTS that a card gave for a challenge. Returns 0 if it is good, with the card's SQN in
 * data->u.umts.sqn_ms. The SQN in *data is then changed too. */
static inline int auth_check_auts(auth_data_t *data, const uint8_t *auts, const uint8_t *rand)
{
	struct osmo_auth_vector unused = { .res_len = AUTH_RES_LEN };

	return AUTH_CALL(osmo_auth_gen_vec_auts)(&unused, data, auts, rand, rand);
}
