/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

#include <limits.h>
#include <stdio.h>

#include "util/base.h"

struct path {
	char text[PATH_MAX + 32];
};

struct path path_with(const char *path, const char *suffix);
/* Makes or empties a file that may get secrets, for its owner alone. flags are open()'s. */
FILE *file_create_private(const char *path, int flags, struct error *error);

/* 0 for one that has none, such as a pipe. */
off_t file_size(FILE *file);
/* All of a file that has been flushed, into one for its owner alone. */
int file_copy(FILE *from, const char *path, struct error *error);
/* Writes it to disk. Returns 0, or -1 with errno. */
int file_force(const char *path);
/* Forces the file to disk, renames it, and forces that to disk. */
int file_commit(const char *from, const char *to, struct error *error);
/* The whole of a file, with a zero behind it, for free(). "-" is standard input. */
char *file_read(const char *path, size_t limit, size_t *len, struct error *error);
