/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the fuzz targets share. */
#pragma once

#include "provision/provision.h"

/* NOLINTBEGIN: libFuzzer's names */
int LLVMFuzzerInitialize(int *argc, char ***argv) __attribute__((visibility("default")));
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
/* NOLINTEND */

#define FUZZ_IMSI "001010000000001"
#define FUZZ_VLR "99900000101"
#define FUZZ_AGE 0x010203040506

/* An input is a run of steps: an operation, a length of two octets, and so many octets. */
struct step {
	uint8_t operation;
	struct bytes data; /* an allocation of its own, so that ASan sees a read beyond it */
};

/* Frees the last step. Returns false at the end of the input. */
bool next_step(struct bytes *input, struct step *step);

/* The lab's. */
struct sccp_identity lab_identity(void);
struct xdp_link_config *lab_link(void);
/* An HLR on an empty store, with nothing behind its link but this function. */
struct provision *start_hlr(int (*send)(struct link *link, const struct unitdata *unitdata));
/* Puts an SCCP message into M3UA DATA, and a TCAP message into a UDT, both for the lab's HLR. */
struct bytes in_m3ua(struct m3ua_writer *w, struct bytes sccp);
struct unitdata from_vlr(struct bytes tcap);
