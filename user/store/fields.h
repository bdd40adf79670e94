/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one table of a subscriber's fields, and the row that holds their values. */
#pragma once

#include <stdio.h>

#include "util/number.h"

/* X(name, type, form). The name is that of the row's member, of the column in every store and in
 * CSV, of the key in JSON and of xhlrctl's option. The type is for the stores, and the form for
 * users. PostgreSQL's change log has the values in this order. */
#define SUBSCRIBER_FIELDS(X)                         \
	X(imsi, DIGITS, IDENTITY)                    \
	X(msisdn, DIGITS, NUMBER)                    \
	X(age, AGE, HIDDEN)                          \
	X(profile, INDEX, PROFILE)                   \
	X(suspended, FLAG, FLAG)                     \
	X(services, TEXT, SERVICES)                  \
	X(keys, TEXT, HIDDEN)                        \
	X(key_changes, TEXT, HIDDEN) /* one digit */ \
	SUBSCRIBER_ATTRIBUTES(X)

/* The end of that table: texts that xhlr keeps and shows, and that no node is sent. A new one goes
 * last, as X(name, TEXT, ATTRIBUTE, its attribute_reader of subscriber/input.h, help).
 *
 * A store that lacks its column is given it at the start, and an xhlr that lacks the field leaves
 * the column alone. So it takes no new version of a schema. */
#define SUBSCRIBER_ATTRIBUTES(X) X(iccid, TEXT, ATTRIBUTE, input_iccid, "its card's ICCID")

/* What users write for a field, and are shown. */
enum subscriber_field_form {
	FORM_HIDDEN,   /* not as a field: the age is ours, and keys have ways of their own */
	FORM_IDENTITY, /* it names the subscriber, and never changes */
	FORM_NUMBER,
	FORM_PROFILE, /* a profile's name */
	FORM_FLAG,
	FORM_SERVICES, /* a JSON object */
	FORM_ATTRIBUTE,
};

/* In CSV and on the command line, for a number or an attribute that the subscriber has not. */
#define NO_VALUE "none"

enum subscriber_field_type {
	FIELD_TYPE_DIGITS, /* 0 is none */
	FIELD_TYPE_AGE,    /* when writing, 0 asks for a new one */
	FIELD_TYPE_INDEX,  /* 0 to 255 */
	FIELD_TYPE_FLAG,
	FIELD_TYPE_TEXT, /* one line with no tab; empty is none, and NULL leaves it as it is */
};

#define FIELD_MEMBER_DIGITS digits_t
#define FIELD_MEMBER_AGE uint64_t
#define FIELD_MEMBER_INDEX uint8_t
#define FIELD_MEMBER_FLAG bool
#define FIELD_MEMBER_TEXT const char *

#define FIELD_MEMBER(name, type, ...) FIELD_MEMBER_##type name;
#define FIELD_ENUM(name, ...) FIELD_##name,

enum subscriber_field_id {
	SUBSCRIBER_FIELDS(FIELD_ENUM) FIELD_COUNT
};

#define FIRST_ATTRIBUTE (FIELD_key_changes + 1)
#define ATTRIBUTE_COUNT (FIELD_COUNT - FIRST_ATTRIBUTE)

/* In a row from a database that has no ids. */
#define NO_ID UINT32_MAX

struct subscriber_row {
	uint32_t id;         /* small, and used again after a deletion */
	uint64_t generation; /* the age with which it was added; 0: this one */
	SUBSCRIBER_FIELDS(FIELD_MEMBER)
};

struct subscriber_field {
	enum subscriber_field_id id;
	const char *name;
	enum subscriber_field_type type;
	enum subscriber_field_form form;
	size_t offset; /* in a row */
};

extern const struct subscriber_field subscriber_fields[FIELD_COUNT];

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is declared */
#define FOR_EACH_FIELD(f)                                          \
	for (const struct subscriber_field *f = subscriber_fields; \
	     f < subscriber_fields + FIELD_COUNT; f++)
#define FOR_EACH_ATTRIBUTE(f)                                                        \
	for (const struct subscriber_field *f = subscriber_fields + FIRST_ATTRIBUTE; \
	     f < subscriber_fields + FIELD_COUNT; f++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Its place in an array of ATTRIBUTE_COUNT. */
static inline int attribute_index(const struct subscriber_field *attribute)
{
	return (int)attribute->id - FIRST_ATTRIBUTE;
}

/* The field that users know by this name, or NULL. */
const struct subscriber_field *field_named(const char *name);

/* For a field of any type but TEXT. Digits are a digits_t. */
uint64_t field_number(const struct subscriber_row *row, const struct subscriber_field *field);

/* Returns false, and leaves the row as it is, if the field's type cannot hold the value. */
bool field_set_number(struct subscriber_row *row, const struct subscriber_field *field,
                      uint64_t value);

/* For DIGITS. NULL and the empty text are none. Returns false for anything but 1 to 15 digits. */
bool field_set_digits(struct subscriber_row *row, const struct subscriber_field *field,
                      const char *text);

/* For TEXT. The row does not own the text. */
const char *field_text(const struct subscriber_row *row, const struct subscriber_field *field);
void field_set_text(struct subscriber_row *row, const struct subscriber_field *field,
                    const char *text);

/* Prints a field's part of a statement. */
typedef void field_printer(FILE *out, const struct subscriber_field *field);
field_printer field_print_name;

/* Makes a statement, for free(). In the place of each {} in the pattern comes a list with an item
 * for each field, which the next of the printers prints. */
char *fields_sql(const char *pattern, field_printer *const printers[]);

#define FIELDS_SQL(pattern, ...) fields_sql(pattern, (field_printer *const[]){ __VA_ARGS__ })
