/* The XDP program: loading and attaching it, and reaching its maps. */
#pragma once

#include "fastpath/tables.h"
#include "xhlr/reasons.h"

/* XDP answers nothing once the daemon has been silent for this long. */
#define FASTPATH_LEASE (1 * SECONDS)

struct fastpath {
	struct xhlr_bpf *skeleton;
	uint32_t ifindexes[XHLR_INTERFACES_MAX]; /* where it is attached */
	bool generic;
	bool can_trace;
	uint32_t slot_count;
	struct fast_tables tables;
	struct xhlr_assoc *assocs;
	struct xhlr_ring *rings;
};

/* Loads the program into the kernel but onto no interface. It starts with no lease. */
int fastpath_load(struct fastpath *f, const struct xhlr_settings *settings, uint32_t slot_count,
                  struct error *error);
/* Loads it onto the interfaces, in place of one that a killed daemon left there. */
int fastpath_attach(struct fastpath *f, const struct xhlr_settings *settings, uint32_t slot_count,
                    struct error *error);
/* Stops the program's work; the rings can still be read. */
void fastpath_detach(struct fastpath *f);
void fastpath_close(struct fastpath *f);

int fastpath_program_fd(const struct fastpath *f);
int fastpath_map_fd(const struct fastpath *f, const char *name);
/* How many instructions the verifier went through. */
uint32_t fastpath_verified_instructions(const struct fastpath *f);

/* Directs a peer's packets to a slot. Both return 0 or a negative errno. */
int fastpath_add_peer(struct fastpath *f, struct xhlr_peer peer, struct xhlr_path path);
int fastpath_remove_peer(struct fastpath *f, struct xhlr_peer peer);

/* The sums over all CPUs. */
void fastpath_counters(const struct fastpath *f, uint64_t sums[REASON_COUNT]);
const char *fastpath_reason_name(enum xhlr_reason reason);
