/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A subscriber's PDP contexts (TS 23.008 2.13), and their coding for an SGSN. */
#pragma once

#include <jansson.h>

#include "map/types.h"

enum pdp_type {
	PDP_IPV4,
	PDP_IPV6,
	PDP_IPV4V6,
};

/* The values of TS 24.008 10.5.6.5. */
enum traffic_class {
	CLASS_NONE, /* the context has only the QoS of release 97 */
	CLASS_CONVERSATIONAL,
	CLASS_STREAMING,
	CLASS_INTERACTIVE,
	CLASS_BACKGROUND,
};

enum bit_rate {
	MAX_UP,
	MAX_DOWN,
	GUARANTEED_UP,
	GUARANTEED_DOWN,
	BIT_RATES,
};

#define BIT_RATE_MAX 256000

/* TS 32.251 annex A. The length is 0 or 2. */
struct charging {
	uint8_t len;
	uint8_t bytes[2];
};

struct pdp_context {
	MAP_OCTETS(63) apn;
	uint8_t type; /* enum pdp_type */
	uint8_t qos[3];
	uint8_t traffic_class;
	uint8_t priority;         /* of allocation and retention, and of traffic handling */
	uint8_t evolved_priority; /* 0: none */
	bool vplmn_address_allowed;
	struct charging charging;
	MAP_OCTETS(4) ipv4_address;
	MAP_OCTETS(16) ipv6_address;
	uint32_t rates[BIT_RATES]; /* kbit/s */
};

/* Any APN, at best effort (TS 24.008 10.5.6.5). */
#define PDP_CONTEXT_DEFAULTS                                                          \
	{                                                                             \
		.apn = { .len = 2, .bytes = { 1, '*' } }, .qos = { 0x23, 0x92, 0x1f } \
	}

struct pdp_list {
	size_t count;
	struct pdp_context *items;
};

/* The context at this index, for an SGSN with these capabilities. The charging characteristics are
 * for a context that has none of its own. */
struct map_pdp_context pdp_context_for(const struct pdp_list *list, size_t index,
                                       struct charging charging, uint8_t capabilities);
bool pdp_has_static_address(const struct pdp_list *list);

/* packet_data_json.c. The readers return 0 or -1, and the writers a new reference. */

/* out->items has room for MAP_PDP_CONTEXTS_MAX. */
int input_pdp_contexts(json_t *json, struct pdp_list *out, struct error *error);
json_t *pdp_contexts_json(const struct pdp_list *list);
int input_charging(json_t *json, struct charging *out, struct error *error);
json_t *charging_json(struct charging charging);
