/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Memory for tables of millions, with no overhead for each entry. */
#pragma once

#include "util/base.h"

/* Zeroed address space, which takes memory only as it is written. A table that fills from its start
 * and is read at random gains from huge pages. */
void *reserve(size_t size, bool huge_pages);
void unreserve(void *memory, size_t size);

/* Objects of one size, for one thread at a time. */
struct pool {
	uint8_t *memory;
	size_t object_size;
	size_t capacity;
	size_t used;
	void *free;
};

/* The size is a multiple of a pointer's. */
void pool_init(struct pool *pool, size_t object_size, size_t capacity);
void pool_destroy(struct pool *pool);
/* The object's contents are undefined. The caller keeps within the capacity. */
void *pool_take(struct pool *pool);
/* From here on AddressSanitizer reports any use of the object, until it is taken again. */
void pool_give(struct pool *pool, void *object);
