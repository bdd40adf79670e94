/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fills a PostgreSQL store that has no subscribers, in one transaction, with all ages as they are.
 */
#pragma once

#include "store/database.h"

struct transfer;

/* Makes the schema if need be, and clears the store's profiles and policies. Returns NULL if the
 * store has subscribers or cannot be reached. The connection string must last until the end. */
struct transfer *transfer_begin(const char *conninfo, const struct database_meta *meta,
                                struct error *error);

/* Each returns 0 or -1. Rows and replicated records are sent in parts, so an error may be an
 * earlier one's. */
int transfer_document(struct transfer *t, const struct document *document, struct error *error);
int transfer_row(struct transfer *t, const struct subscriber_row *row, struct error *error);
int transfer_replicated(struct transfer *t, const struct replicated_record *record,
                        struct error *error);

/* Commits if result is 0, and else rolls back. It frees the transfer, and returns 0 or -1. */
int transfer_end(struct transfer *t, int result, struct error *error);
