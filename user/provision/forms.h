/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The fields of store/fields.h as users write and read them, in JSON and in CSV. The readers need
 * the table lock, and return 0 or -1. */
#pragma once

#include "provision/edit.h"

/* An edit that is being read, with the services that it owns. */
struct edit_input {
	struct edit edit;
	struct services *overrides;
};

/* Reads the API's object. Its services are a patch on the subscriber's overrides. */
int edit_read_json(const struct hlr *hlr, json_t *object, struct edit_input *in,
                   struct error *error);
/* Reads a cell of CSV, for any field but the IMSI. Its services replace all the overrides. */
int edit_read_cell(const struct hlr *hlr, const struct subscriber_field *field, const char *cell,
                   struct edit_input *in, struct error *error);
void edit_input_release(struct edit_input *in);

/* These two take any field but a hidden one, and need the table lock or the read lock. */

/* Returns a new reference. */
json_t *field_json(const struct hlr *hlr, const struct subscriber *s,
                   const struct subscriber_field *field);
void field_write_cell(FILE *out, const struct hlr *hlr, const struct subscriber *s,
                      const struct subscriber_field *field);
