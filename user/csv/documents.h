/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Subscribers as mongoexport writes Open5GS's: JSON objects, one after the other or in a list. */
#pragma once

#include "csv/table.h"

/* Whether the file starts like that. It is rewound. */
bool documents_are_in(FILE *file);

/* As csv_read_rows(). A row's line is the number of its object. */
int documents_read_rows(FILE *file, const struct csv_reader *reader, struct error *error);
