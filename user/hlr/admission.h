/* Which nodes we serve, and how. The table is a cache of the configuration and the roaming
 * policies: nodes beyond XHLR_NODES_MAX are served too, but never fast. */
#pragma once

#include "map/provider.h"
#include "subscriber/policy.h"
#include "xhlr/maps.h"

/* A calling title that has no digits we can read. */
#define TITLE_UNREADABLE (~0ULL)

struct hlr;

struct node {
	digits_t number;
	digits_t network;     /* the prefix that admits it; 0: none does */
	uint32_t association; /* on which we last heard from it */
	uint16_t policies;    /* a bit for each that allows it */
	bool super_charger;   /* is switched on for it */
	uint8_t reset_queued; /* a bit for each domain */
};

struct nodes {
	struct node slots[XHLR_NODE_SLOTS];
	size_t count;
};

struct node nodes_get(const struct hlr *hlr, digits_t number);
/* Remembers an admitted node, and lets XDP answer it. Returns NULL if it is not remembered. */
struct node *nodes_remember(struct hlr *hlr, digits_t number);
/* After a change to the policies. */
void nodes_refresh(struct hlr *hlr);

/* 0 if the dialogue came from an address with no title. */
digits_t calling_title(const struct map_dialogue *d);
/* For a VLR or SGSN that says who it is; msc may be 0. Returns the error for an update. */
enum map_error_code nodes_check_claim(const struct hlr *hlr, const struct node *node, digits_t msc,
                                      digits_t title);
/* For a request that need not come from the node that it names, if any. Refuses it, or returns
 * true. */
bool nodes_admit_request(struct map_dialogue *d, digits_t named);
/* The same for one that must. */
bool nodes_admit_claim(struct map_dialogue *d, digits_t claimed, digits_t msc);
