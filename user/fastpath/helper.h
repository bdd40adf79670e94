/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The privileged helper: a child process that keeps the capabilities for attaching and detaching,
 * so that the daemon, which reads the network, can do without. It ends with its parent. One thread
 * at a time may call it, and a call lasts as long as the driver takes. */
#pragma once

#include "fastpath/attach.h"

/* Call it once f has its maps, and before any thread starts or any file is mapped. The helper pins
 * the program that it attaches in pin_path. */
int helper_start(const struct fastpath *f, const char *pin_path, struct error *error);
/* As attach_program(). After a failure, why holds the cause, in the kernel's words if it gave any.
 */
struct attach_result helper_attach(struct attach_request request, struct error *why);
/* As attach_remove(). */
int helper_detach(uint32_t ifindex);
void helper_stop(void);
