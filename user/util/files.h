/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

#include <limits.h>
#include <stdio.h>

#include "util/base.h"

struct path {
	char text[PATH_MAX + 32];
};

struct path path_with(const char *path, const char *suffix);
/* A file with no name in the directory of this path, for its owner alone. */
FILE *file_unnamed(const char *beside, struct error *error);
/* All of a file that has been flushed, into one for its owner alone. */
int file_copy(FILE *from, const char *path, struct error *error);
/* Writes it to disk. Returns 0, or -1 with errno. */
int file_force(const char *path);
/* Forces the file to disk, renames it, and forces that to disk. */
int file_commit(const char *from, const char *to, struct error *error);
/* The whole of a file, with a zero behind it, for free(). "-" is standard input. */
char *file_read(const char *path, size_t limit, size_t *len, struct error *error);
