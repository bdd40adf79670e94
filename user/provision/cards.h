/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A card's keys from a row of a file, in the forms of vendors and of other HLRs. */
#pragma once

#include "csv/table.h"
#include "subscriber/subscribers.h"

/* What a file does not say itself. Each is a text as the user has given it, or NULL. */
struct import_options {
	const char *columns;
	const char *algorithm;
	const char *op;
	const char *sqn_format;
	const char *transport_key;
	const char *transport_cipher;
};

/* Returns 0 or -1. */
int card_check_options(const struct import_options *options, struct error *error);

/* For a cell that is missing, empty, or a database's NULL. */
bool cell_is_empty(const char *cell);

/* What the row leaves out stays as in old. Returns whether it has keys, or -1. */
int card_read(const struct csv_row *row, const struct import_options *options,
              const struct keys *old, struct keys *out, struct error *error);
