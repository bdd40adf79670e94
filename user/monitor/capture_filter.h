/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Picks out the packets that are about one subscriber: those with a dialogue in which the IMSI or
 * the MSISDN has appeared. */
#pragma once

#include "tcap/codec.h"
#include "util/number.h"

/* Transaction ids remembered; the oldest makes room. */
#define FILTER_TRANSACTIONS_MAX 64

struct capture_filter {
	digits_t imsi;
	digits_t msisdn; /* may be 0 */
	bool wide_point_codes;
	struct filter_transaction {
		struct tcap_id id;
		digits_t owner; /* its title; ids are unique only within a node */
	} transactions[FILTER_TRANSACTIONS_MAX];
	size_t count;
};

/* Returns whether the IP packet is about the subscriber, and remembers its dialogues. Give it every
 * packet in order. Before the first, set the numbers and zero the rest. */
bool capture_filter_wants(struct capture_filter *f, struct bytes ip);
