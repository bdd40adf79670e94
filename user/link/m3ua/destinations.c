/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Signalling network management (RFC 4666 3.4, 4.5). We keep the whole state of the point codes
 * that we have routes to, and of the others one bit each, so the peer cannot make a table grow. */
#include "link/m3ua/internal.h"

#define AUDIT_INTERVAL (30 * SECONDS)
/* No message need say that congestion has ended, so we try again after a while (Q.714 5.2.4). */
#define CONGESTION_PAUSE (2 * SECONDS)
#define POINT_CODE_BITS 24U
/* In one DAUD. Each gets an answer of its own. */
#define AUDITED_MAX 64U

uint32_t asp_route_point_code(const struct asp *asp, int route)
{
	return route == ROUTE_DEFAULT ? asp->config->remote_point_code
	                              : asp->routes->all[route].point_code;
}

/* Counts through the configured routes and the default one. */
static int route_after(const struct asp *asp, int route)
{
	return route + 1 == asp->routes->count ? ROUTE_DEFAULT : route + 1;
}

#define FOR_EACH_ROUTE(asp, route)                                        \
	for (int(route) = route_after(asp, -1); (route) <= ROUTE_DEFAULT; \
	     (route) = route_after(asp, route))

/* 3.4.1: the first octet tells how many low bits are left open. */
static bool affects(const uint8_t *affected, uint32_t point_code)
{
	return !(((load32(affected) ^ point_code) & 0xffffff) >> MIN(affected[0], POINT_CODE_BITS));
}

static uint32_t check_list(struct bytes list)
{
	if (!list.len || list.len % 4)
		return list.data ? M3UA_ERR_PARAM_FIELD_ERR : M3UA_ERR_MISSING_PARAM;
	return 0;
}

static void send_about(struct asp *asp, uint16_t kind, uint32_t point_code)
{
	struct m3ua_writer w;

	m3ua_start(&w, kind);
	asp_put_option(&w, M3UA_IEI_NET_APPEAR, asp->config->network_appearance);
	asp_put_routing_context(asp, &w);
	m3ua_put32(&w, M3UA_IEI_AFFECTED_PC, point_code);
	asp_send_management(asp, &w);
}

/* 4.5.3: we are all that lies behind this association. */
uint32_t asp_on_audit(struct asp *asp, const struct m3ua_message *m)
{
	struct bytes list = m3ua_find(m, M3UA_IEI_AFFECTED_PC);
	uint32_t ours = asp->config->point_code, shared = m3ua_shared_point_code(asp->config);

	if (check_list(list))
		return check_list(list);
	if (list.len > 4 * AUDITED_MAX)
		return M3UA_ERR_INVAL_PARAM_VAL;
	for (const uint8_t *at = list.data; at < list.data + list.len; at += 4) {
		if (affects(at, ours))
			send_about(asp, M3UA_KIND(SNM, DAVA), ours);
		if (shared != ours && affects(at, shared))
			send_about(asp, M3UA_KIND(SNM, DAVA), shared);
		if (!affects(at, ours) && !affects(at, shared))
			send_about(asp, M3UA_KIND(SNM, DUNA), load32(at));
	}
	return 0;
}

/* Until when the message closes a route that was closed until then. */
static uint64_t closure(const struct asp *asp, const struct m3ua_message *m, uint64_t until)
{
	struct bytes level = m3ua_find(m, M3UA_IEI_CONG_IND);
	struct bytes user = m3ua_find(m, M3UA_IEI_USER_CAUSE);

	switch (m->kind) {
	case M3UA_KIND(SNM, DUNA):
		return NEVER;
	case M3UA_KIND(SNM, SCON):
		if (level.len == 4 && !level.data[3])
			return until == NEVER ? NEVER : 0;
		return MAX(until, asp->now + CONGESTION_PAUSE);
	case M3UA_KIND(SNM, DUPU):
		if (load16(user.data + 2) != M3UA_SI_SCCP)
			return until;
		return MAX(until, asp->now + AUDIT_INTERVAL);
	default: /* DAVA and DRST. An audit's SCON comes just before them. */
		return until == NEVER ? 0 : until;
	}
}

static void set_closure(struct asp *asp, int route, uint64_t until)
{
	if (until != NEVER && asp->closed_until[route] == NEVER)
		LOGP(DM3UA, LOGL_NOTICE, "association %u: point code %u is available\n", asp->id,
		     asp_route_point_code(asp, route));
	asp->closed_until[route] = until;
	if (until == NEVER && !asp->audit_at)
		asp->audit_at = asp->now + AUDIT_INTERVAL;
}

static void set_unavailable(struct xhlr_point_codes *set, const uint8_t *affected, bool unavailable)
{
	uint32_t count = MIN(1U << MIN(affected[0], POINT_CODE_BITS), XHLR_POINT_CODES);
	uint32_t first = load32(affected) % XHLR_POINT_CODES / count * count;
	uint64_t bits = count < 64 ? ((1ULL << count) - 1) << first % 64 : UINT64_MAX;

	for (uint32_t word = first / 64; word <= (first + count - 1) / 64; word++)
		set->words[word] = unavailable ? set->words[word] | bits : set->words[word] & ~bits;
}

/* 3.4.5: it is about one point code, with no mask. */
static uint32_t check_dupu(const struct m3ua_message *m, struct bytes list)
{
	struct bytes user = m3ua_find(m, M3UA_IEI_USER_CAUSE);

	if (user.len != 4)
		return user.data ? M3UA_ERR_PARAM_FIELD_ERR : M3UA_ERR_MISSING_PARAM;
	return list.len != 4 || list.data[0] ? M3UA_ERR_INVAL_PARAM_VAL : 0;
}

static void report(const struct m3ua_message *m, struct bytes list)
{
	const char *others = list.len > 4 || list.data[0] ? ", among others," : "";
	uint32_t point_code = load32(list.data) & 0xffffff;
	struct bytes user = m3ua_find(m, M3UA_IEI_USER_CAUSE);

	if (m->kind == M3UA_KIND(SNM, DUNA))
		PROBLEM(m3ua_destination_unavailable, DM3UA, "point code %u%s is unavailable",
		        point_code, others);
	else if (m->kind == M3UA_KIND(SNM, DUPU))
		PROBLEM(m3ua_destination_unavailable, DM3UA,
		        "user part %u at point code %u is unavailable, with cause %u",
		        load16(user.data + 2), point_code, load16(user.data));
	else if (m->kind == M3UA_KIND(SNM, SCON))
		PROBLEM(m3ua_destination_congested, DM3UA, "point code %u%s reports congestion",
		        point_code, others);
}

uint32_t asp_on_destination_state(struct asp *asp, const struct m3ua_message *m)
{
	struct bytes list = m3ua_find(m, M3UA_IEI_AFFECTED_PC);
	uint32_t error = check_list(list);

	if (!error && m->kind == M3UA_KIND(SNM, DUPU))
		error = check_dupu(m, list);
	if (error)
		return error;
	report(m, list);
	FOR_EACH_ROUTE(asp, route)
	{
		for (const uint8_t *at = list.data; at < list.data + list.len; at += 4) {
			if (affects(at, asp_route_point_code(asp, route))) {
				set_closure(asp, route, closure(asp, m, asp->closed_until[route]));
				break;
			}
		}
	}
	if (m->kind == M3UA_KIND(SNM, SCON) || m->kind == M3UA_KIND(SNM, DUPU))
		return 0;
	for (const uint8_t *at = list.data; at < list.data + list.len; at += 4)
		set_unavailable(&asp->unavailable, at, m->kind == M3UA_KIND(SNM, DUNA));
	asp->ops->unavailable_changed(asp);
	return 0;
}

uint64_t asp_audit(struct asp *asp)
{
	if (asp->audit_at && asp->now >= asp->audit_at) {
		asp->audit_at = 0;
		FOR_EACH_ROUTE(asp, route)
		{
			if (asp->closed_until[route] != NEVER)
				continue;
			send_about(asp, M3UA_KIND(SNM, DAUD), asp_route_point_code(asp, route));
			asp->audit_at = asp->now + AUDIT_INTERVAL;
		}
	}
	return asp->audit_at ? asp->audit_at : NEVER;
}
