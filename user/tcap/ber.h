/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Basic Encoding Rules (X.690), as far as TCAP and MAP use them. */
#pragma once

#include "util/base.h"
#include "xhlr/wire.h"

struct ber_element {
	uint32_t tag; /* the identifier octets, first one highest */
	struct bytes value;
	struct bytes whole;
};

/* Takes the first element off in. Returns false if in is empty or malformed. */
bool ber_read(struct bytes *in, struct ber_element *out);
/* The same, but only if the element has this tag. */
bool ber_take(struct bytes *in, uint32_t tag, struct bytes *value);
bool ber_integer(struct bytes value, int32_t *out);
bool ber_take_integer(struct bytes *in, uint32_t tag, int32_t *out);

/* Writes definite lengths in their shortest form. Once it has overflowed it writes no more. */
struct ber_writer {
	uint8_t *data;
	size_t size;
	size_t len;
	bool overflow;
};

#define BER_WRITER(array) ((struct ber_writer){ .data = (array), .size = sizeof(array) })

/* Returns the mark that ber_close() needs. */
size_t ber_open(struct ber_writer *w, uint8_t tag);
void ber_close(struct ber_writer *w, size_t mark);
void ber_put_raw(struct ber_writer *w, struct bytes raw);
void ber_put(struct ber_writer *w, uint8_t tag, struct bytes value);
void ber_put_integer(struct ber_writer *w, uint8_t tag, int32_t value);

static inline struct bytes ber_written(const struct ber_writer *w)
{
	return (struct bytes){ w->data, w->len };
}
