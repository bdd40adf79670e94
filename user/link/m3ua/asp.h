/* The M3UA peer on one association: its ASP state (RFC 4666 4.3) and its traffic. No I/O. */
#pragma once

#include "link/m3ua/codec.h"

struct m3ua_config {
	uint32_t point_code;
	uint32_t remote_point_code; /* where the dialogues go that we start */
	uint8_t network_indicator;
	bool has_routing_context;
	uint32_t routing_context;
};

enum asp_state {
	ASP_DOWN,
	ASP_INACTIVE,
	ASP_ACTIVE,
};

struct asp;

struct asp_ops {
	/* Returns 0 or a negative errno. */
	int (*send)(struct asp *asp, bool data_stream, struct bytes message);
	void (*state_changed)(struct asp *asp);
	void (*sccp)(struct asp *asp, const struct route *route, struct bytes message);
};

struct asp {
	const struct m3ua_config *config;
	const struct asp_ops *ops;
	uint32_t id; /* goes into route.association */
	enum asp_state state;
	bool uses_routing_context; /* its ASP Active had one */
};

const char *asp_state_name(enum asp_state state);
void asp_receive(struct asp *asp, struct bytes message);
int asp_send_sccp(struct asp *asp, const struct route *route, struct bytes message);
