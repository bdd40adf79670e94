/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/files.h"

#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

struct path path_with(const char *path, const char *suffix)
{
	struct path out;

	snprintf(out.text, sizeof(out.text), "%s%s", path, suffix);
	return out;
}

FILE *file_create_private(const char *path, int flags, struct error *error)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | (flags & ~O_TRUNC), 0600);
	struct stat status;
	bool good = fd >= 0 && !fstat(fd, &status);

	/* One that was there keeps its mode otherwise. */
	if (good && S_ISREG(status.st_mode))
		good = !fchmod(fd, 0600) && !ftruncate(fd, 0);
	if (good)
		return fdopen(fd, "w");
	fail(error, "%s: %m", path);
	if (fd >= 0)
		close(fd);
	return NULL;
}

int file_copy(FILE *from, const char *path, struct error *error)
{
	FILE *to = file_create_private(path, 0, error);
	char piece[BUFSIZ];
	bool failed;

	if (!to)
		return -1;
	rewind(from);
	for (size_t len; (len = fread(piece, 1, sizeof(piece), from)) && !ferror(to);)
		fwrite(piece, 1, len, to);
	failed = ferror(from) || ferror(to);
	return fclose(to) || failed ? fail(error, "%s: %m", path) : 0;
}

off_t file_size(FILE *file)
{
	off_t at = ftello(file), size;

	if (at < 0 || fseeko(file, 0, SEEK_END))
		return 0;
	size = ftello(file);
	fseeko(file, at, SEEK_SET);
	return size;
}

int file_force(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	int result = fd < 0 ? -1 : fsync(fd);

	if (fd >= 0)
		close(fd);
	return result;
}

int file_commit(const char *from, const char *to, struct error *error)
{
	struct path directory = path_with(to, "");

	if (file_force(from) || rename(from, to) || file_force(dirname(directory.text)))
		return fail(error, "%s: %m", to);
	return 0;
}

char *file_read(const char *path, size_t limit, size_t *len, struct error *error)
{
	FILE *file = strcmp(path, "-") ? fopen(path, "re") : stdin;
	char *text = zalloc(limit + 1);
	bool good;

	*len = file ? fread(text, 1, limit + 1, file) : 0;
	good = file && !ferror(file) && *len <= limit;
	if (*len > limit)
		fail(error, "%s is larger than %zu bytes", path, limit);
	else if (!good)
		fail(error, "%s: %m", path);
	if (file)
		fclose(file);
	if (!good)
		free(text);
	return good ? text : NULL;
}
