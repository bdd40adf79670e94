/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The XDP program's maps, and the way to them. attach.h puts the program on a device. */
#pragma once

#include "fastpath/tables.h"
#include "xhlr/reasons.h"

/* XDP answers nothing once the daemon has been silent for this long. */
#define FASTPATH_LEASE (1 * SECONDS)

struct fastpath {
	struct xhlr_bpf *skeleton;
	bool generic; /* on one device or more; read it with LOAD() */
	bool can_trace;
	uint32_t slot_count;
	struct fast_tables tables;
	struct xhlr_ingress *ingress;
	struct xhlr_assoc *assocs;
	struct xhlr_ring *rings;
};

/* Makes the maps, with no lease and no way in. After a failure there is nothing to close. */
int fastpath_create(struct fastpath *f, const struct xhlr_settings *settings, uint32_t slot_count,
                    struct error *error);
/* The same, and loads the program into the kernel, for checks and test runs. */
int fastpath_load(struct fastpath *f, const struct xhlr_settings *settings, uint32_t slot_count,
                  struct error *error);
void fastpath_close(struct fastpath *f);
/* Says what to do when the kernel refuses the program or its maps with this negative errno.
 * Returns -1. */
int fastpath_explain_refusal(int code, struct error *error);

/* After fastpath_load(). */
int fastpath_program_fd(const struct fastpath *f);
int fastpath_map_fd(const struct fastpath *f, const char *name);
bool fastpath_has_map_fd(const struct fastpath *f, int fd);
/* How many instructions the verifier went through. */
uint32_t fastpath_verified_instructions(int program_fd);

/* Directs a peer's packets to a slot. Both return 0 or a negative errno. */
int fastpath_add_peer(struct fastpath *f, struct xhlr_peer peer, struct xhlr_path path);
int fastpath_remove_peer(struct fastpath *f, struct xhlr_peer peer);

/* The sums over all CPUs. */
void fastpath_counters(const struct fastpath *f, uint64_t sums[REASON_COUNT]);
const char *fastpath_reason_name(enum xhlr_reason reason);
