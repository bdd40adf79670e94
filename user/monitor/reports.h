/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Subscribers with their locations, as JSON in the forms that docs/openapi.yaml gives. A report has
 * every update that has been answered, or else fails. With OUTCOME_OK, *out is a new reference. */
#pragma once

#include <jansson.h>

#include "monitor/monitor.h"

#define REPORT_PAGE_DEFAULT 100
#define REPORT_PAGE_MAX 1000

enum outcome report_subscriber(const struct monitor *m, digits_t imsi, json_t **out,
                               struct error *error);
/* Gives a page with the subscriber that has this MSISDN, or with none. */
enum outcome report_by_msisdn(const struct monitor *m, digits_t msisdn, json_t **out,
                              struct error *error);
/* Gives up to limit subscribers, and the cursor of the next page. The first page's is 0. A cursor
 * from another load of the store is an OUTCOME_CONFLICT. */
/* With a node, it has only those that are registered there. */
enum outcome report_page(const struct monitor *m, uint64_t cursor, size_t limit, digits_t node,
                         json_t **out, struct error *error);

/* A page with the subscribers that have this ICCID. It searches them all. */
enum outcome report_by_iccid(const struct monitor *m, const char *iccid, json_t **out,
                             struct error *error);
