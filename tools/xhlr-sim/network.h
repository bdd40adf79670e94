/* The simulated network: VLRs and SGSNs behind one M3UA ASP. */
#pragma once

#include "serving/node.h"
#include "serving/target.h"
#include "transport.h"

#define NODES_OF_A_KIND 5
#define NETWORK_DIALOGUES_MAX 4096

/* Indexes of the first node of each kind. */
enum node_kind {
	VLR = 0,
	LEGACY_VLR = NODES_OF_A_KIND,
	SGSN = 2 * NODES_OF_A_KIND,
	LEGACY_SGSN = 3 * NODES_OF_A_KIND,
	NODE_COUNT = 4 * NODES_OF_A_KIND,
};

struct network {
	struct transport transport;
	struct target target;
	struct sccp_address hlr;
	/* A scenario sets these three. observe sees each TCAP message on the wire, and may be NULL.
	 */
	void (*updated)(struct serving_node *node, const struct update_report *report);
	void (*observe)(void *context, const struct serving_node *node, enum direction direction,
	                struct bytes tcap, size_t m3ua_len);
	void *context;

	enum asp_state state;
	uint32_t m3ua_error;
	uint64_t undeliverable;
	struct serving_node nodes[NODE_COUNT];
};

/* Connects and activates the ASP. Close the network also if this fails. */
int network_open(struct network *n, struct error *error);
/* Handles what arrives within a few milliseconds. Fails if the link does. */
int network_poll(struct network *n, struct error *error);
void network_close(struct network *n);
