/* Reads what users write, and writes it back in the same form. The readers return 0 or -1. */
#pragma once

#include "api/service.h"

/* numbers.c */
int input_imsi(const char *text, digits_t *out, struct error *error);
/* An E.164 number or prefix. A leading plus is allowed. */
int input_number(const char *what, const char *text, digits_t *out, struct error *error);
/* Exactly len bytes. */
bool input_hex(const char *text, uint8_t *out, size_t len);
/* These two give null for nothing. */
json_t *json_digits(digits_t digits);
json_t *json_hex(const uint8_t *bytes, size_t len);

/* csv.c */
#define KEEP_PROFILE (-1)

struct csv_row {
	digits_t imsi;
	digits_t msisdn;
	uint32_t line;
	int profile;
};

/* The caller frees *out, also after an error. */
int input_csv(const struct hlr *hlr, struct bytes file, struct csv_row **out, size_t *count,
              struct error *error);

/* services_json.c. Returns base with the patch's keys set, or unset where they are null; or NULL.
 */
struct services *input_services(const struct hlr *hlr, const struct services *base, json_t *patch,
                                struct error *error);
/* Only what is given. */
json_t *services_json(const struct hlr *hlr, const struct services *services);

/* keys_json.c. Its errors quote nothing. */
int input_keys(json_t *json, struct keys *out, struct error *error);
const char *keys_algorithm(const struct keys *keys);
