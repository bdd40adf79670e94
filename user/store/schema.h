/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the schemas of both engines share. Each is a list of SQL files, the steps from one version
 * to the next. A released step never changes. */
#pragma once

#include "util/base.h"

/* Makes `name` the text of a file, which is named from the top of the tree. */
#define EMBED_SQL(name, path)                                            \
	extern const char(name)[] __attribute__((visibility("hidden"))); \
	__asm__(".pushsection .rodata\n" #name ":\n"                     \
	        ".incbin \"" path "\"\n"                                 \
	        ".byte 0\n"                                              \
	        ".popsection")

/* Returns 0 if this xhlr can open a store of that version, and else -1 with the cure. */
int schema_check_version(uint64_t version, size_t ours, struct error *error);

/* The same for a row of the table `feature`, which lists what a store needs its xhlr to understand.
 * Data that an older xhlr may ignore needs no such row. */
int schema_check_feature(const char *name, struct error *error);
