/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where libbpf and libxdp write. */
#pragma once

/* Both libraries warn of what they then work around, such as a refused dispatcher. So only our own
 * errors show at the default level. */
enum library_level {
	LIBRARY_DETAIL,
	LIBRARY_WARNING,
	LIBRARY_ERROR,
};

typedef void library_writer(enum library_level level, const char *text);

/* From now on, the libraries' lines go to this function. */
void library_log_to(library_writer *writer);
/* Writes a line to the daemon's log. */
library_writer library_log;
