/* Taking the program off an interface needs CAP_SYS_ADMIN and CAP_NET_ADMIN. A child process keeps
 * them for that one job, so that the daemon, which reads the network, can do without. */
#pragma once

#include "util/base.h"

/* Call it before any thread starts or any file is mapped. The child ends with its parent. */
int detacher_start(struct error *error);
/* Returns 0, -ENOENT if our program is not on the interface, or another negative errno. */
int detacher_remove(uint32_t ifindex);
void detacher_stop(void);
