/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A GMSC and a service centre with its gateway. */
#pragma once

#include "network.h"

enum delivery {
	DELIVERY_DONE,
	DELIVERY_FORWARDED,
	DELIVERY_REFUSED, /* the subscriber is absent, barred or unknown */
	DELIVERY_UNANSWERED,
};

struct gateway {
	/* The end of each call and message. A call that is done has a roaming number. */
	void (*ended)(struct gateway *g, void *subject, bool is_call, enum delivery delivery,
	              digits_t roaming_number);
	struct network *network;
	uint8_t camel_phase;
	digits_t number;
	digits_t centre;
	struct map_provider map;
};

/* The caller has set the first three members. */
void gateway_init(struct gateway *g);
void gateway_destroy(struct gateway *g);
void gateway_call(struct gateway *g, void *subject, digits_t msisdn);
/* One that cannot be delivered is sent again, with no subject, when the HLR alerts the centre. */
void gateway_text(struct gateway *g, void *subject, digits_t msisdn);
