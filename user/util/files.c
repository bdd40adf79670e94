/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/files.h"

#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/sendfile.h>
#include <unistd.h>

struct path path_with(const char *path, const char *suffix)
{
	struct path out;

	snprintf(out.text, sizeof(out.text), "%s%s", path, suffix);
	return out;
}

FILE *file_unnamed(const char *beside, struct error *error)
{
	struct path path = path_with(beside, ".XXXXXX");
	int fd = mkostemp(path.text, O_CLOEXEC);

	if (fd < 0) {
		fail(error, "cannot make a file in %s: %m", dirname(path.text));
		return NULL;
	}
	unlink(path.text);
	return fdopen(fd, "w+");
}

int file_copy(FILE *from, const char *path, struct error *error)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
	ssize_t len = -1;
	off_t at = 0;

	while (fd >= 0 && (len = sendfile(fd, fileno(from), &at, 1 << 30)) > 0)
		;
	if (len)
		fail(error, "%s: %m", path);
	if (fd >= 0)
		close(fd);
	return len ? -1 : 0;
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
