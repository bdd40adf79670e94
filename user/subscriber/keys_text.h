/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A card's keys as the store has them: their JSON document, on one line. A start reads millions, so
 * the text that nearly all have is read and written without a JSON library. */
#pragma once

#include "subscriber/subscribers.h"

/* Returns the text, for secret_free(). The keys must have an algorithm. */
char *keys_write_text(const struct keys *keys);

int keys_read_text(const char *text, struct keys *out, struct error *error);

/* Returns false, and leaves *out as it is, for anything but Milenage keys without a second
 * algorithm, exactly as keys_write_text() gives them. */
bool keys_read_usual(const char *text, struct keys *out);
