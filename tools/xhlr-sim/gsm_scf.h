/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A gsmSCF with a USSD service. It answers any code with a menu, and the choice with a balance. */
#pragma once

#include "network.h"

struct gsm_scf {
	/* The end of what gsm_scf_notify() or gsm_scf_locate() has begun. */
	void (*ended)(struct gsm_scf *g, void *subject, enum map_operation operation,
	              const struct map_outcome *outcome);
	struct network *network;
	digits_t number;
	struct map_provider map;
};

/* The caller has set the first two members. */
void gsm_scf_init(struct gsm_scf *g);
void gsm_scf_destroy(struct gsm_scf *g);

void gsm_scf_notify(struct gsm_scf *g, void *subject, digits_t imsi);
void gsm_scf_locate(struct gsm_scf *g, void *subject, digits_t msisdn);
