/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a node is sent depends on what it supports, so an age indicator must stand for both the
 * subscriber's data and the variant of it that the node has got (invariant 12). The variant is made
 * of those capabilities in the update that matter to this subscriber, and lies in the age's top
 * bits. A node whose capabilities have changed then presents the wrong age, on both paths and on
 * every front end, and only for the subscribers that the change concerns. */
#pragma once

#include "xhlr/wire.h"

/* From VLR-Capability and SGSN-Capability. These are stored. */
enum xhlr_capability {
	CAN_CAMEL_1 = 1 << 0,
	CAN_CAMEL_2 = 1 << 1,
	CAN_CAMEL_3 = 1 << 2,
	CAN_EXTENDED_QOS = 1 << 3, /* gprsEnhancementsSupportIndicator */
	CAN_BAR_SMS = 1 << 4,
	CAN_DO_WITHOUT_MSISDN = 1 << 5,
};

#define CAN_CAMEL (CAN_CAMEL_1 | CAN_CAMEL_2 | CAN_CAMEL_3)

/* What a subscriber's data makes of them. */
enum xhlr_need {
	USES_CAMEL = 1 << 0,
	USES_EXTENDED_QOS = 1 << 1,
	USES_SMS_BARRING = 1 << 2,
	/* A node without it may have to be refused, which XDP leaves to the daemon. */
	INSISTS_ON_CAMEL_1 = 1 << 3,
	INSISTS_ON_CAMEL_3 = 1 << 4,
	INSISTS_ON_NO_MSISDN = 1 << 5,
};

/* An age is a time, which leaves these bits zero until the year 2081. */
#define XHLR_VARIANT_SHIFT 45
#define XHLR_AGE_TIME(age) ((age) & ((1ULL << XHLR_VARIANT_SHIFT) - 1))

/* The first octet of SupportedCamelPhases has phase 1 in its highest bit. */
static inline uint32_t xhlr_camel_phases(uint32_t octet)
{
	return (octet >> 7 & CAN_CAMEL_1) | (octet >> 5 & CAN_CAMEL_2) | (octet >> 3 & CAN_CAMEL_3);
}

/* The age indicator of data with this age, as a node with these capabilities gets it. */
static inline uint64_t xhlr_age_for(uint64_t age, uint32_t domain, uint32_t needs, uint32_t can)
{
	uint64_t variant = needs & USES_CAMEL ? can & CAN_CAMEL : 0;

	if (domain == DOMAIN_PS) {
		variant &= CAN_CAMEL_3;
		variant |= (needs & USES_EXTENDED_QOS) && (can & CAN_EXTENDED_QOS) ? 1 : 0;
		variant |= (needs & USES_SMS_BARRING) && (can & CAN_BAR_SMS) ? 2 : 0;
	}
	return age ^ variant << XHLR_VARIANT_SHIFT;
}

static inline bool xhlr_may_be_refused(uint32_t domain, uint32_t needs, uint32_t can)
{
	return ((needs & INSISTS_ON_CAMEL_1) && domain == DOMAIN_CS && !(can & CAN_CAMEL_1)) ||
	       ((needs & INSISTS_ON_CAMEL_3) && !(can & CAN_CAMEL_3)) ||
	       ((needs & INSISTS_ON_NO_MSISDN) && !(can & CAN_DO_WITHOUT_MSISDN));
}
