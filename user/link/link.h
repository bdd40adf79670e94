/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the HLR sees of the signalling network: SCCP unitdata, both ways. */
#pragma once

#include "sccp/unitdata.h"
#include "xhlr/record.h"

/* The HLR, as a link sees it. All calls are on the signalling thread. */
struct link_user {
	void (*unitdata)(void *context, const struct unitdata *unitdata, uint64_t now);
	/* An update that the link has answered by itself. */
	void (*answered)(void *context, const struct xhlr_update *update, uint32_t association,
	                 uint64_t now);
	/* Such an update is about to follow, with this id. */
	void (*expect)(void *context, uint32_t id);
	/* False holds its input back, and in the end the peers. */
	bool (*ready)(void *context);
	/* Whether it can still take what the link has answered, and what came before that. */
	bool (*has_reserve)(void *context);
	/* Called between batches of input. Returns when to call again at the latest. */
	uint64_t (*sweep)(void *context, uint64_t now);
	void *context;
};

struct link;

struct link_ops {
	/* Returns 0 or a negative errno. */
	int (*send)(struct link *link, const struct unitdata *unitdata);
	/* Whether a dialogue that we start has a way to this title, or for 0, to anywhere. The
	 * association is as in a route. */
	bool (*reachable)(const struct link *link, digits_t title, uint32_t association);
	/* Hands over all that has arrived so far. Returns false if the user was not ready. */
	bool (*drain)(struct link *link);
	/* Has the network route around us, or lets it come back. */
	void (*withdraw)(struct link *link, bool withdrawn);
};

struct link {
	const struct link_ops *ops;
};
