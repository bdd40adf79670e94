/* Reads what users write: numbers, and CSV files of subscribers. Each returns 0 or -1. */
#pragma once

#include "api/service.h"

int input_imsi(const char *text, digits_t *out, struct error *error);
/* A leading plus is allowed. */
int input_msisdn(const char *text, digits_t *out, struct error *error);

/* The caller frees *out, also after an error. */
int input_csv(struct bytes file, size_t max_rows, struct wanted **out, size_t *count,
              struct error *error);
