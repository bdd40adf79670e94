/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sccp/codec.h"

#define HOP_COUNTER_MAX 15

struct layout {
	size_t pointers; /* offset of the first */
	size_t count;
	size_t width; /* of a pointer and of the data's length */
};

static struct layout layout_of(uint8_t type)
{
	switch (type) {
	case SCCP_UDT:
	case SCCP_UDTS:
		return (struct layout){ .pointers = 2, .count = 3, .width = 1 };
	case SCCP_XUDT:
	case SCCP_XUDTS:
		return (struct layout){ .pointers = 3, .count = 4, .width = 1 };
	case SCCP_LUDT:
	case SCCP_LUDTS:
		return (struct layout){ .pointers = 3, .count = 4, .width = 2 };
	default:
		return (struct layout){ 0 };
	}
}

static size_t read_little_endian(const uint8_t *p, size_t width)
{
	return width == 2 ? p[0] | p[1] << 8 : p[0];
}

/* 2.3: a pointer counts from its own last octet. Returns 0 for a null pointer. */
static size_t follow(struct bytes in, struct layout layout, size_t index)
{
	size_t at = layout.pointers + index * layout.width;
	size_t pointer = read_little_endian(in.data + at, layout.width);

	return pointer ? at + layout.width - 1 + pointer : 0;
}

static struct bytes part(struct bytes in, struct layout layout, size_t index, size_t width)
{
	size_t at = follow(in, layout, index);
	size_t len;

	if (at < layout.pointers + layout.count * layout.width || at + width > in.len)
		return (struct bytes){ 0 };
	len = read_little_endian(in.data + at, width);
	return (struct bytes){ in.data + at + width, at + width + len <= in.len ? len : 0 };
}

static bool decode_options(struct sccp_message *out, struct bytes in, size_t at)
{
	for (; at < in.len && in.data[at] != SCCP_PARAM_END; at += 2 + in.data[at + 1]) {
		const uint8_t *value = in.data + at + 2;

		if (at + 2 > in.len || at + 2 + in.data[at + 1] > in.len)
			return false;
		if (in.data[at] != SCCP_PARAM_SEGMENTATION)
			continue;
		if (in.data[at + 1] != SCCP_SEGMENT_LEN)
			return false;
		out->segmented = true;
		out->segment = (struct sccp_segment){
			.first = value[0] & SCCP_SEGMENT_FIRST,
			.protocol_class = !!(value[0] & SCCP_SEGMENT_CLASS_1),
			.remaining = value[0] & SCCP_SEGMENT_REMAINING,
			.reference = load32(value) & 0xffffff,
		};
	}
	return at <= in.len;
}

bool sccp_decode(struct sccp_message *out, struct bytes in)
{
	struct layout layout = layout_of(in.len ? in.data[0] : 0);
	struct unitdata *u = &out->unitdata;
	bool service;

	if (!layout.count || in.len < layout.pointers + layout.count * layout.width)
		return false;
	out->type = in.data[0];
	service = sccp_is_service(out->type);
	out->return_cause = service ? in.data[1] : 0;
	out->segmented = false;
	u->protocol_class = service ? 0 : in.data[1] & SCCP_CLASS_MASK;
	u->return_on_error = !service && (in.data[1] & SCCP_RETURN_ON_ERROR);
	u->data = part(in, layout, 2, layout.width);
	if (u->protocol_class > 1 || !u->data.len || u->data.len > SCCP_DATA_MAX ||
	    !sccp_address_read(&u->called, part(in, layout, 0, 1), out->wide_point_codes) ||
	    !sccp_address_read(&u->calling, part(in, layout, 1, 1), out->wide_point_codes))
		return false;
	if (layout.count == 3 || !follow(in, layout, 3))
		return true;
	return decode_options(out, in, follow(in, layout, 3));
}

static void write_little_endian(uint8_t *p, size_t width, size_t value)
{
	p[width - 1] = value >> 8;
	p[0] = value;
}

/* Returns false if the pointer is too narrow to reach so far. */
static bool point(uint8_t *out, struct layout layout, size_t index, size_t target)
{
	size_t at = layout.pointers + index * layout.width;
	size_t pointer = target ? target - (at + layout.width - 1) : 0;

	write_little_endian(out + at, layout.width, pointer);
	return !(pointer >> 8 * layout.width);
}

static size_t put_part(uint8_t *out, struct layout layout, size_t index, size_t at,
                       struct bytes value)
{
	size_t width = index == 2 ? layout.width : 1;

	point(out, layout, index, at);
	write_little_endian(out + at, width, value.len);
	bytes_copy(out + at + width, value);
	return at + width + value.len;
}

static size_t put_segment(uint8_t *out, size_t at, const struct sccp_segment *segment)
{
	out[at] = SCCP_PARAM_SEGMENTATION;
	out[at + 1] = SCCP_SEGMENT_LEN;
	store32(out + at + 2, segment->reference);
	out[at + 2] = (segment->first ? SCCP_SEGMENT_FIRST : 0) |
	              (segment->protocol_class ? SCCP_SEGMENT_CLASS_1 : 0) | segment->remaining;
	out[at + 2 + SCCP_SEGMENT_LEN] = SCCP_PARAM_END;
	return at + 3 + SCCP_SEGMENT_LEN;
}

size_t sccp_encode(uint8_t *out, const struct sccp_message *message)
{
	const struct unitdata *u = &message->unitdata;
	struct layout layout = layout_of(message->type);
	size_t at = layout.pointers + layout.count * layout.width;

	if (!layout.count || u->data.len > (layout.width == 1 ? SCCP_UDT_DATA_MAX : SCCP_DATA_MAX))
		return 0;
	out[0] = message->type;
	out[1] = u->protocol_class | (u->return_on_error ? SCCP_RETURN_ON_ERROR : 0);
	if (sccp_is_service(message->type))
		out[1] = message->return_cause;
	out[2] = HOP_COUNTER_MAX;
	at = put_part(out, layout, 0, at, (struct bytes){ u->called.bytes, u->called.len });
	at = put_part(out, layout, 1, at, (struct bytes){ u->calling.bytes, u->calling.len });
	at = put_part(out, layout, 2, at, u->data);
	if (layout.count == 3)
		return at;
	if (!point(out, layout, 3, message->segmented ? at : 0))
		return 0;
	return message->segmented ? put_segment(out, at, &message->segment) : at;
}
