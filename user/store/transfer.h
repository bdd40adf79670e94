/* Fills a PostgreSQL store that has no subscribers, in one transaction, with all ages as they are.
 */
#pragma once

#include "store/database.h"

struct transfer;

struct transfer *transfer_begin(const char *conninfo, const struct database_meta *meta,
                                struct error *error);
int transfer_document(struct transfer *t, const struct document *document, struct error *error);
int transfer_row(struct transfer *t, const struct subscriber_row *row, struct error *error);
int transfer_fact(struct transfer *t, const struct fact *fact, struct error *error);
/* Commits if result is 0. Returns the outcome. */
int transfer_end(struct transfer *t, int result, struct error *error);
