/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Single values as users write them, and back. All of these are pure, and serve any thread. An
 * error quotes only printable characters of the text. */
#pragma once

#include <jansson.h>

#include "util/number.h"

#define QUOTED_MAX 40

struct quoted {
	char text[QUOTED_MAX + 4];
};

/* The start of the text, fit for a message whatever bytes the user has sent. */
struct quoted input_quote(const char *text);

/* Returns 0 or -1. */
int input_imsi(const char *text, digits_t *out, struct error *error);
/* An E.164 number or prefix, which may have a leading plus. what names it in the error, and a text
 * of NULL is refused. Returns 0 or -1. */
int input_number(const char *what, const char *text, digits_t *out, struct error *error);
/* Returns whether the text, which may be NULL, is exactly len bytes in hex. */
bool input_hex(const char *text, uint8_t *out, size_t len);
/* The same for the start of a text that is known to be long enough. */
bool input_hex_digits(const char *text, uint8_t *out, size_t len);
/* Takes true, yes or 1, or their opposites, in any case. Returns 1, 0 or -1. */
int input_boolean(const char *what, const char *text, struct error *error);

/* A list of names for the functions below. The last one is followed by a comma. */
#define NAMES(...) ((const char *const[]){ __VA_ARGS__ NULL })

/* Returns the text's place among the names, or -1 with an error that lists them. */
int input_name(const char *const *names, const char *text, struct error *error);
/* The next three return 0 or -1. This one fails for all but an object with only those keys. */
int input_check_keys(json_t *object, const char *const *keys, struct error *error);
/* If the object lacks the key, these two leave *out alone. Their error names the key. */
int input_name_at(json_t *object, const char *key, const char *const *names, int *out,
                  struct error *error);
int input_integer_at(json_t *object, const char *key, int64_t least, int64_t most, int64_t *out,
                     struct error *error);

#define ATTRIBUTE_MAX 64

struct attribute {
	char text[ATTRIBUTE_MAX + 1];
};

/* Checks what a user has written for an attribute, and gives the text to store, which starts with a
 * letter or digit and has no control character. Returns 0 or -1. */
typedef int attribute_reader(const char *text, struct attribute *out, struct error *error);

/* E.118. The F that pads it on a card is dropped. */
attribute_reader input_iccid;

/* Each returns a new reference. No digits and no bytes give JSON's null. */
json_t *json_digits(digits_t digits);
json_t *json_hex(const uint8_t *bytes, size_t len);
json_t *json_age(uint64_t age);
/* In UTC, as RFC 3339 has it. 0 gives null. */
json_t *json_time(time_t seconds);
