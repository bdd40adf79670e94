/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The settings of the HLR. docs/configuration.md describes each. */
#pragma once

#include "hlr/roles.h"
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

#define USSD_ROUTES_MAX 256
#define USSD_OWN_NUMBER_MAX 16

struct ussd_config {
	struct {
		digits_t code; /* 0: every other string */
		digits_t gsm_scf;
	} routes[USSD_ROUTES_MAX];
	size_t route_count;
	char own_number[USSD_OWN_NUMBER_MAX + 1]; /* empty: no string tells it */
	uint64_t timeout;
};

struct hlr_config {
	struct sccp_identity identity;
	struct sccp_config sccp; /* the link's */
	struct roles admitted;
	enum xhlr_title_check title_check;
	bool super_charger;
	struct prefixes no_super_charger;
	enum mtrf mtrf;
	bool mt_roaming_retry;
	struct ussd_config ussd;
	digits_t international_prefix, national_prefix; /* as dialled; 0: none */
	uint32_t first_ind, ind_count;                  /* a count of 0 is all of them */
	bool starts_with_phone_profile;
	uint32_t lost_contact_seconds;
	uint32_t resync_rate; /* subscribers a second to whose nodes the resync scan may send */
	uint32_t max_subscribers;
	uint32_t max_dialogues;
	uint64_t dialogue_timeout;
};
