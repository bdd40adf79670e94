/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A VLR with its MSC, or an SGSN, with or without Super-Charger: the serving network entity of
 * TS 23.116. It speaks MAP; the radio and the clock are its user's. */
#pragma once

#include "map/provider.h"
#include "serving/data.h"

#define SERVING_CAPACITY_MAX 4000000U

struct visitor {
	struct visitor *next;         /* in its hash chain */
	struct llist_head by_contact; /* the longest inactive first */
	struct llist_head by_tmsi;    /* the same, for those that have one */
	digits_t imsi;
	uint64_t contact_at;
	uint64_t inserted_at; /* on the clock of the dialogues */
	uint64_t temsi;       /* 0: none */
	uint32_t tmsi;        /* or P-TMSI; 0: none */
	map_age_t age;
	bool hlr_super_charged;
	bool has_data;
	bool attached;    /* it is here and its data is valid; else the data is only retained */
	bool must_update; /* at its next radio contact */
	bool in_dialogue; /* an update or a restoration holds on to the record */
	bool inserted;    /* in that dialogue */
	uint8_t activity; /* a bit for each domain */
	struct subscriber_data data;
};

struct serving_config {
	enum domain domain;
	bool super_charged;
	bool asks_mobile; /* for its IMSI, and not the previous VLR (TR 23.912 5.3) */
	bool signals_mtrf;
	uint8_t camel_phase; /* it supports this one and those before */
	digits_t number;
	digits_t msc;
	map_gsn_address_t address;
	struct sccp_address hlr;
	uint32_t capacity; /* records */
	uint32_t max_dialogues;
	uint64_t dialogue_timeout;
	uint64_t audit_interval; /* 0: none. It removes what has been inactive for as long. */
	/* Without radio contact for so long a subscriber is detached and its TMSI free. It must be
	 * longer than the mobiles' periodic update timer. */
	uint64_t absence_limit;
};

/* A mobile's request for a location or routing area update. */
struct arrival {
	void *mobile;
	digits_t previous; /* the node of its last area; 0: it has none, and gives its IMSI */
	uint32_t tmsi;
	uint64_t temsi; /* from the UIDN (5.6); 0: none */
};

enum update_result {
	UPDATE_ACCEPTED,
	UPDATE_REFUSED, /* by the HLR, with an error */
	UPDATE_FAILED,  /* no answer, or one without the data that we lack */
	UPDATE_NO_ROOM, /* every record or every dialogue is busy */
};

struct update_report {
	void *mobile;
	digits_t imsi;
	enum update_result result;
	struct map_error error;
	digits_t hlr_number; /* 0 if the HLR was not asked */
	uint32_t tmsi;       /* 0 if none is free */
	bool inserted;
};

/* What a phone asks for when a code is dialled: a supplementary service's operation, or USSD. */
struct dialled {
	enum map_operation operation;
	union {
		struct map_ss_request ss;
		struct map_ussd ussd;
	};
	char passwords[MAP_ENTER_NEW_PW_AGAIN + 1][MAP_PASSWORD_LEN + 1]; /* by enum map_guidance */
};

struct serving_node;

struct serving_ops {
	/* Identity Request. */
	digits_t (*identify)(struct serving_node *node, void *mobile);
	/* The end of each update. Returns false if radio contact has been lost. */
	bool (*updated)(struct serving_node *node, const struct update_report *report);
	/* Whether the mobile answers here. */
	bool (*page)(struct serving_node *node, digits_t imsi);
	/* SGSN Context Request, which is GTP. It ends in serving_hand_over() at the old SGSN. */
	digits_t (*request_context)(struct serving_node *node, digits_t old_sgsn, uint32_t p_tmsi);
	/* Shows a text of USSD on the phone. Returns what the user answers to a request. */
	const char *(*show)(struct serving_node *node, digits_t imsi, const char *text);
	/* The end of what serving_dial() has begun. */
	void (*dialled)(struct serving_node *node, void *mobile, const struct dialled *dialled,
	                const struct map_outcome *outcome);
};

struct tmsi_slot {
	struct visitor *holder;
	uint64_t frozen_until;
};

struct serving_node {
	struct serving_config config;
	const struct serving_ops *ops;
	void *context;

	uint64_t now; /* the user's clock, which may be simulated */
	uint64_t audit_at;
	uint32_t count;
	struct visitor **chains; /* as many as the capacity */
	struct llist_head by_contact;
	struct llist_head by_tmsi;
	struct tmsi_slot *tmsis;
	uint32_t next_tmsi;
	uint32_t roaming_numbers;
	uint32_t restarts;
	uint64_t restoring_until;
	digits_t *removed; /* since the last restart, while restoring */
	uint64_t removals;
	struct map_provider map;
};

/* node.c */
/* config, ops and context must be set. The node sends into network. */
void serving_init(struct serving_node *node, struct unitdata_sink network);
void serving_destroy(struct serving_node *node);
/* Moves the clock on, and runs the timers of TMSIs and of the audit. */
void serving_tick(struct serving_node *node, uint64_t now);
/* Loses every record. No dialogue may be open. */
void serving_restart(struct serving_node *node);

/* update.c */
/* A mobile asks for an update. It ends with one call of updated(), perhaps before this returns. */
void serving_arrive(struct serving_node *node, const struct arrival *arrival);
/* The same for a mobile whose IMSI is known, and whose previous node needs no Cancel Location. */
void serving_update(struct serving_node *node, void *mobile, digits_t imsi);
/* The mobile with this TMSI is now elsewhere. Returns its IMSI, or 0. */
digits_t serving_hand_over(struct serving_node *node, uint32_t tmsi);

/* visitors.c. NULL if there is no record. */
struct visitor *serving_find(const struct serving_node *node, digits_t imsi);
/* A call or a PDP context begins or ends. */
void serving_set_activity(struct serving_node *node, struct visitor *v, enum domain domain,
                          bool on);
/* Database management, as the audit does it. Returns false if the record is in use. */
bool serving_remove(struct serving_node *node, struct visitor *v);
/* Tells the HLR that the subscriber cannot be reached here. */
void serving_purge(struct serving_node *node, digits_t imsi);

/* phone.c. Passes it on to the HLR. It ends with one call of dialled(), perhaps before this
 * returns. */
void serving_dial(struct serving_node *node, void *mobile, digits_t imsi,
                  const struct dialled *dialled);

/* terminating.c */
/* Whether this node's MSC has issued the roaming number. */
bool serving_issued(const struct serving_node *node, digits_t roaming_number);
