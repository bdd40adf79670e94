/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Facts to and from the database's form, whose head is big-endian so that they compare as bytes. */
#include <endian.h>

#include "store/postgresql/postgresql.h"

#define KIND_BITS 16
#define VISIT_FACTS 256

_Static_assert(sizeof(struct stored_fact) == 96, "a stored format");

struct stored_fact postgresql_encode_fact(const struct fact *fact)
{
	struct stored_fact stored = {
		.imsi = htobe64(digits_reverse(fact->imsi)),
		.born_and_kind = htobe64((uint64_t)fact->born << KIND_BITS | fact->kind),
		.stamp = htobe64(fact->stamp),
		.revised = htobe64(fact->revised),
	};

	memcpy(stored.body, fact->body, sizeof(stored.body));
	return stored;
}

static struct fact decode(const uint8_t *bytes)
{
	struct stored_fact stored;
	struct fact fact;

	memcpy(&stored, bytes, sizeof(stored));
	fact = (struct fact){ .imsi = digits_reverse(be64toh(stored.imsi)),
		              .kind = (uint16_t)be64toh(stored.born_and_kind),
		              .born = be64toh(stored.born_and_kind) >> KIND_BITS,
		              .stamp = be64toh(stored.stamp),
		              .revised = be64toh(stored.revised) };
	memcpy(fact.body, stored.body, sizeof(fact.body));
	return fact;
}

int postgresql_visit_facts(struct bytes stored, const struct row_visitor *visitor,
                           struct error *error)
{
	const size_t size = sizeof(struct stored_fact), total = stored.len / size;
	struct fact facts[VISIT_FACTS];

	for (size_t first = 0; first < total; first += VISIT_FACTS) {
		size_t count = MIN(total - first, (size_t)VISIT_FACTS);

		for (size_t i = 0; i < count; i++)
			facts[i] = decode(stored.data + (first + i) * size);
		if (visitor->facts(visitor->context, facts, count, error))
			return -1;
	}
	return stored.len % size ? fail(error, "store: a fact is damaged") : 0;
}
