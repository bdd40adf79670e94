/* What the HLR's procedures call in each other. */
#pragma once

#include "hlr/hlr.h"

/* A request to register at a node, from either path. */
struct update {
	digits_t imsi;
	struct location location;
	uint64_t age; /* 0: none, or none that we can have issued */
	bool inform_previous;
	bool mtrf_supported;
	uint32_t association;
};

struct decision {
	struct map_error error;
	bool insert; /* the node needs the subscriber's data */
	bool cancel; /* the previous node must be told */
};

/* super_charger.c. The subscriber is NULL if unknown. */
struct decision super_charger_decide(const struct hlr *hlr, const struct subscriber *s,
                                     const struct update *u);
/* Gives XDP what it needs to reach the same decision. */
void super_charger_publish(struct hlr *hlr, const struct subscriber *s);

/* update_location.c */
void update_location_indication(struct map_dialogue *d, const union map_argument *argument);
void update_location_settle(struct hlr *hlr, const struct xhlr_update *answered,
                            uint32_t association);

/* insert_subscriber_data.c. Returns the age of the data. */
uint64_t insert_data_fill(struct map_insert *out, const struct hlr *hlr, const struct subscriber *s,
                          enum domain domain, bool super_charged);
/* Sends the data in a dialogue of its own, to whichever node serves the subscriber by then. */
void insert_data_owe(struct hlr *hlr, struct subscriber *s, enum domain domain);

/* cancel_location.c */
void cancel_previous(struct hlr *hlr, const struct location *previous, const struct update *u);
void cancel_withdraw(struct hlr *hlr, digits_t imsi, const struct location *location);
