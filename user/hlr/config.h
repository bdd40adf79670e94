/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The settings of the HLR. docs/configuration.md describes each. */
#pragma once

#include "sccp/sclc.h"
#include "xhlr/maps.h"

#define HLR_PREFIXES_MAX 256

/* MT roaming forwarding, TS 23.018 5.2.3 */
enum mtrf {
	MTRF_OFF,
	MTRF_NOT_AUTHORISED,
	MTRF_AUTHORISED,
};

struct prefixes {
	digits_t prefixes[HLR_PREFIXES_MAX];
	size_t count;
};

struct hlr_config {
	struct sccp_identity identity;
	struct prefixes admitted;
	enum xhlr_title_check title_check;
	bool super_charger;
	struct prefixes no_super_charger;
	enum mtrf mtrf;
	bool mt_roaming_retry;
	uint32_t lost_contact_seconds;
	uint32_t resync_rate; /* subscribers a second to whose nodes the resync scan may send */
	uint32_t max_subscribers;
	uint32_t max_dialogues;
	uint64_t dialogue_timeout;
};
