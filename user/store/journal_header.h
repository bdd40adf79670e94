/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The first page of the journal's file. It remembers, outside the database, how far the store has
 * come, so that a start notices a database that has gone back. */
#pragma once

#include "util/base.h"

#define JOURNAL_HEADER_SIZE 4096
#define JOURNAL_ENTRIES (1U << 19)
#define BOOT_ID_LEN 36

/* Stored as it lies in memory, in both versions of the header. */
struct journal_state {
	uint64_t store_id;
	uint64_t last_age;
	uint64_t recovery_count;
	uint64_t written; /* how many entries the database has confirmed */
	/* The kernel's while a daemon serves, and zeros after a clean stop. */
	char boot_id[BOOT_ID_LEN];
	uint32_t spare;
};

/* What journal_header_read() has found. */
enum journal_condition {
	JOURNAL_NEW,       /* nothing was ever written; the state is zero */
	JOURNAL_WHOLE,     /* the state has passed its checksum */
	JOURNAL_UNCHECKED, /* version 1, which has no checksum: any field may be damaged */
	JOURNAL_DAMAGED,   /* the journal was in use, but its state is gone and reads as zero */
};

struct journal_header {
	enum journal_condition condition;
	uint64_t sequence; /* counts the writes */
	struct journal_state state;
};

/* Changes nothing in the file, and logs the damage that it finds. Returns -1 if the file cannot be
 * read, is no journal, or is a newer xhlr's. The path is for messages. */
int journal_header_read(int fd, const char *path, struct journal_header *out, struct error *error);

/* Writes the whole header in today's version, and forces it to disk. If that is cut short, the old
 * header or the new one can be read. Returns 0, or -1 with errno. */
int journal_header_format(int fd, struct journal_header *header);

/* Writes the state into a formatted header, without waiting for the disk. If that is cut short, the
 * old state or the new one can be read. Returns 0, or -1 with errno. */
int journal_header_write(int fd, struct journal_header *header);
