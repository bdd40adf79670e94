/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From an invoke to its procedure. The dispatcher finds the subscriber and admits the sender as
 * the operation's row says, so a handler sees only requests that it is to carry out. */
#pragma once

#include "hlr/roles.h"
#include "map/provider.h"
#include "subscriber/subscribers.h"

struct hlr;

/* Who may ask. Anyone else gets unexpectedDataValue, whether or not the subscriber exists. */
enum hlr_asker {
	/* So that a row that does not say is closed to all. */
	ASKER_NOBODY,
	/* Any admitted node. The nodes that the request names must be admitted too. */
	ASKER_ANY_ADMITTED,
	/* The admitted VLR or SGSN that the request names. Naming neither is dataMissing. */
	ASKER_NAMED_NODE,
	/* The VLR at which the subscriber is registered. */
	ASKER_SERVING_VLR,
	/* The same, and no other title of its network will do. */
	ASKER_SERVING_VLR_ITSELF,
	/* A node that wants to register the subscriber. Its admission is part of the Super-Charger
	 * decision, which fast answers need too and which has errors of its own. So the handler
	 * gets every request, with a subscriber that may be NULL or suspended, and must call
	 * super_charger_decide(). */
	ASKER_UPDATING_NODE,
};

/* Where an operation's argument has a number. All zero: it has no such number. */
struct argument_number {
	bool exists;
	uint16_t offset;
};

/* For a digits_t member of union map_argument. Any other does not compile. */
#define ARGUMENT(member)                                                                        \
	{                                                                                       \
		.exists = true, .offset = _Generic(MEMBER(union map_argument, member), digits_t \
		                                   : offsetof(union map_argument, member))      \
	}

/* Answers now or later, with map_respond() or map_refuse(). s lasts only until it returns. */
typedef void hlr_handler(struct map_dialogue *d, struct subscriber *s,
                         const union map_argument *argument);

/* An operation in one application context. */
struct hlr_operation {
	enum map_operation code;
	enum map_context context;
	uint8_t min_version;
	uint8_t max_version;

	enum hlr_asker asker;
	enum node_role role;         /* the least that it must have */
	enum map_error_code refusal; /* for anyone else, if the operation has an error of its own */
	/* The nodes that the request names. */
	struct argument_number vlr, sgsn, gateway;

	/* One of these two finds the subscriber. If there is none the answer is unknownSubscriber,
	 * as it is for a suspended one (TS 23.116 5.3) unless the row says otherwise. */
	struct argument_number imsi, msisdn;
	/* Or else the MAP-OPEN names it. Those operations have no unknownSubscriber. */
	bool by_reference;
	bool serves_suspended;

	hlr_handler *handler;
};

/* Gives hlr->map a service for each row of hlr->procedures, and frees them again. */
void dispatch_init(struct hlr *hlr);
void dispatch_destroy(struct hlr *hlr);
