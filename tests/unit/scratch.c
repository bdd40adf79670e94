/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "scratch.h"

#include <ftw.h>
#include <limits.h>
#include <osmocom/core/application.h>
#include <pthread.h>
#include <stdlib.h>

#include "util/log.h"

static char directory[64];

const char *scratch_path(const char *name)
{
	static char paths[4][PATH_MAX];
	static unsigned next;
	char *path = paths[next++ % 4];

	if (!*directory) {
		OSMO_STRLCPY_ARRAY(directory, "/tmp/xhlr-test-XXXXXX");
		OSMO_ASSERT(mkdtemp(directory));
	}
	snprintf(path, PATH_MAX, "%s/%s", directory, name);
	return path;
}

static int remove_one(const char *path, const struct stat *status, int type, struct FTW *ftw)
{
	return remove(path);
}

void scratch_remove(void)
{
	if (*directory)
		nftw(directory, remove_one, 4, FTW_DEPTH | FTW_PHYS);
	*directory = 0;
}

static pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;
static char logged[1 << 16];

static void keep_line(struct log_target *target, unsigned level, const char *line)
{
	pthread_mutex_lock(&log_lock);
	osmo_strlcpy(logged + strlen(logged), line, sizeof(logged) - strlen(logged));
	pthread_mutex_unlock(&log_lock);
}

void quiet_logging(void)
{
	static struct log_target *keeper;

	if (!osmo_stderr_target)
		log_start();
	log_set_log_level(osmo_stderr_target, LOGL_FATAL);
	if (!keeper) {
		keeper = log_target_create();
		keeper->output = keep_line;
		log_set_all_filter(keeper, 1);
		log_add_target(keeper);
	}
	*logged = 0;
}

bool was_logged(const char *words)
{
	bool found;

	pthread_mutex_lock(&log_lock);
	found = strstr(logged, words);
	if (!found)
		fprintf(stderr, "\"%s\" is not in the log:\n%s", words, logged);
	pthread_mutex_unlock(&log_lock);
	return found;
}

const struct store_config *scratch_store(void)
{
	static struct store_config config;

	OSMO_STRLCPY_ARRAY(config.path, scratch_path("hlr.db"));
	return &config;
}
