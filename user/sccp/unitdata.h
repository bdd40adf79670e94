/* SPDX-License-Identifier: GPL-2.0-or-later */
/* N-UNITDATA (Q.711 6.2.2): what a link and TCAP pass to each other. */
#pragma once

#include "sccp/address.h"

/* The most that one UDT carries. */
#define SCCP_UDT_DATA_MAX 255U
/* The way to the far end. An answer carries the route of its request. */
struct route {
	digits_t title;       /* the called one; SCCP sets it */
	uint32_t association; /* preferred while it lasts; 0: any */
	uint32_t point_code;
	uint32_t network_appearance;
	bool is_reply; /* else only association, sls and attempt are set, and the link chooses the
	                  rest */
	bool has_network_appearance;
	bool has_routing_context;
	uint8_t priority;
	uint8_t sls;
	uint8_t attempt; /* of a dialogue that we start; each takes another way, if there is one */
};

struct unitdata {
	struct route route;
	struct sccp_address called;
	struct sccp_address calling;
	uint8_t protocol_class;
	bool return_on_error;
	bool returned; /* N-NOTICE: this is the start of our own message, which was not delivered */
	struct bytes data;
};

/* Where unitdata goes next, up or down. Sending returns 0 or a negative errno. */
struct unitdata_sink {
	int (*put)(void *context, const struct unitdata *unitdata);
	void *context;
};
