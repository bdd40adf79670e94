/* Reads what users write, and writes it back in the same form. The readers return 0 or -1. */
#pragma once

#include "provision/provision.h"

/* numbers.c */
int input_imsi(const char *text, digits_t *out, struct error *error);
/* An E.164 number or prefix. A leading plus is allowed. */
int input_number(const char *what, const char *text, digits_t *out, struct error *error);
/* Exactly len bytes. */
bool input_hex(const char *text, uint8_t *out, size_t len);
json_t *json_age(uint64_t age);
/* These two give null for nothing. */
json_t *json_digits(digits_t digits);
json_t *json_hex(const uint8_t *bytes, size_t len);

/* The query's parameters. One that is absent leaves *out alone. */
const char *query_text(const struct call *c, const char *name);
int query_integer(const struct call *c, const char *name, uint64_t least, uint64_t most,
                  uint64_t *out);
int query_flag(const struct call *c, const char *name, bool *out);
/* true, yes or 1, or their opposites, in any case. Returns 1, 0 or -1. */
int input_boolean(const char *what, const char *text, struct error *error);

/* services_json.c. Returns base with the patch's keys set, or unset where they are null; or NULL.
 */
struct services *input_services(const struct hlr *hlr, const struct services *base, json_t *patch,
                                struct error *error);
/* Only what is given. */
json_t *services_json(const struct hlr *hlr, const struct services *services);

/* keys_json.c. Its errors quote nothing. */
int input_keys(json_t *json, struct keys *out, struct error *error);
const char *keys_algorithm(const struct keys *keys);
/* For the store and for an export only. */
json_t *keys_json(const struct keys *keys);
