/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The xdp link's packets as a pcap file, for one reader at a time. */
#pragma once

#include "monitor/monitor.h"
#include "util/stream.h"

struct capture_request {
	digits_t imsi; /* only the dialogues about this subscriber; 0: all packets */
	uint64_t count;
	uint64_t seconds;
};

/* The stream ends after so many packets or seconds, or at capture_stop(). It waits a little before
 * each piece. Returns OUTCOME_CONFLICT on the socket link, and while another capture is open. */
enum outcome capture_open(const struct monitor *m, const struct capture_request *request,
                          struct stream *out, struct error *error);
/* Ends the capture, if one is running, and tells how many packets the last one has missed. */
enum outcome capture_stop(const struct monitor *m, uint64_t *lost, struct error *error);
