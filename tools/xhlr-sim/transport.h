/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One SCTP association from usrsctp, over a raw IP socket, on the caller's thread. */
#pragma once

#include <netinet/in.h>

#include "impairment.h"
#include "pcap.h"

struct transport {
	struct sockaddr_in remote;
	struct impairment impairment;
	void (*receive)(void *context, struct bytes message);
	void *context;
	FILE *pcap; /* may be NULL */

	uint32_t local; /* network order */
	int raw;
	int shield;
	uint16_t port;
	struct socket *socket;
	uint64_t ticked_at;
	bool established;
	bool closed;
};

/* The caller has set the first five members. Close it also if this fails. */
int transport_connect(struct transport *t, struct error *error);
int transport_send(struct transport *t, uint16_t stream, struct bytes message);
/* Waits a few milliseconds at most. Returns false once the association is gone. */
bool transport_poll(struct transport *t);
void transport_close(struct transport *t);
