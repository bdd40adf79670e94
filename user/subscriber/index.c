/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "subscriber/index.h"

#include "util/pool.h"

void index_init(struct number_index *index, uint32_t capacity)
{
	index->bucket_count = capacity / (INDEX_WAYS * 3 / 4) + 2;
	index->buckets = reserve(index->bucket_count * sizeof(*index->buckets), true);
}

void index_destroy(struct number_index *index)
{
	unreserve(index->buckets, index->bucket_count * sizeof(*index->buckets));
}

static struct index_bucket *home_of(const struct number_index *index, digits_t number)
{
	return &index->buckets[digits_hash(number, index->bucket_count)];
}

/* The bucket comes from the hash's high bits, so these are its low ones. */
static uint8_t tag_of(digits_t number)
{
	return MAX(digits_hash(number, UINT32_MAX) & 0xff, 1U);
}

static struct index_bucket *next_of(const struct number_index *index, struct index_bucket *bucket)
{
	return bucket + 1 < index->buckets + index->bucket_count ? bucket + 1 : index->buckets;
}

void index_prefetch(const struct number_index *index, digits_t number)
{
	__builtin_prefetch(home_of(index, number));
}

void index_add(struct number_index *index, digits_t number, uint32_t id)
{
	struct index_bucket *bucket = home_of(index, number);
	uint8_t *tag;

	while (!(tag = memchr(bucket->tags, 0, INDEX_WAYS))) {
		STORE(bucket->passed, bucket->passed + 1);
		bucket = next_of(index, bucket);
	}
	STORE(bucket->ids[tag - bucket->tags], id);
	STORE(*tag, tag_of(number));
}

struct entry {
	struct index_bucket *bucket; /* NULL: none */
	uint32_t way;
	uint32_t id;
};

static inline struct entry search(const struct number_index *index, digits_t number,
                                  index_check *has_number, const void *context)
{
	struct index_bucket *bucket = home_of(index, number);
	uint8_t tag = tag_of(number);

	for (uint32_t probe = 0; probe < index->bucket_count; probe++) {
		for (uint32_t way = 0; way < INDEX_WAYS; way++) {
			uint32_t id;

			if (LOAD(bucket->tags[way]) != tag)
				continue;
			id = LOAD(bucket->ids[way]);
			if (has_number(context, id, number))
				return (struct entry){ .bucket = bucket, .way = way, .id = id };
		}
		if (!LOAD(bucket->passed))
			break;
		bucket = next_of(index, bucket);
	}
	return (struct entry){ .id = INDEX_NOT_FOUND };
}

uint32_t index_find(const struct number_index *index, digits_t number, index_check *has_number,
                    const void *context)
{
	return search(index, number, has_number, context).id;
}

static bool is_id(const void *wanted, uint32_t id, digits_t number)
{
	return id == *(const uint32_t *)wanted;
}

void index_remove(struct number_index *index, digits_t number, uint32_t id)
{
	struct entry found = search(index, number, is_id, &id);

	if (!found.bucket)
		return;
	STORE(found.bucket->tags[found.way], 0);
	for (struct index_bucket *b = home_of(index, number); b != found.bucket;
	     b = next_of(index, b))
		STORE(b->passed, b->passed - 1);
}
