/* What XDP would do with a subscriber's next update, read from its own maps in the order of
 * bpf/hlr.h. The node is taken to present the current age. */
#include "monitor/explain.h"

#include "hlr/procedures.h"
#include "subscriber/input.h"

struct verdict {
	enum xhlr_reason reason;
	const char *why;
};

static const char *why_cancelled(const struct hlr *hlr, const struct place *previous)
{
	if (!super_charged(hlr, previous))
		return "the serving node has no Super-Charger, so leaving it takes a Cancel "
		       "Location";
	return "with MT roaming forwarding or retry, each change of VLR takes a Cancel Location";
}

static struct verdict judge_node(const struct hlr *hlr, digits_t number, uint32_t policy)
{
	const struct xhlr_node *known = fast_get_node(hlr->fast, number);
	struct node node = nodes_get(hlr, number);

	if (!node.network)
		return (struct verdict){ PUNT_NODE_NOT_ADMITTED,
			                 "no 'admit' line has the node's prefix" };
	if (!node.super_charger)
		return (struct verdict){ PUNT_NODE_NOT_ADMITTED,
			                 "Super-Charger is switched off for the node" };
	if (!known)
		return (struct verdict){ PUNT_NODE_NOT_ADMITTED,
			                 "the daemon has yet to accept an update from the node" };
	if (!(known->policies & BIT(policy)))
		return (struct verdict){ PUNT_ROAMING_NOT_ALLOWED,
			                 "the roaming policy does not allow the node" };
	return (struct verdict){ REASON_NONE, "if the node presents the current age" };
}

static struct verdict judge(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                            digits_t node)
{
	union xhlr_age_state state = fast_get_subscriber(hlr->fast, s->imsi);
	const struct xhlr_profile *profile = &hlr->fast->control->profiles[state.profile];
	const struct place *place = hlr_place(hlr, s, domain);

	if (!hlr->fast->control->enabled)
		return (struct verdict){ PUNT_DISABLED, "the fast path is off" };
	if (subscription_of(s)->suspended)
		return (struct verdict){ PUNT_UNKNOWN_SUBSCRIBER, "the subscriber is suspended" };
	if (!state.word)
		return (struct verdict){
			PUNT_UNKNOWN_SUBSCRIBER,
			"the age map has no room near the IMSI; raise max-subscribers"
		};
	if (!((state.access ? state.access : profile->access) & BIT(domain)))
		return (struct verdict){ PUNT_UNKNOWN_SUBSCRIBER,
			                 "the subscription has no access to this domain" };
	if (!place->node)
		return (struct verdict){
			PUNT_NO_AGE, "no node serves the subscriber, so the next one needs the data"
		};
	if (!(state.no_cancel & BIT(domain)))
		return (struct verdict){ PUNT_CANCEL_NEEDED, why_cancelled(hlr, place) };
	if ((!node || node == place->node) &&
	    s->mobility.held[domain] != (uint32_t)hlr_data_age(hlr, subscription_of(s)))
		return (struct verdict){ PUNT_STALE_AGE,
			                 "the serving node has not confirmed the current data" };
	return judge_node(hlr, node ? node : place->node,
	                  state.policy ? state.policy : profile->policy);
}

static json_t *domain_json(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                           digits_t node)
{
	struct verdict v = hlr->fast ? judge(hlr, s, domain, node)
	                             : (struct verdict){ PUNT_DISABLED, NO_FAST_PATH };

	return json_pack("{sb so ss? ss}", "fast", !v.reason, "node",
	                 json_digits(node ? node : hlr_place(hlr, s, domain)->node), "reason",
	                 v.reason ? fastpath_reason_name(v.reason) : NULL, "why", v.why);
}

struct question {
	digits_t imsi, node;
	json_t **out;
};

static enum outcome explain(const struct hlr *hlr, void *question, struct error *error)
{
	const struct question *q = question;
	const struct subscriber *s = subscribers_find(&hlr->subscribers, q->imsi);

	if (!s)
		return REFUSE(OUTCOME_NOT_FOUND, error, NO_SUBSCRIBER, DIGITS(q->imsi));
	*q->out = json_pack("{so so so so}", "imsi", json_digits(q->imsi), "age",
	                    json_age(hlr_age(hlr, subscription_of(s))), "cs",
	                    domain_json(hlr, s, DOMAIN_CS, q->node), "ps",
	                    domain_json(hlr, s, DOMAIN_PS, q->node));
	return OUTCOME_OK;
}

enum outcome explain_update(const struct monitor *m, digits_t imsi, digits_t node, json_t **out,
                            struct error *error)
{
	struct question question = { .imsi = imsi, .node = node, .out = out };

	return provision_read(m->provision, READ_EXACT, explain, &question, error);
}
