/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps the XDP program on the right devices, and its list of the ways in true, while bonds fail
 * over and addresses, VLANs and members come and go. A thread of its own does that, since asking
 * the kernel may mean waiting for a card that is being reset. */
#pragma once

#include <pthread.h>

#include "fastpath/drop_log.h"
#include "link/xdp/driver.h"
#include "link/xdp/survey.h"

/* A device that we hold, with or without the program on it. */
struct held_device {
	uint32_t ifindex; /* 0: the entry is free */
	int claim;
	enum {
		PROGRAM_NONE,
		PROGRAM_NATIVE,
		PROGRAM_GENERIC,
	} program;
	struct veth_counts counts; /* at the last look */
};

struct attachment {
	const struct xdp_link_config *config;
	struct fastpath *fastpath;
	struct survey survey;
	struct held_device held[INTERFACES_MAX + ATTACH_POINTS_MAX];
	struct drop_log drops;
	struct mnl_socket *changes;
	int stop_fd;
	bool running;
	pthread_t thread;

	/* Other threads read these, with LOAD(). */
	uint32_t vrfs[XHLR_ADDRESSES_MAX]; /* the ifindex of each local address's VRF, or 0 */
	uint32_t lost_interfaces;          /* bit per interface that has been removed */
};

/* Claims the devices of a->survey, and touches none of them. Close it also if this fails. */
int attachment_open(struct attachment *a, const struct xdp_link_config *config,
                    struct fastpath *fastpath, struct error *error);
/* Takes the program of a killed daemon off the devices. */
void attachment_remove_leftovers(struct attachment *a);
/* Attaches the program, which may reset a card's link, and starts the thread. */
int attachment_start(struct attachment *a, struct error *error);
/* Ends the lease and the thread, and detaches. The rings can still be read. */
void attachment_stop(struct attachment *a);
void attachment_close(struct attachment *a);
