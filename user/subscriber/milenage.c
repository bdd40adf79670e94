/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "subscriber/milenage.h"

#include <nettle/aes.h>
#include <osmocom/core/bits.h>

#define SQN_LEN 6
#define HALF_LEN 8

/* 4.1 rotates by multiples of 32 bits, so a block is four words in the order of its bytes. */
typedef uint32_t block __attribute__((vector_size(AES_BLOCK_SIZE)));

enum {
	OUT1,
	OUT2,
	OUT3,
	OUT4,
	OUT_COUNT
};

static block load_block(const uint8_t *bytes)
{
	block b;

	memcpy(&b, bytes, sizeof(b));
	return b;
}

static block rotate(block b, int bits)
{
	int n = bits / 32;

	return (block){ b[n], b[(n + 1) % 4], b[(n + 2) % 4], b[(n + 3) % 4] };
}

/* A constant whose last byte is this. */
static block constant(uint32_t last)
{
	return (block){ 0, 0, 0, last << 24 };
}

static void encrypt(const struct aes128_ctx *cipher, block *blocks, size_t count)
{
	aes128_encrypt(cipher, count * sizeof(*blocks), (uint8_t *)blocks, (uint8_t *)blocks);
}

/* The four outputs of 4.1, each still to be added to OPc. */
static void compute(const struct aes128_ctx *cipher, block opc, block rand, block in1,
                    block out[OUT_COUNT])
{
	block temp = rand ^ opc;

	encrypt(cipher, &temp, 1);
	out[OUT1] = temp ^ rotate(in1 ^ opc, 64);
	out[OUT2] = (temp ^ opc) ^ constant(1);
	out[OUT3] = rotate(temp ^ opc, 32) ^ constant(2);
	out[OUT4] = rotate(temp ^ opc, 64) ^ constant(4);
	encrypt(cipher, out, OUT_COUNT);
}

void milenage_quintuplet(const struct keys *keys, uint64_t sqn, struct map_quintuplet *out)
{
	uint8_t in1[AES_BLOCK_SIZE];
	struct {
		struct aes128_ctx cipher;
		block opc, out[OUT_COUNT];
	} secret = { .opc = load_block(keys->opc) };
	const uint8_t *ak = (const uint8_t *)&secret.out[OUT2];

	aes128_set_encrypt_key(&secret.cipher, keys->k);
	if (keys->opc_is_op) {
		encrypt(&secret.cipher, &secret.opc, 1);
		secret.opc ^= load_block(keys->opc);
	}
	osmo_store64be(sqn << 16 | load16(keys->amf), in1);
	memcpy(in1 + HALF_LEN, in1, HALF_LEN);
	compute(&secret.cipher, secret.opc, load_block(out->rand.bytes), load_block(in1),
	        secret.out);
	for (int i = 0; i < OUT_COUNT; i++)
		secret.out[i] ^= secret.opc;

	out->xres.len = HALF_LEN;
	out->ck.len = out->ik.len = out->autn.len = AES_BLOCK_SIZE;
	memcpy(out->xres.bytes, ak + HALF_LEN, HALF_LEN);
	memcpy(out->ck.bytes, &secret.out[OUT3], AES_BLOCK_SIZE);
	memcpy(out->ik.bytes, &secret.out[OUT4], AES_BLOCK_SIZE);
	memcpy(out->autn.bytes, in1, HALF_LEN);
	for (int i = 0; i < SQN_LEN; i++)
		out->autn.bytes[i] ^= ak[i];
	memcpy(out->autn.bytes + HALF_LEN, &secret.out[OUT1], HALF_LEN);
	explicit_bzero(&secret, sizeof(secret));
}
