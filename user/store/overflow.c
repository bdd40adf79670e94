/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "store/overflow.h"

#include <errno.h>
#include <fcntl.h>
#include <isa-l/crc.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "store/journal.h"
#include "util/log.h"
#include "util/pool.h"

#define SUFFIX ".unwritten"
/* The file is kept so many slots longer than is used, and grows by as many. */
#define AHEAD (2 * OVERFLOW_ROOM_FOR_WORK)
/* For one call of overflow_tend(), so that signalling does not wait for long. */
#define SLOTS_PER_TURN 16384

static uint32_t check_of(const struct overflow_slot *slot, uint64_t store_id)
{
	const size_t skip = sizeof(slot->check);

	return crc32_iscsi((uint8_t *)slot + skip, sizeof(*slot) - skip, store_id);
}

static bool append_to_journal(struct journal *j, const struct overflow_slot *slot)
{
	if (slot->table == ENTRY_REPLICATED)
		return journal_write_replicated(j, &slot->replicated);
	return journal_write_state(j, slot->table, slot->index, slot->state);
}

static int by_sequence(const void *a, const void *b)
{
	uint64_t one = (*(const struct overflow_slot *const *)a)->sequence;
	uint64_t other = (*(const struct overflow_slot *const *)b)->sequence;

	return (one > other) - (one < other);
}

/* A kill can leave a record's old slot beside its new one, so the order matters. */
static int replay(struct journal *j, const struct overflow_slot *slots, size_t count,
                  int (*make_room)(void *context, struct error *error), void *context,
                  struct error *error)
{
	const struct overflow_slot **used = zalloc(count * sizeof(void *));
	size_t used_count = 0;
	int result = 0;

	for (const struct overflow_slot *slot = slots; slot < slots + count; slot++)
		if (slot->sequence && slot->check == check_of(slot, j->store_id))
			used[used_count++] = slot;
	qsort((void *)used, used_count, sizeof(void *), by_sequence);
	LOGP(DSTORE, LOGL_NOTICE, "writing %zu changes that an outage of the database has left\n",
	     used_count);
	for (size_t i = 0; !result && i < used_count; i++)
		while (!result && !append_to_journal(j, used[i]))
			result = make_room(context, error);
	free((void *)used);
	return result ? result : make_room(context, error);
}

int overflow_recover(struct journal *j, const char *store_path,
                     int (*make_room)(void *context, struct error *error), void *context,
                     struct error *error)
{
	struct path path = path_with(store_path, SUFFIX);
	int fd = open(path.text, O_RDONLY | O_CLOEXEC);
	size_t count;
	void *slots;
	int result = 0;

	if (fd < 0)
		return errno == ENOENT ? 0 : fail(error, "%s: %m", path.text);
	count = lseek(fd, 0, SEEK_END) / sizeof(struct overflow_slot);
	slots = mmap(NULL, count * sizeof(struct overflow_slot), PROT_READ, MAP_SHARED, fd, 0);
	if (slots != MAP_FAILED) {
		result = replay(j, slots, count, make_room, context, error);
		munmap(slots, count * sizeof(struct overflow_slot));
	} else if (count) {
		result = fail(error, "%s: %m", path.text);
	}
	close(fd);
	if (!result)
		unlink(path.text);
	return result;
}

/* Ahead of need, because a write to a mapped hole on a full disk would kill us. Returns an errno.
 */
static int grow(struct overflow *o)
{
	size_t wanted = MIN((size_t)o->allocated + AHEAD, o->slots_max);
	int code;

	if (overflow_has_room(o, AHEAD) || wanted == o->allocated)
		return 0;
	code = posix_fallocate(o->fd, 0, (off_t)(wanted * sizeof(*o->slots)));
	if (!code)
		STORE(o->allocated, wanted);
	return code;
}

static void release(struct overflow *o)
{
	STORE(o->active, false);
	if (o->slots != MAP_FAILED)
		munmap(o->slots, o->slots_max * sizeof(*o->slots));
	close(o->fd);
	unreserve(o->free, o->slots_max * sizeof(*o->free));
	for (size_t table = 0; table < ARRAY_SIZE(o->places); table++)
		if (o->sizes[table])
			unreserve(o->places[table], o->sizes[table] * sizeof(uint32_t));
	STORE(o->allocated, 0);
	STORE(o->count, 0);
}

int overflow_begin(struct journal *j, const char *store_path,
                   const struct state_array arrays[STATE_TABLES], struct error *error)
{
	struct overflow *o = &j->overflow;
	int code;

	o->path = path_with(store_path, SUFFIX);
	o->fd = open(o->path.text, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
	if (o->fd < 0)
		return fail(error, "%s: %m", o->path.text);
	/* A front end writes a subscriber's state only as replicated records. */
	o->sizes[ENTRY_REPLICATED] = arrays[STATE_MOBILITY].count * REPLICATED_KINDS_MAX;
	o->sizes[STATE_NODES] = arrays[STATE_NODES].count;
	o->sizes[STATE_CANCELS] = arrays[STATE_CANCELS].count;
	o->slots_max = 2UL * AHEAD;
	for (size_t table = 0; table < ARRAY_SIZE(o->places); table++) {
		if (o->sizes[table])
			o->places[table] = reserve(o->sizes[table] * sizeof(uint32_t), false);
		o->slots_max += o->sizes[table];
	}
	o->free = reserve(o->slots_max * sizeof(*o->free), false);
	o->store_id = j->store_id;
	o->end = o->free_count = o->cursor = 0;
	o->oldest_at = o->pass_began_at = monotonic_now();
	o->slots = mmap(NULL, o->slots_max * sizeof(*o->slots), PROT_READ | PROT_WRITE, MAP_SHARED,
	                o->fd, 0);
	code = o->slots == MAP_FAILED ? errno : grow(o);
	if (code) {
		release(o);
		return fail(error, "%s: %s", o->path.text, strerror(code));
	}
	STORE(o->active, true);
	return 0;
}

void overflow_close(struct overflow *o)
{
	if (!o->active)
		return;
	if (fdatasync(o->fd))
		LOGP(DSTORE, LOGL_ERROR, "%s: cannot force it to disk: %s\n", o->path.text,
		     strerror(errno));
	release(o);
}

static uint32_t *place_of(const struct overflow *o, const struct overflow_slot *slot)
{
	uint32_t index = slot->index;

	if (slot->table == ENTRY_REPLICATED)
		index = index * REPLICATED_KINDS_MAX + slot->replicated.kind;
	OSMO_ASSERT(index < o->sizes[slot->table]);
	return &o->places[slot->table][index];
}

static void free_slot(struct overflow *o, uint32_t number)
{
	STORE(o->slots[number].sequence, 0);
	o->free[o->free_count++] = number;
	STORE(o->count, o->count - 1);
}

/* Into another slot than its predecessor's, so that a kill in the middle loses neither. */
static bool put(struct overflow *o, struct overflow_slot *slot)
{
	uint32_t *place = place_of(o, slot), number;

	if (!overflow_has_room(o, 0))
		return false;
	number = o->free_count ? o->free[--o->free_count] : o->end++;
	slot->sequence = ++o->sequence;
	slot->check = check_of(slot, o->store_id);
	o->slots[number] = *slot;
	STORE(o->count, o->count + 1);
	if (*place)
		free_slot(o, *place - 1);
	*place = number + 1;
	return true;
}

bool overflow_put_state(struct overflow *o, enum state_table table, uint32_t index,
                        const void *record)
{
	struct overflow_slot slot = { .table = table, .index = index, .replicated = { 0 } };

	memcpy(slot.state, record, sizeof(slot.state));
	return put(o, &slot);
}

bool overflow_put_replicated(struct overflow *o, uint32_t id,
                             const struct replicated_record *record)
{
	return put(o, &(struct overflow_slot){
			      .table = ENTRY_REPLICATED, .index = id, .replicated = *record });
}

const struct replicated_record *overflow_find_replicated(const struct overflow *o, uint32_t id,
                                                         uint32_t kind)
{
	uint32_t place =
		o->active ? o->places[ENTRY_REPLICATED][id * REPLICATED_KINDS_MAX + kind] : 0;

	return place ? &o->slots[place - 1].replicated : NULL;
}

/* Whatever is left behind the cursor has been written since the pass began. */
static void move_next(struct journal *j)
{
	struct overflow *o = &j->overflow;
	struct overflow_slot *slot;

	if (o->cursor >= o->end) {
		o->cursor = 0;
		o->oldest_at = o->pass_began_at;
		o->pass_began_at = monotonic_now();
	}
	slot = &o->slots[o->cursor];
	if (slot->sequence && append_to_journal(j, slot)) {
		*place_of(o, slot) = 0;
		free_slot(o, o->cursor);
	}
	o->cursor++;
}

void overflow_tend(struct journal *j, uint32_t limit)
{
	struct overflow *o = &j->overflow;
	int code = grow(o);

	if (code)
		LOG_LIMITED(DSTORE, LOGL_ERROR, "%s cannot grow: %s", o->path.text, strerror(code));
	for (int i = 0; i < SLOTS_PER_TURN && o->count && journal_used(j) < limit; i++)
		move_next(j);
	if (o->count || journal_used(j) >= limit)
		return;
	unlink(o->path.text);
	release(o);
}
