/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One HTTP request and its answer, as libmicrohttpd's callbacks. */
#pragma once

#include <microhttpd.h>

/* Called on the connection's own thread: for the headers, for each part of the body, and once more
 * to answer. */
enum MHD_Result exchange_step(void *listener, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *data,
                              size_t *len, void **state);
/* Frees the state, however the request has ended. */
void exchange_end(void *listener, struct MHD_Connection *connection, void **state,
                  enum MHD_RequestTerminationCode code);
