/* Backup and restore while the daemon runs. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "provision/provision.h"
#include "util/log.h"

#define PIECE (256 << 10)

static int fill(void *file, FILE *out)
{
	char *piece = zalloc(PIECE);

	fwrite(piece, fread(piece, 1, PIECE, file), 1, out);
	free(piece);
	return ferror((FILE *)file) ? -1 : !feof((FILE *)file);
}

static void finish(void *file)
{
	fclose(file);
}

static enum http_status nothing(struct call *c)
{
	return HTTP_OK;
}

enum http_status backup_get(struct call *c)
{
	struct store *store = c->provision->store;
	struct path path = path_with(store->config->path, ".backup");
	FILE *file = NULL;

	unlink(path.text);
	/* So that it has every update that has been answered. */
	provision_read(c, nothing, false);
	if (!store_back_up(store, path.text, c->error) && !(file = fopen(path.text, "re")))
		fail(c->error, "%s: %m", path.text);
	unlink(path.text);
	if (!file)
		return HTTP_UNAVAILABLE;
	LOGP(DAPI, LOGL_NOTICE, "sending a backup\n");
	c->stream = (struct stream){ "application/vnd.sqlite3", fill, finish, file };
	return HTTP_OK;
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

static int swap(struct provision *provision, const char *backup, struct error *error)
{
	const struct store_config *config = provision->store_config;
	struct path kept = path_with(config->path, ".before-restore");
	struct places *known = NULL;
	bool moved;
	int result;
	struct error second;

	provision_unload(provision, &known);
	moved = !keep_database(config->path, kept.text, error);
	result = !moved || move_database(backup, config->path, error) ||
	         provision_reload(provision, known, error);
	if (result) {
		provision_unload(provision, &known);
		if ((moved && move_database(kept.text, config->path, &second)) ||
		    provision_reload(provision, known, &second))
			osmo_panic("cannot go back to the store from before the restore: %s\n",
			           second.text);
		fail(error, "%s; the store is as it was", error->text);
	}
	free(known);
	return -result;
}

enum http_status restore_post(struct call *c)
{
	struct provision *provision = c->provision;
	struct path path = path_with(provision->store->config->path, ".restore");
	enum http_status status = HTTP_OK;

	if (file_copy(c->file, path.text, c->error))
		status = HTTP_UNAVAILABLE;
	else if (sqlite_check(path.text, provision->hlr->config->max_subscribers, c->error))
		status = REFUSE(HTTP_BAD_REQUEST, c->error, "cannot use this backup: %s",
		                c->error->text);
	else if (!provision_pause(provision))
		status = REFUSE(HTTP_UNAVAILABLE, c->error, STOPPING);
	if (status == HTTP_OK) {
		LOGP(DAPI, LOGL_NOTICE, "restoring a backup\n");
		status = swap(provision, path.text, c->error) ? HTTP_CONFLICT : HTTP_OK;
		provision_resume(provision);
	}
	unlink(path.text);
	if (status == HTTP_OK)
		c->out = json_pack("{sI}", "subscribers",
		                   (json_int_t)provision->hlr->subscribers.count);
	return status;
}
