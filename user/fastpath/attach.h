/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Putting the XDP program on a device, and taking it off. All of this needs CAP_SYS_ADMIN and
 * CAP_NET_ADMIN, so a running daemon asks its helper (helper.h). */
#pragma once

#include "fastpath/program.h"

struct attach_request {
	uint32_t ifindex;
	bool generic;
	bool jumbo; /* tell the driver that we read frames of several buffers */
};

enum attach_outcome {
	ATTACH_DISPATCHED,  /* behind libxdp's dispatcher, so that other programs can join */
	ATTACH_DIRECT,      /* alone on the device */
	ATTACH_NOT_LOADED,  /* the kernel has refused the program */
	ATTACH_NOT_ACCEPTED /* the device has refused it */
};

struct attach_result {
	enum attach_outcome outcome;
	int code; /* why it has failed, as a negative errno */
	uint32_t verified_instructions;
};

/* Loads the program onto the maps of f, unless it is loaded already, and attaches it. No device is
 * touched before the kernel has accepted the program. On success, *program_fd stays open. */
struct attach_result attach_program(const struct fastpath *f, struct attach_request request,
                                    int *program_fd);
/* Takes our program off, whichever daemon attached it, and leaves any other. Returns 0, -ENOENT if
 * it is not there, or another negative errno. */
int attach_remove(uint32_t ifindex);

/* Another's XDP program on a device. */
struct occupant {
	char name[32];   /* empty: there is none */
	bool dispatched; /* behind libxdp's dispatcher */
};

struct occupant attach_find_occupant(uint32_t ifindex);
