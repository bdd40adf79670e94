#include "util/pool.h"

#include <sys/mman.h>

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
	*pool = (struct pool){ reserve(object_size * capacity, true), object_size, capacity };
}

void pool_destroy(struct pool *pool)
{
	unreserve(pool->memory, pool->object_size * pool->capacity);
}

void *pool_take(struct pool *pool)
{
	void *object = pool->free;

	if (object) {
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
}
