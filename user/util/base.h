/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Byte order, time and memory. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <time.h>

#include <osmocom/core/linuxlist.h>
#include <osmocom/core/utils.h>

#define MIN(a, b) OSMO_MIN(a, b)
#define MAX(a, b) OSMO_MAX(a, b)

#define LOAD(x) __atomic_load_n(&(x), __ATOMIC_ACQUIRE)
#define STORE(x, value) __atomic_store_n(&(x), value, __ATOMIC_RELEASE)

#define MILLISECONDS 1000000ULL
#define BIT(n) (1U << (n))

#define SECONDS 1000000000ULL
#define NEVER UINT64_MAX

/* A view of bytes that belong to someone else. */
struct bytes {
	const uint8_t *data;
	size_t len;
};

static inline uint16_t load16(const uint8_t *p)
{
	return p[0] << 8 | p[1];
}

static inline uint32_t load32(const uint8_t *p)
{
	return (uint32_t)load16(p) << 16 | load16(p + 2);
}

static inline void store16(uint8_t *p, uint16_t value)
{
	p[0] = value >> 8;
	p[1] = value;
}

static inline void store32(uint8_t *p, uint32_t value)
{
	store16(p, value >> 16);
	store16(p + 2, value);
}

/* memcpy() that takes an empty view with no address. */
static inline void bytes_copy(uint8_t *to, struct bytes from)
{
	if (from.len)
		memcpy(to, from.data, from.len);
}

/* Of UTF-8's byte-order mark, if the text starts with one; else 0. */
static inline size_t bom_len(const void *text, size_t len)
{
	return len >= 3 && !memcmp(text, "\xef\xbb\xbf", 3) ? 3 : 0;
}

/* Nanoseconds on the clock that the XDP program reads too. */
uint64_t monotonic_now(void);
/* Nanoseconds since 1970. */
uint64_t realtime_now(void);

static inline struct timespec timespec_of(uint64_t time)
{
	return (struct timespec){ (time_t)(time / SECONDS), (long)(time % SECONDS) };
}

/* From Linux 6.12 on, a thread that wakes takes the CPU from one with a longer time slice. Their
 * shares of the CPU stay the same. */
void set_time_slice(uint64_t nanoseconds);

void random_bytes(void *out, size_t len);
uint32_t random32(void);

/* These end the process when memory runs out: all that was confirmed is in the store. */
void *zalloc(size_t size);
void *realloc_array(void *old, size_t count, size_t size);

/* Why something failed, in words for the user. */
struct error {
	char text[320];
};

/* Always returns -1. */
int fail(struct error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
