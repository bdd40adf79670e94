/* The accelerated link: the XDP program, the AF_XDP port and the stack, on the main loop. */
#pragma once

#include <osmocom/core/timer.h>

#include "link/xdp/port.h"
#include "link/xdp/routed.h"
#include "link/xdp/stack.h"
#include "link/xdp/tap.h"

struct xdp_link {
	struct link link;
	const struct xdp_link_config *config;
	int claims[XHLR_INTERFACES_MAX];
	bool drained;
	bool fast_path; /* is wanted */
	bool paused;
	struct tap tap;
	struct fastpath fastpath;
	struct port ports[XHLR_INTERFACES_MAX];
	struct routed routed;
	struct stack stack;
	struct ring_buffer *doorbell;
	struct osmo_fd doorbell_fd;
	struct osmo_timer_list timer;
};

/* Attaches the program, which does nothing until the link is started. An MTU of 0 in the
 * configuration becomes the interface's. Close the link also if this fails. */
int xdp_link_open(struct xdp_link *l, struct xdp_link_config *config,
                  const struct sccp_identity *identity, uint32_t max_subscribers,
                  const struct link_user *user, struct error *error);
/* Hands over what a killed daemon had answered; *found tells whether its rings were there. */
int xdp_link_recover(struct xdp_link *l, uint64_t store_id, bool *found, struct error *error);
/* Pins our rings in their place. */
int xdp_link_pin(struct xdp_link *l, uint64_t store_id, struct error *error);
void xdp_link_start(struct xdp_link *l);
/* After a change to fast_path or paused. */
void xdp_link_switch(struct xdp_link *l);
/* The name of an interface that has been removed since, or NULL. */
const char *xdp_link_lost_interface(const struct xdp_link *l);
/* Runs the main loop until the associations have shut down, or for so long. Returns whether all
 * that was answered has been handed over. */
bool xdp_link_stop(struct xdp_link *l, uint64_t patience);
void xdp_link_close(struct xdp_link *l);
