/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The text in a USSD string (TS 23.038 5). */
#pragma once

#include "map/types.h"

struct ussd_text {
	char text[2 * MAP_USSD_MAX];
};

/* Reads the default alphabet, and of UCS2 what is ASCII. Returns false for any other coding. */
bool ussd_read_text(const struct map_ussd *ussd, struct ussd_text *out);
/* In the default alphabet, cut to 182 characters. */
struct map_ussd ussd_of_text(const char *text);
