/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The columns that a file of subscribers can have, and what other programs call them. */
#pragma once

#include "store/fields.h"

/* X(id, name): the columns of a card's keys, which have their names in JSON. */
#define KEY_COLUMNS(X)                    \
	X(ALGORITHM, "algorithm")         \
	X(K, "k")                         \
	X(OPC, "opc")                     \
	X(OP, "op")                       \
	X(AMF, "amf")                     \
	X(SQN, "sqn")                     \
	X(IND_BITS, "ind_bits")           \
	X(GSM_ALGORITHM, "gsm_algorithm") \
	X(GSM_K, "gsm_k")

/* Those that only other programs write. */
#define FOREIGN_COLUMNS(X)                                                   \
	X(ENCRYPTED_K, "eki")                                                \
	X(ENCRYPTED_OPC, "eopc")                                             \
	X(OP_TYPE, "op_type") /* says which of the two the next one holds */ \
	X(OP_OR_OPC, "op/opc")                                               \
	X(ENABLED, "enabled")

#define COLUMN_ENUM(id, name) COLUMN_##id,

/* The first ones are the subscriber's fields, by their ids. */
enum column {
	COLUMN_LAST_FIELD = FIELD_COUNT - 1,
	KEY_COLUMNS(COLUMN_ENUM) FOREIGN_COLUMNS(COLUMN_ENUM) COLUMN_COUNT,
	COLUMN_KEYS_END = COLUMN_ENCRYPTED_K,
	COLUMN_UNKNOWN = COLUMN_COUNT,
	COLUMN_SKIPPED, /* the user has said so */
};

_Static_assert(COLUMN_COUNT <= 32, "a set has a bit for each column");

/* NULL for a field that users do not see. */
const char *column_name(int column);

/* By any of its names, in any case; else COLUMN_UNKNOWN. */
int column_headed(const char *heading);
