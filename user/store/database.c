/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What both engines do with a row that they have read. */
#include "store/database.h"

#include "util/log.h"

int database_visit_document(const struct row_visitor *visitor, const struct document *document,
                            struct error *error)
{
	if (document->kind >= DOCUMENT_KINDS) {
		LOGP(DSTORE, LOGL_NOTICE, "ignoring '%s', whose kind %u only a newer xhlr knows\n",
		     osmo_escape_str(document->name, -1), document->kind);
		return 0;
	}
	if (visitor->document(visitor->context, document, error))
		return fail(error, "store: '%s': %s", document->name, error->text);
	return 0;
}

int database_visit_row(const struct row_visitor *visitor, const struct subscriber_row *row,
                       const struct subscriber_field *damaged, struct error *error)
{
	if (!row->imsi && row->id != NO_ID)
		return fail(error, "store: subscriber %u has a damaged IMSI", row->id);
	if (!row->imsi)
		return fail(error, "store: a subscriber has a damaged IMSI");
	if (damaged)
		return fail(error, "store: IMSI %s: its %s is damaged", DIGITS(row->imsi),
		            damaged->name);
	if (visitor->subscriber(visitor->context, row, error))
		return fail(error, "store: IMSI %s: %s", DIGITS(row->imsi), error->text);
	return 0;
}
