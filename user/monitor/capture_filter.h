/* Picks out the packets that are about one subscriber: those with a dialogue in which the IMSI or
 * the MSISDN has appeared. */
#pragma once

#include "tcap/codec.h"
#include "util/number.h"

/* Transaction ids remembered; the oldest makes room. */
#define FOLLOWED_MAX 64

struct follow {
	digits_t imsi;
	digits_t msisdn; /* may be 0 */
	bool wide_point_codes;
	struct followed {
		struct tcap_id id;
		digits_t owner; /* its title; ids are unique only within a node */
	} transactions[FOLLOWED_MAX];
	size_t count;
};

bool follow_packet(struct follow *f, struct bytes ip);
