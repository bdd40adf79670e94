/* SPDX-License-Identifier: GPL-2.0-or-later */
/* xhlr-load's parts: the traffic, and the two ways of carrying it. */
#pragma once

#include "mix.h"
#include "tools/common/client.h"
#include "tools/common/target.h"
#include "util/pool.h"

#define ASSOCIATIONS_MAX 16
#define WINDOW_MAX 16384

struct options {
	struct target target;
	const char *interface;
	const char *pcap;
	const char *choice;
	const char *ipa_name;
	const char *mix_text;
	const char *msisdn_text; /* of the first subscriber */
	double rate, duration, warm_up, cold, packet, zipf;
	int64_t count, subscribers, bundle, associations, window, seed, audit, vectors;
	bool ipa, json, pause;
	struct mix mix;
};

/* Carries SCCP messages. Those put together between two polls share packets, up to the bundle. */
struct carrier {
	/* Returns false if the peer's window is closed. */
	bool (*has_room)(uint32_t association);
	void (*put)(uint32_t association, struct bytes sccp);
	/* Sends, and hands what has arrived to traffic_receive(). Fails if the link does. */
	int (*poll)(uint64_t now, struct error *error);
	/* May be called twice. */
	void (*close)(void);
};

/* sctp.c and ipa.c. Each returns NULL if it cannot connect. */
const struct carrier *sctp_carrier(const struct options *options, struct error *error);
const struct carrier *ipa_carrier(const struct options *options, struct error *error);
/* From now on, packets with DATA go to this file and not to the interface; NULL ends that. */
void sctp_divert(FILE *pcap);
uint64_t sctp_retransmissions(void);

/* dialogues.c and traffic.c */
void traffic_receive(uint32_t association, struct bytes sccp);
int traffic_run(const struct options *options, const struct carrier *carrier, struct error *error);

/* Zeroed memory whose page faults will not be mistaken for latency. */
static inline void *resident(size_t size)
{
	return memset(reserve(size, true), 0, size);
}
