/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The generator's AF_XDP port, and the way to the HLR on it. */
#pragma once

#include "link/xdp/port.h"
#include "load.h"

struct wire {
	struct port port;
	struct sctp_path path;
	uint16_t first_port; /* ours */
};

/* port_poll() will call receive. The program detaches when the process ends. */
int wire_open(struct wire *w, const struct options *options, port_receive *receive,
              struct error *error);
