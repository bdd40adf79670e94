/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Backup and restore while the daemon runs. */
#include "provision/backup.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "provision/apply.h"
#include "util/log.h"

#define PIECE (256 << 10)

static enum stream_state fill(void *context, FILE *out)
{
	char *piece = zalloc(PIECE);
	FILE *file = context;

	fwrite(piece, fread(piece, 1, PIECE, file), 1, out);
	free(piece);
	if (ferror(file))
		return STREAM_FAILED;
	return feof(file) ? STREAM_ENDED : STREAM_MORE;
}

static void finish(void *file)
{
	fclose(file);
}

static enum outcome read_nothing(const struct hlr *hlr, void *argument, struct error *error)
{
	return OUTCOME_OK;
}

/* Returns the copy, which no longer has a name, or NULL. */
static FILE *copy_store(struct provision *p, struct error *error)
{
	struct path path = path_with(p->store->config->path, ".backup");
	FILE *file = NULL;

	unlink(path.text);
	/* So that it has every update that has been answered. */
	provision_read(p, READ_BEST_EFFORT, read_nothing, NULL, error);
	if (!store_back_up(p->store, path.text, error)) {
		file = fopen(path.text, "re");
		if (!file)
			fail(error, "%s: %m", path.text);
	}
	unlink(path.text);
	return file;
}

enum outcome provision_back_up(struct provision *p, struct stream *out, struct error *error)
{
	FILE *file = NULL;

	if (check_local_store(p, error))
		return OUTCOME_CONFLICT;
	pthread_mutex_lock(&p->change_lock);
	if (!change_begin(p, error)) {
		file = copy_store(p, error);
		change_end(p);
	}
	pthread_mutex_unlock(&p->change_lock);
	if (!file)
		return OUTCOME_UNAVAILABLE;
	LOGP(DAPI, LOGL_NOTICE, "sending a backup\n");
	*out = (struct stream){ .fill = fill, .close = finish, .context = file };
	return OUTCOME_OK;
}

/* Closing has emptied the write-ahead log, unless another program has the database open. */
static int move_database(const char *from, const char *to, struct error *error)
{
	unlink(path_with(to, "-wal").text);
	unlink(path_with(to, "-shm").text);
	rename(path_with(from, "-wal").text, path_with(to, "-wal").text);
	return file_commit(from, to, error);
}

static int keep_database(const char *path, const char *kept, struct error *error)
{
	unlink(kept);
	unlink(path_with(kept, "-wal").text);
	if (link(path, kept) ||
	    (link(path_with(path, "-wal").text, path_with(kept, "-wal").text) && errno != ENOENT))
		return fail(error, "%s: %m", kept);
	return 0;
}

static int swap(struct provision *p, const char *backup, struct error *error)
{
	const struct store_config *config = p->store_config;
	struct path kept = path_with(config->path, ".before-restore");
	struct node_records *known = NULL;
	bool moved;
	int result;
	struct error second;

	provision_unload(p, &known);
	moved = !keep_database(config->path, kept.text, error);
	result = !moved || move_database(backup, config->path, error) ||
	         provision_reload(p, known, error);
	if (result) {
		provision_unload(p, &known);
		if ((moved && move_database(kept.text, config->path, &second)) ||
		    provision_reload(p, known, &second))
			osmo_panic("cannot go back to the store from before the restore: %s\n",
			           second.text);
		fail(error, "%s; the store is as it was", error->text);
	}
	free(known);
	return -result;
}

static enum outcome restore(struct provision *p, FILE *backup, const char *path,
                            struct error *error)
{
	int result;

	if (file_copy(backup, path, error))
		return OUTCOME_UNAVAILABLE;
	if (sqlite_check(path, p->hlr->config->max_subscribers, error))
		return REFUSE(OUTCOME_INVALID, error, "cannot use this backup: %s", error->text);
	if (!provision_pause(p))
		return REFUSE(OUTCOME_UNAVAILABLE, error, STOPPING);
	LOGP(DAPI, LOGL_NOTICE, "restoring a backup\n");
	result = swap(p, path, error);
	provision_resume(p);
	return result ? OUTCOME_CONFLICT : OUTCOME_OK;
}

enum outcome apply_restore(struct provision *p, const struct change *change,
                           struct change_result *result, struct error *error)
{
	struct path path = path_with(p->store->config->path, ".restore");
	enum outcome outcome = restore(p, change->file, path.text, error);

	unlink(path.text);
	if (outcome == OUTCOME_OK && p->keys_behind &&
	    apply_encrypt_keys(p, change, &(struct change_result){ 0 }, error) != OUTCOME_OK)
		LOGP(DSTORE, LOGL_ERROR, "cannot encrypt the backup's keys: %s\n", error->text);
	result->restored = p->hlr->subscribers.count;
	return outcome;
}
