/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Both versions start with a label. In version 1 the state follows it. Version 2 has two copies of
 * the state instead, each with a checksum and in a disk sector of its own, and every change goes to
 * both. So damage to one copy, or a write that is torn, loses nothing. */
#include "store/journal_header.h"

#include <isa-l/crc.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store/records.h"
#include "util/log.h"

#define MAGIC "xhlr-jnl"
#define VERSION 2
#define COPIES 2
#define COPY_SPACING 1024

struct label {
	char magic[8];
	uint32_t version;
	uint32_t entries;
};

struct start {
	struct label label;
	struct journal_state state_of_version_1; /* zeros in version 2 */
};

struct copy {
	struct label label;
	struct journal_state state;
	uint64_t sequence;
	uint8_t spare[156]; /* zeros, for state that is added later */
	uint32_t checksum;  /* CRC32c of all before it */
};

_Static_assert(sizeof(struct start) == 88 && sizeof(struct copy) == 256, "a stored format");

/* The header, and the first entry to show whether any was ever written. */
struct beginning {
	uint8_t bytes[JOURNAL_HEADER_SIZE + sizeof(struct journal_entry)];
};

static const struct label our_label = { .magic = MAGIC,
	                                .version = VERSION,
	                                .entries = JOURNAL_ENTRIES };

static off_t copy_offset(int number)
{
	return (off_t)(number + 1) * COPY_SPACING;
}

static uint32_t checksum_of(const struct copy *copy)
{
	return ~crc32_iscsi((uint8_t *)copy, offsetof(struct copy, checksum), UINT32_MAX);
}

static bool is_ours(const struct label *label)
{
	return !memcmp(label, &our_label, sizeof(our_label));
}

/* Takes the later of the whole copies. Returns how many are whole. */
static int read_copies(const struct beginning *file, struct journal_header *out)
{
	int whole = 0;

	for (int number = 0; number < COPIES; number++) {
		struct copy copy;

		memcpy(&copy, file->bytes + copy_offset(number), sizeof(copy));
		if (!is_ours(&copy.label) || copy.checksum != checksum_of(&copy))
			continue;
		whole++;
		if (copy.sequence > out->sequence) {
			out->sequence = copy.sequence;
			out->state = copy.state;
		}
	}
	return whole;
}

static bool has_our_size(int fd)
{
	struct stat status;

	return !fstat(fd, &status) &&
	       status.st_size ==
	               JOURNAL_HEADER_SIZE + JOURNAL_ENTRIES * sizeof(struct journal_entry);
}

int journal_header_read(int fd, const char *path, struct journal_header *out, struct error *error)
{
	static const struct beginning zeros;
	struct beginning file = zeros;
	struct start start;
	bool has_magic;
	int whole;

	if (pread(fd, &file, sizeof(file), 0) < 0)
		return fail(error, "%s: %m", path);
	*out = (struct journal_header){ .condition = JOURNAL_NEW };
	if (!memcmp(&file, &zeros, sizeof(file)))
		return 0;
	memcpy(&start, file.bytes, sizeof(start));
	has_magic = !memcmp(start.label.magic, MAGIC, sizeof(start.label.magic));
	whole = read_copies(&file, out);

	/* Copies beside a state of version 1 are from an upgrade that was cut short. */
	if (has_magic && start.label.version == 1 &&
	    (start.state_of_version_1.store_id || !whole)) {
		out->condition = JOURNAL_UNCHECKED;
		out->state = start.state_of_version_1;
		if (start.label.entries != JOURNAL_ENTRIES)
			LOGP(DSTORE, LOGL_ERROR, "%s: the header's label is damaged\n", path);
	} else if (whole) {
		out->condition = JOURNAL_WHOLE;
		if (whole < COPIES || !is_ours(&start.label))
			LOGP(DSTORE, LOGL_ERROR,
			     "%s: part of the header is damaged; using the copy that is whole\n",
			     path);
	} else if (has_magic && start.label.version > VERSION) {
		return fail(error,
		            "%s has version %u, so it was written by a newer xhlr or is damaged; "
		            "upgrade xhlr, or move the file away",
		            path, start.label.version);
	} else if (has_magic || has_our_size(fd)) {
		out->condition = JOURNAL_DAMAGED;
		LOGP(DSTORE, LOGL_ERROR, "%s: the header is damaged beyond repair\n", path);
	} else {
		return fail(error, "%s is not a journal of xhlr's; move it away", path);
	}
	return 0;
}

static int write_at(int fd, const void *data, size_t len, off_t offset)
{
	return pwrite(fd, data, len, offset) == (ssize_t)len ? 0 : -1;
}

int journal_header_write(int fd, struct journal_header *header)
{
	struct copy copy = { .label = our_label,
		             .state = header->state,
		             .sequence = ++header->sequence };

	copy.checksum = checksum_of(&copy);
	for (int number = 0; number < COPIES; number++)
		if (write_at(fd, &copy, sizeof(copy), copy_offset(number)))
			return -1;
	return 0;
}

int journal_header_format(int fd, struct journal_header *header)
{
	const struct start start = { .label = our_label };

	/* The copies must be on disk before the state of version 1 is wiped. */
	if (journal_header_write(fd, header) || fdatasync(fd))
		return -1;
	if (write_at(fd, &start, sizeof(start), 0))
		return -1;
	return fdatasync(fd);
}
