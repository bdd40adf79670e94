/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Serving nodes, a gateway and mobiles on the network, in simulated time. The mobiles know the
 * truth that the audit holds the nodes and the HLR to. */
#pragma once

#include "gateway.h"
#include "gsm_scf.h"
#include "serving/node.h"
#include "tally.h"
#include "tools/common/client.h"

#define WORLD_NODES_MAX 64
#define MINUTES (60 * SECONDS)
#define HOURS (60 * MINUTES)
#define PERIODIC_UPDATE (2 * HOURS)
#define ABSENCE_LIMIT (3 * HOURS)

struct node_plan {
	char name[17];
	enum domain domain;
	bool legacy;
	bool asks_mobile;
	bool signals_mtrf;
	uint8_t camel_phase;
	uint32_t capacity;
	uint64_t audit_interval;
};

struct plan {
	struct node_plan nodes[WORLD_NODES_MAX];
	uint32_t node_count;
	uint32_t subscribers;
	uint32_t window; /* mobiles at work at once */
};

struct presence {
	struct serving_node *at;         /* as the mobile knows it */
	struct serving_node *registered; /* as the HLR should */
	uint64_t contact_at;
	int offered_phase; /* of CAMEL, in its last update */
	uint32_t tmsi;
};

struct mobile {
	digits_t imsi;
	digits_t msisdn;
	struct presence in[DOMAIN_COUNT];
	uint64_t changed_at; /* real time */
	json_t *undo;        /* what restores the services that we have changed */
	int category;        /* as last set, or -1 */
	int camel_phase;     /* of the O-CSI as last set; 0: none, or not known */
	bool knows_forwarding;
	digits_t forwarded_to; /* speech, when busy, as set from the phone */
	bool busy;
	bool loses_contact;
	bool touched;
};

/* X(name, whether it is a fault) */
#define WORLD_EVENTS(X)                \
	X(updates, false)              \
	X(updates_with_data, false)    \
	X(updates_refused, false)      \
	X(updates_without_room, false) \
	X(calls_routed, false)         \
	X(calls_forwarded, false)      \
	X(calls_refused, false)        \
	X(messages_delivered, false)   \
	X(messages_refused, false)     \
	X(changes, false)              \
	X(codes_accepted, false)       \
	X(codes_refused, false)        \
	X(texts_shown, false)          \
	X(located, false)              \
	X(enquiries_refused, false)    \
	X(records_removed, false)      \
	X(unanswered, true)            \
	X(stale_data, true)            \
	X(wrong_locations, true)       \
	X(wrong_identities, true)      \
	X(doubled_tmsis, true)

#define WORLD_EVENT_FIELD(name, is_fault) int64_t name;

struct events {
	WORLD_EVENTS(WORLD_EVENT_FIELD)
};

struct world {
	struct network *network;
	const struct plan *plan;
	struct error *error;   /* set by whichever function here returns -1 */
	struct ladder *ladder; /* may be NULL */

	FILE *pcap; /* gets what is counted; may be NULL */
	bool with_super_charger;
	bool counting;
	struct tally tally;
	struct events events;
	struct update_report last_report;
	uint64_t now;
	uint32_t at_work;
	struct serving_node nodes[WORLD_NODES_MAX];
	struct gateway gateway;
	struct gsm_scf gsm_scf;
	struct mobile *mobiles;
	struct mobile **touched; /* since the last audit */
	uint32_t touched_count;
	void *tmsi_claims;
};

/* world.c. The caller has set the first five members. */
void world_init(struct world *w, bool with_super_charger, digits_t first_msisdn);
void world_destroy(struct world *w);
/* These wait until the mobile is free and the window has room, and only start the work. */
int world_move(struct world *w, struct mobile *m, struct serving_node *to, bool loses_contact);
/* As if the node had the IMSI from the previous one. */
int world_update(struct world *w, struct mobile *m, struct serving_node *at);
int world_call(struct world *w, struct mobile *m);
int world_text(struct world *w, struct mobile *m);
int world_await(struct world *w, struct mobile *m);
/* The beginning and the end of such work. */
int world_start_work(struct world *w, struct mobile *m, bool loses_contact);
void world_finish_work(struct world *w, struct mobile *m);
void world_set_activity(struct world *w, struct mobile *m, enum domain domain, bool on);
/* Finishes all work, and audits the mobiles that it has touched. */
int world_settle(struct world *w);
/* Settles, then moves the clock on. */
int world_wait(struct world *w, uint64_t duration);
/* Explains why the last update has not succeeded. Returns 0 if it has. */
int world_check_update(struct world *w);

/* services.c. These start work too. */
int world_dial(struct world *w, struct mobile *m, const struct dialled *dialled);
int world_notify(struct world *w, struct mobile *m);
int world_locate(struct world *w, struct mobile *m);
/* The callbacks of the nodes and of the gsmSCF. */
const char *world_show(struct serving_node *node, digits_t imsi, const char *text);
void world_dialled(struct serving_node *node, void *mobile, const struct dialled *dialled,
                   const struct map_outcome *outcome);
void world_enquired(struct gsm_scf *g, void *mobile, enum map_operation operation,
                    const struct map_outcome *outcome);

/* audit.c */
void audit_touch(struct world *w, struct mobile *m);
void audit_touched(struct world *w);
void audit_tmsi(struct world *w, struct mobile *m, struct serving_node *node, uint32_t tmsi);
/* Every mobile, and with a control socket, every location in the HLR. */
int audit_all(struct world *w);
/* Fails if it has found any fault. */
int audit_verdict(const struct events *events, struct error *error);

/* provisioning.c. These need the control socket. */
int world_change(struct world *w, struct mobile *m, json_t *services);
/* Notes the settings that the phone may change, so that they are undone too. */
int world_save_settings(struct world *w, struct mobile *m);
int world_undo_changes(struct world *w);
int world_reset_hlr(struct world *w);
int world_provision(struct world *w);
