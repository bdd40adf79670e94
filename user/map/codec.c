#include "map/codec.h"

/* 0.4.0.0.1.0 */
static const uint8_t context_prefix[] = { 0x04, 0x00, 0x00, 0x01, 0x00 };

static const struct field *argument_fields(const struct map_operation_type *type, uint8_t version)
{
	return version < 3 && type->argument_v2 ? type->argument_v2 : type->argument;
}

bool map_decode_argument(const struct map_operation_type *type, uint8_t version,
                         union map_argument *out, struct bytes in)
{
	memset(out, 0, type->argument_size);
	return schema_decode(argument_fields(type, version), out, in);
}

bool map_decode_result(const struct map_operation_type *type, union map_result *out,
                       struct bytes in)
{
	memset(out, 0, sizeof(*out));
	return !type->result || schema_decode(type->result, out, in);
}

void map_encode_argument(struct ber_writer *w, const struct map_operation_type *type,
                         uint8_t version, const void *argument)
{
	schema_encode(argument_fields(type, version), argument, w);
}

void map_encode_result(struct ber_writer *w, const struct map_operation_type *type,
                       const void *result)
{
	if (result)
		schema_encode(type->result, result, w);
}

/* Version 3 wraps the cause in a SEQUENCE. */
struct map_error map_decode_error(int32_t code, struct bytes in)
{
	struct map_error error = { .code = code };
	struct bytes sequence;

	if (ber_take(&in, BER_SEQUENCE, &sequence))
		in = sequence;
	error.cause.present = ber_take_integer(&in, BER_ENUMERATED, &error.cause.value);
	return error;
}

void map_encode_error(struct ber_writer *w, uint8_t version, const struct map_error *error)
{
	size_t mark = 0;

	if (!error->cause.present)
		return;
	if (version >= 3)
		mark = ber_open(w, BER_SEQUENCE);
	ber_put_integer(w, BER_ENUMERATED, error->cause.value);
	if (version >= 3)
		ber_close(w, mark);
}

struct tcap_context map_context_name(enum map_context context, uint8_t version)
{
	struct tcap_context name = { .len = sizeof(context_prefix) + 2 };

	memcpy(name.oid, context_prefix, sizeof(context_prefix));
	name.oid[sizeof(context_prefix)] = context;
	name.oid[sizeof(context_prefix) + 1] = version;
	return name;
}

bool map_context_read(const struct tcap_context *name, uint8_t *context, uint8_t *version)
{
	*context = name->oid[sizeof(context_prefix)];
	*version = name->oid[sizeof(context_prefix) + 1];
	return name->len == sizeof(context_prefix) + 2 &&
	       !memcmp(name->oid, context_prefix, sizeof(context_prefix));
}
