/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <stdlib.h>

#include "hlr/hlr.h"

/* As a serving node's; 0 for a number that may be none. */
static digits_t network_of(const struct hlr_config *config, digits_t number)
{
	struct role_of_number found = roles_find(&config->admitted, number);

	return found.role >= MAY_ASK_ROAMING ? found.network : 0;
}

static bool policy_allows(const struct policy *policy, digits_t number)
{
	bool allowed = false, any_allows = false;
	unsigned longest = 0;

	for (size_t i = 0; i < policy->count; i++) {
		digits_t prefix = policy->rules[i].prefix;

		any_allows |= policy->rules[i].allow;
		if (digits_start_with(number, prefix) && digits_count(prefix) > longest) {
			longest = digits_count(prefix);
			allowed = policy->rules[i].allow;
		}
	}
	return longest ? allowed : !any_allows;
}

static void classify(const struct hlr *hlr, struct admission_entry *node)
{
	const struct hlr_config *config = hlr->config;

	node->network = network_of(config, node->number);
	node->safe_prefix = roles_find(&config->admitted, node->number).safe_prefix;
	node->super_charger =
		config->super_charger &&
		!digits_start_with_any(node->number, config->no_super_charger.prefixes,
	                               config->no_super_charger.count);
	node->policies = BIT(POLICY_ANY);
	for (int id = POLICY_ANY + 1; id < XHLR_POLICIES_MAX; id++)
		if (hlr->policies[id] && policy_allows(hlr->policies[id], node->number))
			node->policies |= BIT(id);
}

/* To XDP, a node that no policy allows is one that it must not answer. */
static void publish(const struct hlr *hlr, const struct admission_entry *node)
{
	struct xhlr_node published = { .number = node->number,
		                       .network = node->network,
		                       .safe_prefix = node->safe_prefix };

	if (node->super_charger && node->network)
		published.policies = node->policies;
	if (hlr->fast)
		fast_put_node(hlr->fast, &published);
}

/* The node's slot, or the free one where it would go. */
static struct admission_entry *probe(struct admission *table, digits_t number)
{
	uint32_t i = digits_hash(number, XHLR_NODE_SLOTS);

	while (table->slots[i].number && table->slots[i].number != number)
		i = (i + 1) % XHLR_NODE_SLOTS;
	return &table->slots[i];
}

struct admission_entry admission_get(const struct hlr *hlr, digits_t number)
{
	struct admission_entry node = *probe(hlr->admission, number);

	if (!node.number) {
		node.number = number;
		classify(hlr, &node);
	}
	return node;
}

struct admission_entry *admission_remember(struct hlr *hlr, digits_t number)
{
	struct admission_entry *node = probe(hlr->admission, number);

	if (node->number)
		return node;
	if (hlr->admission->count == XHLR_NODES_MAX || !network_of(hlr->config, number))
		return NULL;
	hlr->admission->count++;
	*node = admission_get(hlr, number);
	publish(hlr, node);
	return node;
}

struct node_traffic *admission_note_heard(struct hlr *hlr, digits_t number)
{
	const struct admission_entry *node = probe(hlr->admission, number);
	struct node_traffic **traffic = &hlr->admission->traffic[node - hlr->admission->slots];

	if (!node->number)
		return NULL;
	if (!*traffic)
		*traffic = zalloc(sizeof(**traffic));
	(*traffic)->heard_at = hlr_now(hlr);
	return *traffic;
}

void admission_destroy(struct admission *table)
{
	for (size_t i = 0; table && i < XHLR_NODE_SLOTS; i++)
		free(table->traffic[i]);
	free(table);
}

void admission_refresh(struct hlr *hlr)
{
	for (size_t i = 0; i < XHLR_NODE_SLOTS; i++) {
		struct admission_entry *node = &hlr->admission->slots[i];

		if (node->number) {
			classify(hlr, node);
			publish(hlr, node);
		}
	}
}

/* A national title may be admitted as it is, or with the country code. */
digits_t calling_title(const struct map_dialogue *d)
{
	struct sccp_party calling = sccp_address_party(&d->tcap.remote);
	const struct hlr *hlr = hlr_of(d);

	if (calling.is_national && calling.digits &&
	    !roles_find(&hlr->config->admitted, calling.digits).role)
		calling.digits = digits_international(hlr->map.country, calling.digits);
	return calling.has_title && !calling.digits ? NUMBER_UNREADABLE : calling.digits;
}

bool admission_check_sender(const struct hlr *hlr, digits_t title, digits_t named,
                            enum node_role role)
{
	const struct hlr_config *config = hlr->config;

	if (named && roles_find(&config->admitted, named).role < role)
		return false;
	if (named && config->title_check == TITLE_CHECK_OFF)
		return true;
	/* A request with no title has come from our own network, and is answered there. */
	if (!title)
		return config->title_check != TITLE_CHECK_EXACT && (named || role <= MAY_ASK_PLAIN);
	return roles_find(&config->admitted, title).role >= role;
}

static bool title_fits(const struct hlr_config *config, digits_t title,
                       const struct admission_entry *node, digits_t msc)
{
	if (config->title_check == TITLE_CHECK_EXACT)
		return title && (title == node->number || title == msc);
	return config->title_check == TITLE_CHECK_OFF || !title ||
	       digits_start_with(title, node->safe_prefix) ||
	       network_of(config, title) == node->network;
}

enum map_error_code admission_check_claim(const struct hlr *hlr, digits_t title,
                                          const struct admission_entry *node, digits_t msc)
{
	const struct hlr_config *config = hlr->config;

	if (!node->network)
		return MAP_ROAMING_NOT_ALLOWED;
	if (msc && !digits_start_with(msc, node->safe_prefix) && !network_of(config, msc))
		return MAP_ROAMING_NOT_ALLOWED;
	if (title_fits(config, title, node, msc))
		return MAP_NO_ERROR;
	if (title && !network_of(config, title))
		return MAP_ROAMING_NOT_ALLOWED;
	return MAP_UNEXPECTED_DATA_VALUE;
}

void admission_remember_record(struct hlr *hlr, const struct node_record *record)
{
	struct admission_entry *node = admission_remember(hlr, record->number);

	if (!node)
		return;
	node->lacks[record->kind] |= record->lacks;
	if (record->kind == NODE_VLR && !digits_start_with(record->msc, node->safe_prefix))
		admission_remember(hlr, record->msc);
}
