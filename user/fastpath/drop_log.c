/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "fastpath/drop_log.h"

#include <inttypes.h>

#include "util/log.h"

#define QUIET (10 * SECONDS)

/* A duplicate is no loss, and has no line. */
static const char *const texts[REASON_COUNT] = {
	[DROP_BAD_IP_HEADER] = "packets with a bad IP header",
	[DROP_IP_FRAGMENT] = "IP fragments; lower the peer's path MTU",
	[DROP_TOO_LONG] = "packets of more than 16000 bytes",
	[DROP_TRUNCATED] = "packets that were cut short",
	[DROP_BAD_CHECKSUM] = "packets whose checksum is not their CRC32c",
	[DROP_BAD_CHUNK] = "packets with a chunk whose length is wrong",
	[DROP_BAD_TAG] = "packets whose tag is not their association's",
	[DROP_NO_LEASE] = "packets that came while the daemon did not run",
	[DROP_NO_SOCKET] = "handshakes or stray packets, which came faster than we read them",
	[DROP_BUSY] = "packets whose association another CPU was holding",
	[DROP_BEYOND_WINDOW] = "DATA whose TSN is too far ahead",
	[DROP_NO_ROOM] = "chunks for which our window had no room; the peer sends them again",
	[DROP_REPLY_FAILED] = "replies, for which the driver had no room; they are sent again",
	[DROP_NOT_DELIVERED] =
		("signalling that the kernel would not deliver: on another VLAN or VRF, for "
	         "another "
	         "MAC address, on a bond's backup, or for an address that the host does not have; "
	         "`xhlrctl capture` shows it"),
	[DROP_SHUTTING_DOWN] = "DATA that came behind its peer's SHUTDOWN",
};

_Static_assert(XHLR_MTU_MAX == 16000, "a text above has the number");

void drop_log_look(struct drop_log *log, const struct fastpath *f)
{
	uint64_t counts[REASON_COUNT], now = monotonic_now();

	fastpath_counters(f, counts);
	for (int reason = REASON_FIRST_DROP; reason < REASON_COUNT; reason++) {
		uint64_t more = counts[reason] - log->logged[reason];

		if (!more || !texts[reason] || now < log->quiet_until[reason])
			continue;
		LOGP(DXDP, LOGL_NOTICE, "dropped %s (%s: %" PRIu64 " more)\n", texts[reason],
		     fastpath_reason_name(reason), more);
		log->logged[reason] = counts[reason];
		log->quiet_until[reason] = now + QUIET;
	}
}
