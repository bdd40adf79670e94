/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SCCP connectionless control (Q.714 4) for one local subsystem. It relays nothing. */
#pragma once

#include "sccp/reassembly.h"
#include "xhlr/maps.h"

#define SCCP_MSISDN_PREFIXES_MAX 256

/* The called addresses that are ours. */
struct sccp_identity {
	digits_t number;
	uint8_t ssn;
	digits_t e214[XHLR_TITLES_MAX];
	size_t e214_count;
	digits_t msisdns[SCCP_MSISDN_PREFIXES_MAX];
	size_t msisdn_count;
	digits_t own_title; /* of one front end among several with the number; 0: none */
	digits_t country;   /* 0: that of the number */
};

static inline digits_t sccp_country(const struct sccp_identity *identity)
{
	return identity->country ? identity->country : digits_country(identity->number);
}

/* The rest of a dialogue comes back to it (Q.774 3.2.1.2). */
static inline digits_t sccp_calling_title(const struct sccp_identity *identity)
{
	return identity->own_title ? identity->own_title : identity->number;
}

/* What the network around us expects. */
struct sccp_config {
	bool wide_point_codes;
	/* SCCP_UDT, SCCP_XUDT or SCCP_LUDT: for what one message of narrowband MTP3 cannot hold. */
	uint8_t long_messages;
};

/* How much user data between these addresses goes into one message: into 272 octets of narrowband
 * MTP3, unless the network takes segments or LUDT. A config of NULL is ITU's, and takes neither. */
size_t sccp_room(const struct sccp_config *config, const struct sccp_address *called,
                 const struct sccp_address *calling);

struct sclc {
	const struct sccp_config *config;
	uint32_t point_code;
	uint32_t shared_point_code; /* the same if there is none */
	const struct sccp_identity *identity;
	struct unitdata_sink user;
	int (*transfer)(void *context, const struct route *route, struct bytes message);
	void *context;
	uint64_t now;       /* of the message being received */
	uint32_t reference; /* of our last segmented message */
	struct sccp_reassembly reassembly;
};

void sclc_receive(struct sclc *sclc, const struct route *route, struct bytes in, uint64_t now);
int sclc_send(struct sclc *sclc, const struct unitdata *unitdata);
