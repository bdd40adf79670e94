/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MAP operations, errors and application contexts on the wire. */
#pragma once

#include "map/types.h"
#include "tcap/codec.h"

struct map_operation_type {
	enum map_operation code;
	const char *name;
	size_t argument_size;
	const struct field *argument;
	const struct field *argument_v2; /* where it differs */
	const struct field *result;      /* NULL: nothing in it that we read or write */
	const struct field *result_v2;
	bool result_optional;
};

/* Each ends with an empty row. */
extern const struct map_operation_type map_mobility_operations[], map_data_operations[],
	map_call_operations[], map_sms_operations[], map_ss_operations[], map_enquiry_operations[];

/* NULL for an operation that we do not know. */
const struct map_operation_type *map_operation_type(int32_t code);

/* A national number gets the country code, unless that is 0. */
bool map_decode_argument(const struct map_operation_type *type, uint8_t version,
                         union map_argument *out, struct bytes in, digits_t country);
bool map_decode_result(const struct map_operation_type *type, uint8_t version,
                       union map_result *out, struct bytes in, digits_t country);
struct map_error map_decode_error(int32_t code, uint8_t version, struct bytes in);

void map_encode_argument(struct ber_writer *w, const struct map_operation_type *type,
                         uint8_t version, const void *argument);
void map_encode_result(struct ber_writer *w, const struct map_operation_type *type, uint8_t version,
                       const void *result);
const char *map_error_name(int32_t code);
/* Whether map_error_name() has a name of its own for the code. */
bool map_error_is_known(int32_t code);
void map_encode_error(struct ber_writer *w, uint8_t version, const struct map_error *error);

struct tcap_context map_context_name(enum map_context context, uint8_t version);
/* Returns false if the name is not one of MAP's. */
bool map_context_read(const struct tcap_context *name, uint8_t *context, uint8_t *version);

/* The references in a MAP-OPEN (TS 29.002 7.3.1, 17.4). */
struct map_references {
	struct map_address destination, origination;
};

/* From the user information of an AARQ. What cannot be read is left out. */
struct map_references map_decode_open(struct bytes user_information, digits_t country);
void map_encode_open(struct ber_writer *w, const struct map_references *references);

struct map_subscriber_info map_subscriber_info_of(const struct map_known_info *known);
