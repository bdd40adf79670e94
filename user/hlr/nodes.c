#include <stdlib.h>

#include "hlr/hlr.h"

void nodes_init(struct nodes *nodes)
{
	*nodes = (struct nodes){ .slots = zalloc(sizeof(*nodes->slots) * XHLR_NODE_SLOTS) };
}

void nodes_destroy(struct nodes *nodes)
{
	free(nodes->slots);
}

/* The node's slot, or the free one where it would go. */
static struct node *probe(const struct nodes *nodes, digits_t number)
{
	uint32_t i = digits_hash(number, XHLR_NODE_SLOTS);

	while (nodes->slots[i].number && nodes->slots[i].number != number)
		i = (i + 1) % XHLR_NODE_SLOTS;
	return &nodes->slots[i];
}

bool nodes_admit(const struct hlr *hlr, digits_t number)
{
	return digits_start_with_any(number, hlr->config->admitted, hlr->config->admitted_count);
}

void nodes_heard(struct hlr *hlr, digits_t number, uint32_t association)
{
	struct node *node = probe(&hlr->nodes, number);

	if (!node->number) {
		if (hlr->nodes.count == XHLR_NODES_MAX)
			return;
		hlr->nodes.count++;
		node->number = number;
		if (hlr->fast && nodes_admit(hlr, number))
			fast_admit_node(hlr->fast, number);
	}
	node->association = association;
}

uint32_t nodes_association(const struct nodes *nodes, digits_t number)
{
	return probe(nodes, number)->association;
}
