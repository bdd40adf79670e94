/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "store/state_log.h"

#include <stdlib.h>

#define APPEND_ENTRIES (1UL << 17)
/* Each replicated record is a row to write, and the other front ends wait for the first. */
#define APPEND_ENTRIES_SHARED (4096UL * REPLICATED_ENTRIES)
/* 16 MiB: more than the journal can bring meanwhile, so a checkpoint always ends. */
#define CHECKPOINT_PAGES 256
/* While replaying, the record of the entry so far ahead is fetched. */
#define LOOK_AHEAD 32

enum page_state {
	PAGE_CHANGED = 1, /* since the checkpoint in progress, or else the last one, began */
	PAGE_DUE = 2,     /* in this checkpoint */
};

static uint32_t page_count(const struct state_log *c, int table)
{
	return (c->arrays[table].count + PAGE_RECORDS - 1) / PAGE_RECORDS;
}

static size_t piece_size(uint32_t table)
{
	return table == STATE_UPDATE_TIMES ? sizeof(struct update_times) : STATE_RECORD_SIZE;
}

static uint8_t *piece_at(const struct state_log *c, uint32_t table, uint64_t piece)
{
	return c->arrays[table].first + piece * c->arrays[table].stride;
}

/* For a record in one piece. NULL beyond the array, where only the state records of deleted
 * subscribers can be. */
static uint8_t *record_at(const struct state_log *c, uint32_t table, uint64_t index)
{
	if (table >= STATE_UPDATE_TIMES || index >= c->arrays[table].count)
		return NULL;
	return piece_at(c, table, index);
}

/* How many bytes of a page the array has a place for. */
static size_t page_size(const struct state_log *c, uint32_t table, uint64_t number)
{
	if (table >= STATE_TABLES || number >= page_count(c, (int)table))
		return 0;
	return MIN(c->arrays[table].count - number * PAGE_RECORDS, PAGE_RECORDS + 0UL) *
	       STATE_RECORD_SIZE;
}

/* With either size as a constant, the copy is a few instructions. */
static void copy_piece(uint8_t *to, const uint8_t *from, size_t size)
{
	if (size == STATE_RECORD_SIZE)
		memcpy(to, from, STATE_RECORD_SIZE);
	else
		memcpy(to, from, sizeof(struct update_times));
}

static bool is_update(const struct journal_entry *entry)
{
	return (entry->table & ~1U) == ENTRY_UPDATE;
}

static uint32_t table_of(const struct journal_entry *entry)
{
	return is_update(entry) ? STATE_MOBILITY : entry->table;
}

static void note_change(struct state_log *c, const struct journal_entry *entry)
{
	c->pages[table_of(entry)][entry->index / PAGE_RECORDS] |= PAGE_CHANGED;
	if (is_update(entry))
		c->pages[STATE_UPDATE_TIMES]
			[entry->index / UPDATE_TIMES_IN_RECORD / PAGE_RECORDS] |= PAGE_CHANGED;
	c->highest_index = MAX(c->highest_index, entry->index + 0U);
}

static void load_page(void *log, const struct state_page *page)
{
	struct state_log *c = log;
	size_t size = piece_size(page->table);
	size_t len = MIN(page->records.len, page_size(c, page->table, page->number));
	uint64_t piece = page->number * (sizeof(c->buffer) / size);

	for (size_t at = 0; at + size <= len; at += size)
		copy_piece(piece_at(c, page->table, piece++), page->records.data + at, size);
}

static void prefetch_record(const struct state_log *c, const uint8_t *stored)
{
	struct journal_entry entry;

	memcpy(&entry, stored, sizeof(entry));
	__builtin_prefetch(record_at(c, table_of(&entry), entry.index), 1);
}

static void replay(void *log, struct bytes entries)
{
	struct state_log *c = log;
	const size_t ahead = LOOK_AHEAD * sizeof(struct journal_entry);
	struct journal_entry entry;

	for (size_t at = 0; at + sizeof(entry) <= entries.len; at += sizeof(entry)) {
		uint8_t *record;

		if (at + ahead + sizeof(entry) <= entries.len)
			prefetch_record(c, entries.data + at + ahead);
		memcpy(&entry, entries.data + at, sizeof(entry));
		record = record_at(c, table_of(&entry), entry.index);
		if (entry.table == ENTRY_CLOCK)
			memcpy(&c->replayed_clock, entry.record, sizeof(c->replayed_clock));
		if (record && is_update(&entry) && c->replayed_clock) {
			struct update_times *times =
				(void *)piece_at(c, STATE_UPDATE_TIMES, entry.index);

			times->in_domain[entry.table - ENTRY_UPDATE] = c->replayed_clock;
		}
		if (record) {
			memcpy(record, entry.record, STATE_RECORD_SIZE);
			note_change(c, &entry);
		}
		c->log_entries++;
	}
}

int state_log_load(struct state_log *c, const struct state_array arrays[STATE_TABLES],
                   struct error *error)
{
	const struct state_visitor visitor = { .page = load_page, .entries = replay, .context = c };
	const struct journal_entry *entries;
	uint64_t logged;
	size_t count;

	memcpy(c->arrays, arrays, sizeof(c->arrays));
	for (int table = 0; table < STATE_TABLES; table++)
		c->pages[table] = zalloc(page_count(c, table));
	if (c->db->ops->load_state(c->db, &visitor, error))
		return -1;
	logged = c->log_entries;
	for (uint64_t at = c->journal->tail; (count = journal_peek(c->journal, at, &entries));
	     at += count)
		replay(c, (struct bytes){ .data = (const uint8_t *)entries,
		                          .len = count * sizeof(*entries) });
	c->log_entries = logged;
	return 0;
}

void state_log_destroy(struct state_log *c)
{
	for (int table = 0; table < STATE_TABLES; table++)
		free(c->pages[table]);
}

/* How many go into one transaction, without cutting a replicated record. */
static size_t part_of(const struct database *db, const struct journal_entry *entries, size_t count)
{
	size_t most = db->shared ? APPEND_ENTRIES_SHARED : APPEND_ENTRIES;

	if (count <= most)
		return count;
	if (entries[most].table == ENTRY_REPLICATED)
		return most - entries[most].index;
	return most;
}

int state_log_append(struct state_log *c, struct error *error)
{
	struct journal *j = c->journal;

	for (uint64_t head = LOAD(j->head); j->tail < head;) {
		const struct journal_entry *entries;
		size_t count = journal_peek(j, j->tail, &entries);

		count = part_of(c->db, entries, count);
		if (c->db->ops->append(c->db, entries, count, j->tail + count, error))
			return -1;
		for (size_t i = 0; i < count; i++)
			if (record_at(c, table_of(&entries[i]), entries[i].index))
				note_change(c, &entries[i]);
		STORE(c->log_entries, c->log_entries + count);
		journal_note_written(j, j->tail + count);
	}
	return 0;
}

static void begin_checkpoint(struct state_log *c)
{
	for (int table = 0; table < STATE_TABLES; table++) {
		c->next[table] = 0;
		for (uint32_t i = 0; i < page_count(c, table); i++)
			c->pages[table][i] = c->pages[table][i] & PAGE_CHANGED ? PAGE_DUE : 0;
	}
	c->covers = c->journal->tail;
	c->checkpointing = true;
}

static struct state_page gather(struct state_log *c, enum state_table table, uint32_t number)
{
	size_t size = piece_size(table), len = page_size(c, table, number);
	uint64_t piece = number * (sizeof(c->buffer) / size);

	for (size_t at = 0; at < len; at += size)
		copy_piece(c->buffer + at, piece_at(c, table, piece++), size);
	return (struct state_page){ .table = table,
		                    .number = number,
		                    .records = { .data = c->buffer, .len = len } };
}

static bool next_page(void *log, struct state_page *page)
{
	struct state_log *c = log;

	for (int table = 0; c->budget && table < STATE_TABLES; table++) {
		while (c->next[table] < page_count(c, table)) {
			uint32_t number = c->next[table]++;

			if (!(c->pages[table][number] & PAGE_DUE))
				continue;
			c->budget--;
			*page = gather(c, table, number);
			return true;
		}
	}
	return false;
}

int state_log_checkpoint(struct state_log *c, struct error *error)
{
	uint32_t before[STATE_TABLES];

	if (!c->checkpointing && c->log_entries < MAX(STATE_LOG_MIN, 2ULL * c->highest_index))
		return 0;
	if (!c->checkpointing)
		begin_checkpoint(c);
	memcpy(before, c->next, sizeof(before));
	c->budget = CHECKPOINT_PAGES;
	if (c->db->ops->put_pages(c->db, next_page, c, error)) {
		memcpy(c->next, before, sizeof(before));
		return -1;
	}
	if (!c->budget)
		return 0;
	if (c->db->ops->trim(c->db, c->covers, error))
		return -1;
	STORE(c->log_entries, c->journal->tail - c->covers);
	c->checkpointing = false;
	return 0;
}
