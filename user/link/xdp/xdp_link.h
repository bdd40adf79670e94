/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The accelerated link: the XDP program, the AF_XDP port and the stack, on the main loop. */
#pragma once

#include <osmocom/core/select.h>
#include <osmocom/core/timer.h>

#include "link/xdp/attachment.h"
#include "link/xdp/port.h"
#include "link/xdp/routed.h"
#include "link/xdp/stack.h"
#include "link/xdp/tap.h"

/* A BPF ring buffer that the main loop waits for. */
struct wakeup {
	struct ring_buffer *buffer;
	struct osmo_fd fd;
};

struct xdp_link {
	struct link link;
	const struct xdp_link_config *config;
	bool drained;
	bool fast_path; /* is wanted */
	bool paused;
	struct tap tap;
	struct fastpath fastpath;
	struct attachment attachment;
	struct port ports[INTERFACES_MAX];
	struct routed routed;
	struct stack stack;
	struct wakeup doorbell;
	struct wakeup unmatched;
	uint32_t unmatched_budget;
	struct osmo_timer_list timer;
};

/* The steps of a start, in their order. Close the link also if one fails. Only the first two need
 * capabilities, and attaching comes late, so that a start which fails resets no card's link. */

/* Surveys the devices, makes the maps and starts the privileged helper, so it comes before any
 * thread and any mapped file. An MTU of 0 in the configuration becomes the default. */
int xdp_link_prepare(struct xdp_link *l, struct xdp_link_config *config,
                     const struct sccp_identity *identity, uint32_t max_subscribers,
                     struct findings *findings, struct error *error);
/* Claims the devices and opens the sockets. */
int xdp_link_open(struct xdp_link *l, const struct sccp_identity *identity,
                  const struct link_user *user, struct error *error);
/* Hands over what a killed daemon had answered; *found tells whether its rings were there. */
int xdp_link_recover(struct xdp_link *l, uint64_t store_id, bool *found, struct error *error);
/* Pins our rings in their place. */
int xdp_link_pin(struct xdp_link *l, uint64_t store_id, struct error *error);
/* The program drops our packets until the link is started. */
int xdp_link_attach(struct xdp_link *l, struct error *error);
void xdp_link_start(struct xdp_link *l);

/* After a change to fast_path or paused. Once it has switched XDP off, every answer is in a ring.
 */
void xdp_link_switch(struct xdp_link *l);
/* Whether all its interfaces have been removed, which only a new start can cure. */
bool xdp_link_is_cut_off(const struct xdp_link *l);
/* Runs the main loop until the associations have shut down, or for so long. Returns whether all
 * that was answered has been handed over. */
bool xdp_link_stop(struct xdp_link *l, uint64_t timeout);
void xdp_link_close(struct xdp_link *l);
