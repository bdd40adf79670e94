/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "store/state_log.h"

#include <stdlib.h>

#define APPEND_ENTRIES (1UL << 17)
/* Each fact is a row to write, and the other front ends wait for the first. */
#define APPEND_ENTRIES_SHARED (4096UL * FACT_ENTRIES)
/* 16 MiB: more than the journal can bring meanwhile, so a checkpoint always ends. */
#define CHECKPOINT_PAGES 256

enum page_state {
	PAGE_CHANGED = 1, /* since the checkpoint in progress, or else the last one, began */
	PAGE_DUE = 2,     /* in this checkpoint */
};

static uint32_t page_count(const struct cells *c, int table)
{
	return (c->arrays[table].count + PAGE_CELLS - 1) / PAGE_CELLS;
}

/* NULL beyond the array, where only the cells of deleted subscribers can be. */
static uint8_t *cell_at(const struct cells *c, uint32_t table, uint64_t index)
{
	if (table >= CELL_TABLES || index >= c->arrays[table].count)
		return NULL;
	return c->arrays[table].first + index * c->arrays[table].stride;
}

static void note_change(struct cells *c, const struct cell_entry *entry)
{
	c->pages[entry->table][entry->index / PAGE_CELLS] |= PAGE_CHANGED;
	c->highest_index = MAX(c->highest_index, entry->index + 0U);
}

static void load_page(void *cells, const struct cell_page *page)
{
	struct cells *c = cells;

	for (size_t i = 0; i < page->cells.len / CELL_SIZE; i++) {
		uint8_t *cell = cell_at(c, page->table, (uint64_t)page->number * PAGE_CELLS + i);
		const uint8_t *stored = page->cells.data + i * CELL_SIZE;

		/* Memory that stays zero stays unmapped. */
		if (cell && memcmp(cell, stored, CELL_SIZE) != 0)
			memcpy(cell, stored, CELL_SIZE);
	}
}

static void replay(void *cells, struct bytes entries)
{
	struct cells *c = cells;
	struct cell_entry entry;

	for (size_t at = 0; at + sizeof(entry) <= entries.len; at += sizeof(entry)) {
		uint8_t *cell;

		memcpy(&entry, entries.data + at, sizeof(entry));
		cell = cell_at(c, entry.table, entry.index);
		if (cell) {
			memcpy(cell, entry.cell, CELL_SIZE);
			note_change(c, &entry);
		}
		c->log_entries++;
	}
}

int cells_load(struct cells *c, const struct cell_array arrays[CELL_TABLES], struct error *error)
{
	const struct cell_visitor visitor = { .page = load_page, .entries = replay, .context = c };
	const struct cell_entry *entries;
	uint64_t logged;
	size_t count;

	memcpy(c->arrays, arrays, sizeof(c->arrays));
	for (int table = 0; table < CELL_TABLES; table++)
		c->pages[table] = zalloc(page_count(c, table));
	if (c->db->ops->load_cells(c->db, &visitor, error))
		return -1;
	logged = c->log_entries;
	for (uint64_t at = c->journal->tail; (count = journal_peek(c->journal, at, &entries));
	     at += count)
		replay(c, (struct bytes){ .data = (const uint8_t *)entries,
		                          .len = count * sizeof(*entries) });
	c->log_entries = logged;
	return 0;
}

void cells_destroy(struct cells *c)
{
	for (int table = 0; table < CELL_TABLES; table++)
		free(c->pages[table]);
}

/* How many go into one transaction, without cutting a fact. */
static size_t part_of(const struct database *db, const struct cell_entry *entries, size_t count)
{
	size_t most = db->shared ? APPEND_ENTRIES_SHARED : APPEND_ENTRIES;

	if (count <= most)
		return count;
	if (entries[most].table == CELLS_FACT)
		return most - entries[most].index;
	return most;
}

int cells_append(struct cells *c, struct error *error)
{
	struct journal *j = c->journal;

	for (uint64_t head = LOAD(j->head); j->tail < head;) {
		const struct cell_entry *entries;
		size_t count = journal_peek(j, j->tail, &entries);

		count = part_of(c->db, entries, count);
		if (c->db->ops->append(c->db, entries, count, j->tail + count, error))
			return -1;
		for (size_t i = 0; i < count; i++)
			if (cell_at(c, entries[i].table, entries[i].index))
				note_change(c, &entries[i]);
		STORE(c->log_entries, c->log_entries + count);
		journal_note_written(j, j->tail + count);
	}
	return 0;
}

static void begin_checkpoint(struct cells *c)
{
	for (int table = 0; table < CELL_TABLES; table++) {
		c->next[table] = 0;
		for (uint32_t i = 0; i < page_count(c, table); i++)
			c->pages[table][i] = c->pages[table][i] & PAGE_CHANGED ? PAGE_DUE : 0;
	}
	c->covers = c->journal->tail;
	c->checkpointing = true;
}

static struct cell_page gather(struct cells *c, enum cell_table table, uint32_t number)
{
	size_t count = 0;
	const uint8_t *cell;

	for (; count < PAGE_CELLS && (cell = cell_at(c, table, number * PAGE_CELLS + count));
	     count++)
		memcpy(c->buffer + count * CELL_SIZE, cell, CELL_SIZE);
	return (struct cell_page){ .table = table,
		                   .number = number,
		                   .cells = { .data = c->buffer, .len = count * CELL_SIZE } };
}

static bool next_page(void *cells, struct cell_page *page)
{
	struct cells *c = cells;

	for (int table = 0; c->budget && table < CELL_TABLES; table++) {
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

int cells_checkpoint(struct cells *c, struct error *error)
{
	uint32_t before[CELL_TABLES];

	if (!c->checkpointing && c->log_entries < MAX(CELLS_LOG_MIN, 2ULL * c->highest_index))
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
