/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tcap/ber.h"

struct header {
	uint32_t tag;
	size_t size;
	size_t len;
	bool indefinite;
};

static bool read_tag(struct bytes in, struct header *h)
{
	bool more = (in.data[0] & BER_HIGH_TAG) == BER_HIGH_TAG;

	h->tag = in.data[0];
	for (h->size = 1; more; h->size++) {
		if (h->size == in.len || h->size == BER_TAG_OCTETS_MAX)
			return false;
		h->tag = h->tag << 8 | in.data[h->size];
		more = in.data[h->size] & BER_TAG_MORE;
	}
	return h->size < in.len;
}

static bool read_header(struct bytes in, struct header *h)
{
	uint8_t first;

	if (!in.len || !read_tag(in, h))
		return false;
	first = in.data[h->size++];
	h->indefinite = first == BER_INDEFINITE;
	h->len = first < BER_INDEFINITE ? first : 0;
	if (h->indefinite)
		return in.data[0] & BER_CONSTRUCTED;
	for (int octets = first - BER_INDEFINITE; octets > 0; octets--) {
		if (h->size == in.len || h->len > in.len)
			return false;
		h->len = h->len << 8 | in.data[h->size++];
	}
	return h->len <= in.len - h->size;
}

/* The length of an indefinite value. Elements of definite length are skipped, not entered: some
 * extension containers hold bytes that are not BER. */
static bool measure(struct bytes in, size_t *len)
{
	size_t at = 0;

	for (int depth = 1; depth > 0;) {
		struct header h;

		if (!read_header((struct bytes){ in.data + at, in.len - at }, &h) ||
		    (!h.tag && h.size + h.len != 2))
			return false;
		depth += h.indefinite - !h.tag;
		if (depth > BER_DEPTH_MAX)
			return false;
		at += h.size + h.len;
	}
	*len = at - 2;
	return true;
}

bool ber_read(struct bytes *in, struct ber_element *out)
{
	struct header h;
	size_t size;

	if (!read_header(*in, &h) || !h.tag)
		return false;
	if (h.indefinite && !measure((struct bytes){ in->data + h.size, in->len - h.size }, &h.len))
		return false;
	size = h.size + h.len + (h.indefinite ? 2 : 0);
	*out = (struct ber_element){ .tag = h.tag,
		                     .value = { in->data + h.size, h.len },
		                     .whole = { in->data, size } };
	in->data += size;
	in->len -= size;
	return true;
}

bool ber_take(struct bytes *in, uint32_t tag, struct bytes *value)
{
	struct bytes rest = *in;
	struct ber_element element;

	if (!ber_read(&rest, &element) || element.tag != tag)
		return false;
	*in = rest;
	*value = element.value;
	return true;
}

bool ber_integer(struct bytes value, int32_t *out)
{
	uint32_t bits;

	if (value.len < 1 || value.len > 4)
		return false;
	bits = value.data[0] & 0x80 ? ~0U : 0;
	for (size_t i = 0; i < value.len; i++)
		bits = bits << 8 | value.data[i];
	*out = (int32_t)bits;
	return true;
}

bool ber_take_integer(struct bytes *in, uint32_t tag, int32_t *out)
{
	struct bytes value;

	return ber_take(in, tag, &value) && ber_integer(value, out);
}

static bool grow(struct ber_writer *w, size_t len)
{
	w->overflow |= len > w->size - w->len;
	if (!w->overflow)
		w->len += len;
	return !w->overflow;
}

void ber_put_raw(struct ber_writer *w, struct bytes raw)
{
	if (grow(w, raw.len))
		bytes_copy(w->data + w->len - raw.len, raw);
}

size_t ber_open(struct ber_writer *w, uint8_t tag)
{
	ber_put_raw(w, (struct bytes){ (const uint8_t[]){ tag, 0 }, 2 });
	return w->len;
}

void ber_close(struct ber_writer *w, size_t mark)
{
	size_t len = w->len - mark;
	size_t extra = (len >= BER_INDEFINITE) + (len > UINT8_MAX);

	if (!grow(w, extra))
		return;
	w->data[mark - 1] = extra ? BER_INDEFINITE + extra : len;
	if (extra)
		memmove(w->data + mark + extra, w->data + mark, len);
	for (; extra; extra--, len >>= 8)
		w->data[mark + extra - 1] = len;
}

void ber_put(struct ber_writer *w, uint8_t tag, struct bytes value)
{
	size_t mark = ber_open(w, tag);

	ber_put_raw(w, value);
	ber_close(w, mark);
}

void ber_put_integer(struct ber_writer *w, uint8_t tag, int32_t value)
{
	uint8_t octets[4];
	size_t skip = 0;

	store32(octets, value);
	while (skip < 3 && octets[skip] == (octets[skip + 1] & 0x80 ? 0xff : 0))
		skip++;
	ber_put(w, tag, (struct bytes){ octets + skip, 4 - skip });
}
