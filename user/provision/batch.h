/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Changes to many subscribers that are made all or none: each is staged and checked against the
 * others before the first is written. The caller is an applier. */
#pragma once

#include "provision/change.h"
#include "provision/edit.h"

struct batch {
	struct provision *provision;
	struct staging staging;
	size_t created, unchanged;
	bool store_failed; /* the last error was ours, and not the edit's */
};

/* These two return 0 or -1. End the batch whatever they return. */
int batch_begin(struct batch *b, struct provision *p, struct error *error);
int batch_add(struct batch *b, const struct edit *edit, uint32_t line, struct error *error);

/* Unless something has failed or it is a dry run, makes the changes. It fills in the counts. */
enum outcome batch_end(struct batch *b, bool failed, const struct change *change,
                       struct change_result *result, struct error *error);

/* For the progress that users see. */
void batch_set_phase(struct provision *p, const char *phase, uint64_t total);
