/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Profiles and roaming policies, which subscribers refer to by id and users by name. The signalling
 * thread owns those in force, and replaces them only for a thread that holds the table lock. */
#pragma once

#include <jansson.h>

#include "provision/provision.h"

/* Returns the profile's id, or -1. The caller holds the table lock. */
int find_profile(const struct hlr *hlr, const char *name, struct error *error);

/* These two take the table lock, and give a new reference: a list of all names, and the profile or
 * policy with one of them. */
json_t *provision_list_names(struct provision *p, enum document_kind kind);
enum outcome provision_get_named(struct provision *p, enum document_kind kind, const char *name,
                                 json_t **out, struct error *error);

/* Puts a stored profile or policy in force, or without a body, removes it. Only for the thread that
 * owns the HLR. Returns 0, or -1 if it is damaged. */
int document_load(void *provision, const struct document *document, struct error *error);
/* The same from another thread, which holds the table lock. */
int document_publish(struct provision *p, const struct document *document, struct error *error);
