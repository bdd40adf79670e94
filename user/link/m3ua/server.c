/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The peer's requests to change its state (RFC 4666 4.3.4), and what we tell it of ours. */
#include "link/m3ua/internal.h"

static void acknowledge(struct asp *asp, uint16_t kind, const struct m3ua_message *in)
{
	struct m3ua_writer w;

	m3ua_start(&w, kind);
	if (kind == M3UA_KIND(ASPSM, BEAT_ACK))
		asp_echo_param(&w, in, M3UA_IEI_HEARDBT_DATA);
	if (kind == M3UA_KIND(ASPTM, ACTIVE_ACK))
		asp_echo_param(&w, in, M3UA_IEI_TRAF_MODE_TYP);
	if (kind >> 8 == M3UA_MSGC_ASPTM)
		asp_echo_param(&w, in, M3UA_IEI_ROUTE_CTX);
	asp_send_management(asp, &w);
}

static void notify(struct asp *asp, uint16_t type, uint16_t status)
{
	struct m3ua_writer w;

	m3ua_start(&w, M3UA_KIND(MGMT, NTFY));
	m3ua_put32(&w, M3UA_IEI_STATUS, type << 16 | status);
	asp_put_all_routing_contexts(asp, &w);
	asp_send_management(asp, &w);
}

/* 4.3.4.5. "Pending" is what makes a standby take over, which we would refuse while withdrawn. */
void asp_notify(struct asp *asp, enum as_state state)
{
	static const uint16_t statuses[] = {
		[AS_INACTIVE] = M3UA_NOTIFY_I_AS_INACT,
		[AS_ACTIVE] = M3UA_NOTIFY_I_AS_ACT,
		[AS_PENDING] = M3UA_NOTIFY_I_AS_PEND,
	};
	enum as_state before = asp->notified;

	asp->notified = asp->state == ASP_DOWN ? AS_DOWN : state;
	if (asp->notified != before && asp->notified != AS_DOWN && !asp->withdrawn)
		notify(asp, M3UA_NOTIFY_T_STATCHG, statuses[state]);
}

void asp_send_beat(struct asp *asp)
{
	struct m3ua_writer w;

	m3ua_start(&w, M3UA_KIND(ASPSM, BEAT));
	asp_send_management(asp, &w);
}

void asp_displace(struct asp *asp)
{
	notify(asp, M3UA_NOTIFY_T_OTHER, M3UA_NOTIFY_I_OT_ALT_ASP_ACT);
	asp_enter(asp, ASP_THEIRS, ASP_INACTIVE);
}

/* 4.3.4.4: an acknowledgement that nobody has asked for. */
void asp_withdraw(struct asp *asp, bool withdrawn)
{
	struct m3ua_writer w;

	asp->withdrawn = withdrawn;
	if (asp->config->role != ROLE_SERVER)
		return;
	if (withdrawn && asp->state == ASP_ACTIVE) {
		m3ua_start(&w, M3UA_KIND(ASPTM, INACTIVE_ACK));
		asp_put_all_routing_contexts(asp, &w);
		asp_send_management(asp, &w);
		asp_enter(asp, ASP_THEIRS, ASP_INACTIVE);
	} else if (!withdrawn && asp->state == ASP_INACTIVE) {
		notify(asp, M3UA_NOTIFY_T_STATCHG, M3UA_NOTIFY_I_AS_INACT);
	}
}

uint32_t asp_on_up(struct asp *asp, const struct m3ua_message *m)
{
	bool was_active = asp->sides[ASP_THEIRS] == ASP_ACTIVE;

	acknowledge(asp, M3UA_KIND(ASPSM, UP_ACK), m);
	asp->double_exchange = asp->config->role == ROLE_IPSP;
	asp_enter(asp, ASP_THEIRS, ASP_INACTIVE);
	return was_active ? M3UA_ERR_UNEXPECTED_MSG : 0; /* 4.3.4.1 */
}

uint32_t asp_on_down(struct asp *asp, const struct m3ua_message *m)
{
	acknowledge(asp, M3UA_KIND(ASPSM, DOWN_ACK), m);
	asp_enter(asp, ASP_THEIRS, ASP_DOWN);
	return 0;
}

uint32_t asp_on_beat(struct asp *asp, const struct m3ua_message *m)
{
	acknowledge(asp, M3UA_KIND(ASPSM, BEAT_ACK), m);
	return 0;
}

static bool mode_allowed(const struct m3ua_config *config, uint32_t mode)
{
	if (config->traffic_mode.given)
		return mode == config->traffic_mode.value;
	return mode == M3UA_TMOD_OVERRIDE || mode == M3UA_TMOD_LOADSHARE;
}

uint32_t asp_on_active(struct asp *asp, const struct m3ua_message *m)
{
	struct bytes mode = m3ua_find(m, M3UA_IEI_TRAF_MODE_TYP);

	if (mode.data && (mode.len != 4 || !mode_allowed(asp->config, load32(mode.data))))
		return M3UA_ERR_UNSUPP_TRAF_MOD_TYP;
	if (asp->withdrawn)
		return M3UA_ERR_REFUSED_MGMT_BLOCKING;
	asp->double_exchange = asp->config->role == ROLE_IPSP;
	asp->uses_routing_context = m3ua_find(m, M3UA_IEI_ROUTE_CTX).data;
	acknowledge(asp, M3UA_KIND(ASPTM, ACTIVE_ACK), m);
	asp_enter(asp, ASP_THEIRS, ASP_ACTIVE);
	return 0;
}

uint32_t asp_on_inactive(struct asp *asp, const struct m3ua_message *m)
{
	acknowledge(asp, M3UA_KIND(ASPTM, INACTIVE_ACK), m);
	if (asp_scope_of(asp, m).own)
		asp_enter(asp, ASP_THEIRS, ASP_INACTIVE);
	return 0;
}
