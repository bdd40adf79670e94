/* SPDX-License-Identifier: GPL-2.0-or-later */
/* CAMEL subscription information (TS 23.078 4.3, 7.3). */
#pragma once

#include <jansson.h>

#include "map/types.h"

#define CAMEL_PHASE_MAX 3

enum csi_kind {
	O_CSI,
	T_CSI,
	SMS_CSI,
	CSI_KINDS,
};

struct csi {
	digits_t gsm_scf; /* 0: the subscriber has none */
	uint32_t service_key;
	uint16_t phase;    /* the highest that the gsmSCF speaks */
	uint16_t releases; /* the call or message, if the gsmSCF fails */
};

/* What becomes of the subscriber at a node that has none of a CSI's phases. */
enum without_camel {
	WITHOUT_CAMEL_SERVE,
	WITHOUT_CAMEL_BAR,
	WITHOUT_CAMEL_REFUSE,
};

/* It has no padding, so that memcmp() can compare two. */
struct camel {
	struct csi csis[CSI_KINDS];
	uint64_t without; /* enum without_camel */
};

/* The CSI in the highest of its phases that the node has; all zero if there is no such phase. */
struct map_csi camel_csi_for(const struct camel *camel, enum csi_kind kind, uint8_t capabilities);
/* Whether the subscriber has the CSI, and the node cannot take it. */
bool camel_is_lacking(const struct camel *camel, enum csi_kind kind, uint8_t capabilities);
/* Bits of enum xhlr_need. */
uint8_t camel_needs(const struct camel *camel);

/* Returns 0 or -1. */
int input_camel(json_t *json, struct camel *out, struct error *error);
/* Returns a new reference. */
json_t *camel_json(const struct camel *camel);
