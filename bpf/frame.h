/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A copy of the frame, and reads from it that the verifier accepts at any offset.
 * The parsers need nothing else, so they also compile for the host, under sanitizers. */
#pragma once

#include "xhlr/maps.h"
#include "xhlr/reasons.h"

#define INLINE static inline __attribute__((always_inline))
#define likely(x) __builtin_expect(!!(x), 1)
#define unlikely(x) __builtin_expect(!!(x), 0)
/* Hides a value's range from the compiler, which would drop the bound that the verifier needs. */
#define opaque(x) asm volatile("" : "+r"(x))

#ifdef __bpf__
/* A global function: verified once, whatever its callers know. Its pointers may be NULL.
 * Calls may nest eight deep. Where the kernel guards returns against speculation, each call is
 * dear, so a function is global only if inlining would multiply the verifier's work. */
#define GLOBAL __attribute__((noinline))
#define UNALIGNED
/* The loader sets it, and the verifier then drops the code that it rules out. */
#define LOAD_TIME const volatile
#else
#define GLOBAL static
#define UNALIGNED __attribute__((aligned(1)))
#define LOAD_TIME static
#endif

typedef uint16_t any16 UNALIGNED __attribute__((may_alias));
typedef uint32_t any32 UNALIGNED __attribute__((may_alias));
typedef uint64_t any64 UNALIGNED __attribute__((may_alias));

#define FRAME_SPAN 16384U

struct frame {
	uint8_t bytes[FRAME_SPAN + 256];
};

/* What is left to read of a layer. */
struct cursor {
	uint32_t pos;
	uint32_t end;
};

/* What the parsers learn of one DATA chunk. */
struct request {
	struct xhlr_update update;
	struct cursor rest; /* the next layer */
	uint32_t opc;
	uint32_t network_appearance;
	uint32_t routing_context;
	uint32_t otid;    /* as on the wire */
	uint16_t calling; /* offset of the address's length octet */
	uint8_t otid_len;
	uint8_t invoke_id;
	uint8_t has_network_appearance;
	uint8_t has_routing_context;
	uint8_t priority;
	uint8_t sls;
	uint8_t protocol_class;
	uint8_t presented_age;
	uint8_t reason;
};

LOAD_TIME struct xhlr_settings settings;

/* 256 bytes from here on are inside the buffer; whether they are inside the packet is for the
 * caller to check. */
INLINE uint8_t *at(const struct frame *f, uint64_t pos)
{
	opaque(pos);
	return (uint8_t *)f->bytes + (pos & (FRAME_SPAN - 1));
}

INLINE uint32_t get16(const uint8_t *p)
{
	return __builtin_bswap16(*(const any16 *)p);
}

INLINE uint32_t get32(const uint8_t *p)
{
	return __builtin_bswap32(*(const any32 *)p);
}

INLINE uint64_t word(const uint8_t *p)
{
	return *(const any64 *)p;
}

INLINE void put16(uint8_t *p, uint32_t value)
{
	*(any16 *)p = __builtin_bswap16(value);
}

INLINE void put32(uint8_t *p, uint32_t value)
{
	*(any32 *)p = __builtin_bswap32(value);
}

INLINE void copy_words(void *to, const volatile void *from, const uint32_t bytes)
{
#pragma GCC unroll 32
	for (uint32_t i = 0; i < bytes / 8; i++)
		((any64 *)to)[i] = ((const volatile any64 *)from)[i];
}

/* The compiler would fold the two comparisons into one, on a copy of the value, and the verifier
 * would learn nothing of the value itself. */
#define within(x, least, most)                  \
	({                                      \
		bool inside = false;            \
		opaque(x);                      \
		if ((x) >= (least)) {           \
			opaque(x);              \
			inside = (x) <= (most); \
		}                               \
		inside;                         \
	})

INLINE uint32_t left(struct cursor c)
{
	return c.end - c.pos;
}
