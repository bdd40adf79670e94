/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Replicated records to and from the database's form, whose head is big-endian so that they compare
 * as bytes. */
#include <endian.h>

#include "store/postgresql/postgresql.h"

#define KIND_BITS 16
#define VISIT_RECORDS 256

_Static_assert(sizeof(struct stored_record) == 96, "a stored format");

struct stored_record postgresql_encode_replicated(const struct replicated_record *record)
{
	struct stored_record stored = {
		.imsi = htobe64(digits_reverse(record->imsi)),
		.generation_and_kind =
			htobe64((uint64_t)record->generation << KIND_BITS | record->kind),
		.timestamp = htobe64(record->timestamp),
		.revision = htobe64(record->revision),
	};

	memcpy(stored.body, record->body, sizeof(stored.body));
	return stored;
}

static struct replicated_record decode(const uint8_t *bytes)
{
	struct stored_record stored;
	struct replicated_record record;

	memcpy(&stored, bytes, sizeof(stored));
	record = (struct replicated_record){ .imsi = digits_reverse(be64toh(stored.imsi)),
		                             .kind = (uint16_t)be64toh(stored.generation_and_kind),
		                             .generation = be64toh(stored.generation_and_kind) >>
		                                           KIND_BITS,
		                             .timestamp = be64toh(stored.timestamp),
		                             .revision = be64toh(stored.revision) };
	memcpy(record.body, stored.body, sizeof(record.body));
	return record;
}

int postgresql_visit_replicated(struct bytes stored, const struct row_visitor *visitor,
                                struct error *error)
{
	const size_t size = sizeof(struct stored_record), total = stored.len / size;
	struct replicated_record replicated[VISIT_RECORDS];

	for (size_t first = 0; first < total; first += VISIT_RECORDS) {
		size_t count = MIN(total - first, (size_t)VISIT_RECORDS);

		for (size_t i = 0; i < count; i++)
			replicated[i] = decode(stored.data + (first + i) * size);
		if (visitor->replicated(visitor->context, replicated, count, error))
			return -1;
	}
	return stored.len % size ? fail(error, "store: a fact is damaged") : 0;
}
