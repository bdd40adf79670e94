/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What XDP would do with a subscriber's next update, if the node presents the current age. It takes
 * the daemon's decision on that update, and looks in XDP's maps for what only they can tell. The
 * reasons come in the order of bpf/hlr.h. */
#include "monitor/explain.h"

#include "hlr/super_charger.h"
#include "subscriber/input.h"

struct verdict {
	enum xhlr_reason reason;
	const char *why;
};

static struct verdict punt(enum xhlr_reason reason, const char *why)
{
	return (struct verdict){ .reason = reason, .why = why };
}

static const char *why_cancelled(const struct hlr *hlr, const struct node_record *previous)
{
	if (!super_charged(hlr, previous))
		return "the serving node has no Super-Charger, so leaving it takes a Cancel "
		       "Location";
	return "with MT roaming forwarding or retry, each change of VLR takes a Cancel Location";
}

/* Another node than the serving one is taken to be as capable. */
static struct decision decide(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                              digits_t node)
{
	const struct subscription *subscription = subscription_of(s);
	struct update u = { .imsi = s->imsi,
		            .title = node,
		            .node = { .number = node,
		                      .kind = domain,
		                      .super_charged = true,
		                      .capabilities =
		                              hlr_serving_node(hlr, s, domain)->capabilities } };

	u.age = hlr_age_for(hlr, subscription, hlr_data_age(hlr, subscription), &u.node);
	return super_charger_decide(hlr, s, &u);
}

static struct verdict judge_node(const struct hlr *hlr, struct decision decision, digits_t node)
{
	if (decision.refusals & REFUSED_FOREIGN_NODE)
		return punt(PUNT_NODE_NOT_ADMITTED,
		            "no 'admit' line has the node's prefix, in a role that may update");
	if (decision.insert) /* though it has the current age */
		return punt(PUNT_NODE_NOT_ADMITTED, "Super-Charger is switched off for the node");
	if (!fast_get_node(hlr->fast, node))
		return punt(PUNT_NODE_NOT_ADMITTED,
		            "the daemon has yet to accept an update from the node");
	if (decision.refusals & REFUSED_BY_POLICY)
		return punt(PUNT_ROAMING_NOT_ALLOWED, "the roaming policy does not allow the node");
	if (decision.refusals)
		return punt(PUNT_ROAMING_NOT_ALLOWED,
		            super_charger_refusal_text(decision.refusals));
	return (struct verdict){ .reason = REASON_NONE,
		                 .why = "if the node presents the current age" };
}

static struct verdict judge(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                            digits_t node)
{
	const struct node_record *serving = hlr_serving_node(hlr, s, domain);
	struct decision decision = decide(hlr, s, domain, node);
	union xhlr_age_state published;

	if (!hlr->fast)
		return punt(PUNT_DISABLED, NO_FAST_PATH);
	if (!hlr->fast->control->enabled)
		return punt(PUNT_DISABLED, "the fast path is off");
	if (decision.refusals & REFUSED_SUSPENDED)
		return punt(PUNT_UNKNOWN_SUBSCRIBER, "the subscriber is suspended");
	published = fast_get_subscriber(hlr->fast, s->imsi);
	if (!published.word)
		return punt(PUNT_UNKNOWN_SUBSCRIBER,
		            "the age map has no room near the IMSI; raise max-subscribers");
	if (decision.refusals & REFUSED_NO_ACCESS)
		return punt(PUNT_UNKNOWN_SUBSCRIBER,
		            "the subscription has no access to this domain");
	if (!serving->number)
		return punt(PUNT_NO_AGE,
		            "no node serves the subscriber, so the next one needs the data");
	/* XDP does not know which node serves, so this holds also for an update from that one. */
	if (!(published.no_cancel & BIT(domain)))
		return punt(PUNT_CANCEL_NEEDED, why_cancelled(hlr, serving));
	if (node == serving->number && !hlr_node_is_current(hlr, s, domain))
		return punt(PUNT_STALE_AGE, "the serving node has not confirmed the current data");
	return judge_node(hlr, decision, node);
}

/* For node 0, it judges an update from the serving node. */
static json_t *domain_json(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                           digits_t node)
{
	struct verdict v;

	if (!node)
		node = hlr_serving_node(hlr, s, domain)->number;
	v = judge(hlr, s, domain, node);
	return json_pack("{sb so ss? ss}", "fast", !v.reason, "node", json_digits(node), "reason",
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
