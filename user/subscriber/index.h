/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the id that goes with a number: open addressing over buckets of one cache line. It holds no
 * numbers, only a tag of each, so the caller checks what it finds. One thread writes while others
 * read. liburcu's hash table would take four times the memory, and a cache miss more. */
#pragma once

#include "util/base.h"
#include "xhlr/digits.h"

#define INDEX_WAYS 12
#define INDEX_NOT_FOUND UINT32_MAX

struct index_bucket {
	uint8_t tags[INDEX_WAYS]; /* 0: free */
	uint32_t passed;          /* entries that found it full, and are further on */
	uint32_t ids[INDEX_WAYS];
};

struct number_index {
	struct index_bucket *buckets;
	uint32_t bucket_count;
};

/* Whether this id has the number. */
typedef bool index_check(const void *context, uint32_t id, digits_t number);

/* With so many entries it is three quarters full. */
void index_init(struct number_index *index, uint32_t capacity);
void index_destroy(struct number_index *index);

/* A number may be there with several ids. To remove what is not there does nothing. */
void index_add(struct number_index *index, digits_t number, uint32_t id);
void index_remove(struct number_index *index, digits_t number, uint32_t id);

uint32_t index_find(const struct number_index *index, digits_t number, index_check *has_number,
                    const void *context);

/* Starts to load the bucket that is about to be used. */
void index_prefetch(const struct number_index *index, digits_t number);
