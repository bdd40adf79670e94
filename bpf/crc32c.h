/* SPDX-License-Identifier: GPL-2.0-or-later */
/* CRC32c (RFC 9260 appendix A), 16 bytes a step: BPF has no instruction for it. */
#pragma once

#include "frame.h"

#define CRC_STEP 16U
/* The verifier follows every turn of a loop, but checks a global function once. So a long packet
 * is summed in blocks. */
#define CRC_BLOCK 512U

/* [n][b] is the CRC of byte b followed by n zero bytes. The loader fills it. */
LOAD_TIME uint32_t crc_table[16][256];

/* The share of four bytes that are followed by so many more. */
INLINE uint32_t crc_slice4(uint64_t w, const int following)
{
	return crc_table[following + 3][w & 0xff] ^ crc_table[following + 2][(w >> 8) & 0xff] ^
	       crc_table[following + 1][(w >> 16) & 0xff] ^ crc_table[following][(w >> 24) & 0xff];
}

INLINE uint32_t crc_slice8(uint64_t w, const int following)
{
	return crc_slice4(w >> 32, following) ^ crc_slice4(w, following + 4);
}

INLINE uint32_t crc_tail(const struct frame *f, uint32_t pos, uint32_t len, uint32_t crc)
{
	if (len & 8)
		crc = crc_slice8(word(at(f, pos)) ^ crc, 0);
	pos += len & 8;
	if (len & 4)
		crc = crc_slice4(word(at(f, pos)) ^ crc, 0);
	pos += len & 4;
	for (uint32_t i = 0; i < 3 && i < (len & 3); i++) {
		uint64_t index = *at(f, pos + i) ^ crc;

		opaque(index);
		crc = crc_table[0][index & 0xff] ^ crc >> 8;
	}
	return crc;
}

/* Only the first four bytes of a step meet the sum so far. BPF loads each of the others in one
 * instruction, where shifting it out of a word takes three. */
INLINE uint32_t crc_step(const uint8_t *p, uint32_t crc)
{
	const volatile uint32_t(*table)[256] = (const volatile void *)crc_table;
	uint64_t first = *(const any32 *)p ^ crc;
	uint32_t sum = 0;

	opaque(table); /* or its address would be loaded again for each byte */
#pragma GCC unroll 12
	for (uint32_t i = 4; i < CRC_STEP; i++)
		sum ^= table[CRC_STEP - 1 - i][((const volatile uint8_t *)p)[i]];
	opaque(first);
#pragma GCC unroll 4
	for (uint32_t i = 0; i < 4; i++)
		sum ^= table[CRC_STEP - 1 - i][first >> 8 * i & 0xff];
	return sum;
}

/* Sums the whole steps in up to CRC_BLOCK bytes. */
INLINE uint32_t crc_steps(const struct frame *f, uint32_t pos, uint32_t len, uint32_t crc)
{
	for (uint32_t done = 0; done < CRC_BLOCK && done + CRC_STEP <= len; done += CRC_STEP)
		crc = crc_step(at(f, pos + done), crc);
	return crc;
}

GLOBAL uint32_t crc_block(const struct frame *f, uint32_t pos, uint32_t crc)
{
	return f ? crc_steps(f, pos, CRC_BLOCK, crc) : 0;
}

GLOBAL uint32_t crc_rest(const struct frame *f, uint32_t pos, uint32_t len, uint32_t crc)
{
	if (!f)
		return 0;
	crc = crc_steps(f, pos, len, crc);
	return crc_tail(f, pos + len - len % CRC_STEP, len, crc);
}

GLOBAL uint32_t crc_of_blocks(const struct frame *f, uint32_t pos, uint32_t len)
{
	uint32_t crc = ~0U;
	uint32_t done = 0;

	for (; done < XHLR_FRAME_MAX && done + CRC_BLOCK <= len; done += CRC_BLOCK)
		crc = crc_block(f, pos + done, crc);
	return crc_rest(f, pos + done, len - done, crc);
}

INLINE uint32_t crc32c(const struct frame *f, uint32_t pos, uint32_t len)
{
	return ~(len < CRC_BLOCK ? crc_rest(f, pos, len, ~0U) : crc_of_blocks(f, pos, len));
}
