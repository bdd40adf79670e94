/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The simulated signalling network: stations behind one M3UA ASP. What they send each other is
 * delivered here, and all else goes to the HLR. */
#pragma once

#include "map/provider.h"
#include "sccp/sclc.h"
#include "tools/common/target.h"
#include "transport.h"

#define STATIONS_MAX 72
#define NETWORK_DIALOGUES_MAX 4096

struct station {
	char name[24];
	digits_t numbers[2];
	struct tcap *tcap;
};

/* A TCAP message on its way. NULL is the HLR. */
struct passage {
	const struct station *from;
	const struct station *to;
	struct bytes tcap;
	struct bytes m3ua;
};

struct network {
	struct transport transport;
	struct target target;
	digits_t first_node; /* our stations' numbers count up from it */
	uint64_t timeout;    /* of a dialogue */
	void (*observe)(void *context, const struct passage *passage); /* may be NULL */
	void *context;

	struct sccp_address hlr;
	enum asp_state state;
	uint32_t m3ua_error;
	int send_error;
	uint64_t undeliverable;
	uint64_t passages;
	struct station stations[STATIONS_MAX];
	size_t station_count;
	struct llist_head local; /* messages between stations */
	struct sccp_reassembly reassembly;
	/* Unobserved. It pings the HLR, and answers for nodes of earlier runs. */
	struct map_provider probe;
	bool pinging;
	bool ping_failed;
};

/* Connects and activates the ASP. Close the network also if this fails. */
int network_open(struct network *n, struct error *error);
void network_close(struct network *n);
/* The number so far above the first node's. */
digits_t network_number(const struct network *n, uint32_t offset);
struct unitdata_sink network_sink(struct network *n);
/* Handles what arrives within a few milliseconds. Fails if the link does. */
int network_poll(struct network *n, struct error *error);
/* Polls until no dialogue is open and the HLR has sent all that it owes. */
int network_settle(struct network *n, struct error *error);

static inline void network_add(struct network *n, struct station station)
{
	OSMO_ASSERT(n->station_count < STATIONS_MAX);
	n->stations[n->station_count++] = station;
}
