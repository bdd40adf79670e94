/* SPDX-License-Identifier: GPL-2.0-or-later */
/* M3UA messages (RFC 4666 3). */
#pragma once

#include "sccp/unitdata.h"

#define M3UA_MESSAGE_MAX 8192U
#define M3UA_KIND(class, type) (M3UA_MSGC_##class << 8 | M3UA_##class##_##type)

struct m3ua_message {
	uint16_t kind; /* class << 8 | type */
	struct bytes params;
};

struct m3ua_data {
	uint32_t opc;
	uint32_t dpc;
	uint8_t service_indicator;
	uint8_t network_indicator;
	uint8_t priority;
	uint8_t sls;
	bool has_network_appearance;
	bool has_routing_context;
	uint32_t network_appearance;
	uint32_t routing_context;
	struct bytes user_data;
};

struct m3ua_writer {
	size_t len;
	uint8_t bytes[M3UA_MESSAGE_MAX];
};

/* Each decoder returns 0, or the code for an Error message. */
uint32_t m3ua_decode(struct m3ua_message *out, struct bytes in);
uint32_t m3ua_decode_data(struct m3ua_data *out, const struct m3ua_message *message);
/* The value of the first parameter with this tag. Its data is NULL if there is none. */
struct bytes m3ua_find(const struct m3ua_message *message, uint16_t tag);

void m3ua_start(struct m3ua_writer *w, uint16_t kind);
/* Leaves out a parameter that does not fit. */
void m3ua_put(struct m3ua_writer *w, uint16_t tag, struct bytes value);
void m3ua_put32(struct m3ua_writer *w, uint16_t tag, uint32_t value);
struct bytes m3ua_finish(struct m3ua_writer *w);
struct bytes m3ua_encode_data(struct m3ua_writer *w, const struct m3ua_data *data);
const char *m3ua_error_name(uint32_t code);
