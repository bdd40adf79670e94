/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A card's keys as JSON, the form in which the API takes them and the store keeps them. These
 * functions serve any thread. */
#pragma once

#include <jansson.h>

#include "subscriber/subscribers.h"

/* What the JSON leaves out stays as in old, which is all zero for no keys. Returns 0 or -1. The
 * error quotes nothing, since it may be logged. */
int input_keys(json_t *json, const struct keys *old, struct keys *out, struct error *error);
/* Returns a new reference that holds the secrets, so it is only for the store and for an export. */
json_t *keys_json(const struct keys *keys);
/* Returns the algorithm's name, or NULL if there are no keys. */
const char *keys_algorithm(const struct keys *keys);

/* TS 35.206 4.1: OPc, also for keys that have OP. */
void keys_opc(const struct keys *keys, uint8_t opc[16]);

/* Whether vectors that were made with the one are as good with the other. */
bool keys_fit_the_same_card(const struct keys *a, const struct keys *b);
