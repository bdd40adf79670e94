#include "hlr/hlr.h"
#include "util/counters.h"
#include "util/log.h"

/* The shortest admitted prefix of a number, or 0. */
static digits_t network_of(const struct hlr_config *config, digits_t number)
{
	digits_t network = 0;

	for (size_t i = 0; i < config->admitted.count; i++) {
		digits_t prefix = config->admitted.prefixes[i];

		if (digits_start_with(number, prefix) &&
		    (!network || digits_count(prefix) < digits_count(network)))
			network = prefix;
	}
	return network;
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

static void classify(const struct hlr *hlr, struct node *node)
{
	const struct hlr_config *config = hlr->config;

	node->network = network_of(config, node->number);
	node->super_charger =
		config->super_charger &&
		!digits_start_with_any(node->number, config->no_super_charger.prefixes,
	                               config->no_super_charger.count);
	node->policies = BIT(POLICY_ANY);
	for (int id = POLICY_ANY + 1; id < XHLR_POLICIES_MAX; id++)
		if (hlr->policies[id] && policy_allows(hlr->policies[id], node->number))
			node->policies |= BIT(id);
}

static void publish(const struct hlr *hlr, const struct node *node)
{
	if (hlr->fast)
		fast_put_node(hlr->fast, &(struct xhlr_node){ node->number, node->network,
		                                              node->super_charger && node->network
		                                                      ? node->policies
		                                                      : 0 });
}

/* The node's slot, or the free one where it would go. */
static struct node *probe(struct nodes *nodes, digits_t number)
{
	uint32_t i = digits_hash(number, XHLR_NODE_SLOTS);

	while (nodes->slots[i].number && nodes->slots[i].number != number)
		i = (i + 1) % XHLR_NODE_SLOTS;
	return &nodes->slots[i];
}

struct node nodes_get(const struct hlr *hlr, digits_t number)
{
	struct node node = *probe(hlr->nodes, number);

	if (!node.number) {
		node.number = number;
		classify(hlr, &node);
	}
	return node;
}

struct node *nodes_remember(struct hlr *hlr, digits_t number)
{
	struct node *node = probe(hlr->nodes, number);

	if (node->number)
		return node;
	if (hlr->nodes->count == XHLR_NODES_MAX || !network_of(hlr->config, number))
		return NULL;
	hlr->nodes->count++;
	*node = nodes_get(hlr, number);
	publish(hlr, node);
	return node;
}

void nodes_refresh(struct hlr *hlr)
{
	for (struct node *node = hlr->nodes->slots; node < hlr->nodes->slots + XHLR_NODE_SLOTS;
	     node++) {
		if (node->number) {
			classify(hlr, node);
			publish(hlr, node);
		}
	}
}

digits_t calling_title(const struct map_dialogue *d)
{
	struct sccp_party calling = sccp_address_party(&d->tcap.remote);

	return calling.has_title && !calling.digits ? TITLE_UNREADABLE : calling.digits;
}

enum map_error_code nodes_check_claim(const struct hlr *hlr, const struct node *node, digits_t msc,
                                      digits_t title)
{
	const struct hlr_config *config = hlr->config;

	if (!node->network ||
	    (msc && !digits_start_with(msc, node->network) && !network_of(config, msc)))
		return MAP_ROAMING_NOT_ALLOWED;
	if (xhlr_title_fits(config->title_check, title, node->number, msc, node->network))
		return MAP_NO_ERROR;
	return title && !network_of(config, title) ? MAP_ROAMING_NOT_ALLOWED
	                                           : MAP_UNEXPECTED_DATA_VALUE;
}

/* unexpectedDataValue is the one error that every operation allows. */
static bool admit_if(struct map_dialogue *d, bool admitted)
{
	if (admitted)
		return true;
	counters.hlr_not_admitted++;
	LOGP(DHLR, LOGL_INFO, "refusing %s from '%s'\n", d->performing->name,
	     DIGITS(calling_title(d)));
	map_refuse(d, MAP_UNEXPECTED_DATA_VALUE);
	return false;
}

/* A request with no title has come from our own network, and is answered there. */
bool nodes_admit_request(struct map_dialogue *d, digits_t named)
{
	const struct hlr_config *config = hlr_of(d)->config;
	digits_t title = calling_title(d);

	if (named && config->title_check == TITLE_CHECK_OFF)
		title = 0;
	return admit_if(d, (!named || network_of(config, named)) &&
	                           (title ? network_of(config, title) != 0
	                                  : config->title_check != TITLE_CHECK_EXACT));
}

bool nodes_admit_claim(struct map_dialogue *d, digits_t claimed, digits_t msc)
{
	struct node node = nodes_get(hlr_of(d), claimed);

	return admit_if(d, !nodes_check_claim(hlr_of(d), &node, msc, calling_title(d)));
}
