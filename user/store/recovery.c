/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "store/recovery.h"

#include "store/age.h"
#include "util/log.h"

/* How far a header without a checksum is believed to be ahead of a restored database. */
#define AGE_LEAD_MAX (10ULL * 365 * 24 * 3600 * SECONDS / AGE_TICK_NS)
#define RECOVERIES_LEAD_MAX 1024

static const char stopped_boot_id[BOOT_ID_LEN];
static const char lossy_boot_id[BOOT_ID_LEN] = "restored"; /* no kernel's */

/* Without one, every unclean end counts as the machine's. */
static void read_boot_id(char id[BOOT_ID_LEN])
{
	FILE *file = fopen("/proc/sys/kernel/random/boot_id", "re");

	memset(id, 0, BOOT_ID_LEN);
	if (!file || fread(id, BOOT_ID_LEN, 1, file) != 1)
		snprintf(id, BOOT_ID_LEN, "%08x", random32());
	if (file)
		fclose(file);
}

void recovery_mark_serving(struct journal *journal)
{
	char boot_id[BOOT_ID_LEN];

	read_boot_id(boot_id);
	journal_note_boot_id(journal, boot_id);
}

void recovery_mark_stopped(struct journal *journal)
{
	journal_note_boot_id(journal, stopped_boot_id);
}

void recovery_mark_lossy(struct journal *journal)
{
	journal_note_boot_id(journal, lossy_boot_id);
}

bool recovery_expects_database(const struct journal *journal)
{
	return journal->header.condition == JOURNAL_DAMAGED || journal->header.state.last_age;
}

/* Puts the database's values in the place of those that no store can have had. An age beyond 48
 * bits would never match a node's again. Returns whether there were any. */
static bool mend_unchecked(const struct store *s, struct journal_state *state)
{
	const struct database_meta *meta = &s->meta;
	uint64_t latest = MIN(age_next(meta->last_age, s->clock()) + AGE_LEAD_MAX, AGE_MAX);
	bool bad_age = state->last_age > latest;
	/* Each loss renews the ages. */
	bool may_lead = state->last_age > meta->last_age || state->store_id != meta->store_id;
	bool bad_count =
		state->recovery_count > meta->recovery_count + (may_lead ? RECOVERIES_LEAD_MAX : 0);

	if (bad_age)
		state->last_age = meta->last_age;
	if (bad_count)
		state->recovery_count = meta->recovery_count;
	if (bad_age || bad_count)
		LOGP(DSTORE, LOGL_ERROR, "%s: the header's %s is damaged\n", s->journal.path.text,
		     bad_age ? "last age" : "count of recoveries");
	return bad_age || bad_count;
}

/* Why the journal's entries do not continue this database, or NULL if they do. */
static const char *mismatch(const struct store *s, const struct journal_state *state)
{
	const struct database_meta *meta = &s->meta;

	if (s->journal.header.condition == JOURNAL_DAMAGED)
		return "has lost its header";
	if (state->store_id == meta->store_id) {
		if (state->last_age > meta->last_age || state->written > meta->journal_tail)
			return "is ahead of the database, as after a restore";
		return NULL;
	}
	if (state->last_age)
		return "is not this database's, as after a restore";
	/* A front end may join a shared database with a new journal at any time. */
	if (meta->last_age && !s->db->shared)
		return "is new, though the database has been in use";
	return NULL;
}

static enum last_shutdown last_shutdown(const struct journal_state *state)
{
	char boot_id[BOOT_ID_LEN];

	if (!memcmp(state->boot_id, stopped_boot_id, BOOT_ID_LEN))
		return STORE_CLEAN;
	read_boot_id(boot_id);
	return memcmp(state->boot_id, boot_id, BOOT_ID_LEN) ? STORE_LOSSY : STORE_KILLED;
}

int recovery_examine(struct store *s, bool may_be_empty, struct error *error)
{
	struct journal *journal = &s->journal;
	struct journal_state state = journal->header.state;
	bool damaged = journal->header.condition == JOURNAL_UNCHECKED && mend_unchecked(s, &state);
	const char *why = mismatch(s, &state);

	if (why && recovery_expects_database(journal) && !s->meta.has_subscribers &&
	    !may_be_empty) {
		fail(error,
		     "store: the database has no subscribers, and is not the one that was in use");
		return DATABASE_LOST;
	}
	if (why)
		LOGP(DSTORE, LOGL_NOTICE, "the journal %s %s\n", journal->path.text, why);
	if (journal->cut_short)
		LOGP(DSTORE, LOGL_ERROR, "the journal %s has lost its end\n", journal->path.text);
	/* Noted in the header, so that it is not forgotten if this start fails. */
	if (why || damaged || journal->cut_short)
		memcpy(state.boot_id, lossy_boot_id, BOOT_ID_LEN);
	s->last_shutdown = last_shutdown(&state);
	state.store_id = s->meta.store_id;
	state.written = s->meta.journal_tail;
	state.last_age = s->meta.last_age = MAX(state.last_age, s->meta.last_age);
	state.recovery_count = s->meta.recovery_count =
		MAX(state.recovery_count, s->meta.recovery_count);
	return journal_resume(journal, &state, why != NULL, error);
}

void recovery_name_cure(const struct store *s, struct error *error)
{
	const char *journal = s->journal.path.text;

	/* An error's text is too short for all of it, and the cure must not be cut off. */
	LOGP(DSTORE, LOGL_ERROR, "%s\n", error->text);
	if (*s->config->conninfo)
		fail(error,
		     "the store is lost: check 'store postgresql', or restore the database; to "
		     "start "
		     "with no subscribers, remove %s",
		     journal);
	else
		fail(error,
		     "the store is lost: put a backup in its place and remove its -wal file; to "
		     "start "
		     "with no subscribers, remove it, its -wal and %s",
		     journal);
}
