/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/pool.h"

#include <sys/mman.h>

/* The pool is one mapping to AddressSanitizer, which has to be told what in it is free. gcc and
 * clang each have their own way to say that it is there. */
#ifndef __has_feature
#define __has_feature(feature) 0 /* NOLINT: clang's name */
#endif
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#endif

void *reserve(size_t size, bool huge_pages)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
	                    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	OSMO_ASSERT(memory != MAP_FAILED);
	madvise(memory, size, huge_pages ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
	return memory;
}

void unreserve(void *memory, size_t size)
{
	munmap(memory, size);
}

void pool_init(struct pool *pool, size_t object_size, size_t capacity)
{
	*pool = (struct pool){ .memory = reserve(object_size * capacity, true),
		               .object_size = object_size,
		               .capacity = capacity };
}

void pool_destroy(struct pool *pool)
{
	/* The poison would outlast the mapping. */
	ASAN_UNPOISON_MEMORY_REGION(pool->memory, pool->object_size * pool->used);
	unreserve(pool->memory, pool->object_size * pool->capacity);
}

void *pool_take(struct pool *pool)
{
	void *object = pool->free;

	if (object) {
		ASAN_UNPOISON_MEMORY_REGION(object, pool->object_size);
		pool->free = *(void **)object;
		return object;
	}
	OSMO_ASSERT(pool->used < pool->capacity);
	return pool->memory + pool->object_size * pool->used++;
}

void pool_give(struct pool *pool, void *object)
{
	*(void **)object = pool->free;
	pool->free = object;
	ASAN_POISON_MEMORY_REGION(object, pool->object_size);
}
