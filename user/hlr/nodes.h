/* The VLRs and SGSNs that we know of. Those beyond XHLR_NODES_MAX are served, but never fast. */
#pragma once

#include "util/number.h"

struct hlr;

struct node {
	digits_t number;
	uint32_t association; /* on which we last heard from it */
};

struct nodes {
	struct node *slots;
	size_t count;
};

void nodes_init(struct nodes *nodes);
void nodes_destroy(struct nodes *nodes);

bool nodes_admit(const struct hlr *hlr, digits_t number);
/* Remembers a node, and if it is admitted lets XDP answer it. */
void nodes_heard(struct hlr *hlr, digits_t number, uint32_t association);
/* 0 if we have not heard from it. */
uint32_t nodes_association(const struct nodes *nodes, digits_t number);
