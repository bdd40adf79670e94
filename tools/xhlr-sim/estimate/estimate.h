/* SPDX-License-Identifier: GPL-2.0-or-later */
/* xhlr-sim estimate: what Super-Charger would save of the traffic in some captures. */
#pragma once

#include <jansson.h>

#include "analysis.h"

/* Takes the command line from the word "estimate" on. Returns the exit status. */
int estimate_main(int argc, char **argv);

/* report.c. Nothing in it names a subscriber. */
json_t *estimate_json(struct analysis *a, const struct capture_counts *counts);

/* print.c. Both take that report. */
void estimate_print(json_t *report);
void estimate_draw(FILE *svg, json_t *report);
