/* Our requests to become active or inactive (RFC 4666 4.3.4), each repeated until it is
 * acknowledged. */
#include "link/m3ua/internal.h"

#define T_ACK (2 * SECONDS)

static uint16_t next_request(const struct asp *asp)
{
	if (asp->config->role == ROLE_SERVER)
		return 0;
	if (asp->withdrawn)
		return asp->state == ASP_ACTIVE ? M3UA_KIND(ASPTM, INACTIVE) : 0;
	if (asp->ours == ASP_DOWN)
		return M3UA_KIND(ASPSM, UP);
	return asp->ours == ASP_INACTIVE && !asp->standby ? M3UA_KIND(ASPTM, ACTIVE) : 0;
}

uint64_t asp_request(struct asp *asp)
{
	const struct m3ua_config *config = asp->config;
	uint16_t kind = next_request(asp);
	struct m3ua_writer w;

	if (!kind || asp->now < asp->request_at)
		return kind ? asp->request_at : NEVER;
	m3ua_start(&w, kind);
	if (kind == M3UA_KIND(ASPSM, UP))
		asp_put_option(&w, M3UA_IEI_ASP_ID, config->asp_identifier);
	if (kind == M3UA_KIND(ASPTM, ACTIVE)) {
		asp_put_option(&w, M3UA_IEI_TRAF_MODE_TYP, config->traffic_mode);
		asp->uses_routing_context = config->routing_context.given;
	}
	if (kind != M3UA_KIND(ASPSM, UP))
		asp_put_all_routing_contexts(asp, &w);
	asp_send_management(asp, &w);
	asp->requested = kind;
	asp->request_at = asp->now + T_ACK;
	return asp->request_at;
}

/* The peer may also take us down unasked (4.3.4.2, 4.3.4.4); we then come back after T(ack). */
uint32_t asp_on_acknowledgement(struct asp *asp, const struct m3ua_message *m)
{
	static const struct {
		uint16_t kind, request;
		enum asp_state state;
		bool lowers;
	} rows[] = {
		{ M3UA_KIND(ASPSM, UP_ACK), M3UA_KIND(ASPSM, UP), ASP_INACTIVE, false },
		{ M3UA_KIND(ASPTM, ACTIVE_ACK), M3UA_KIND(ASPTM, ACTIVE), ASP_ACTIVE, false },
		{ M3UA_KIND(ASPTM, INACTIVE_ACK), M3UA_KIND(ASPTM, INACTIVE), ASP_INACTIVE, true },
		{ M3UA_KIND(ASPSM, DOWN_ACK), M3UA_KIND(ASPSM, DOWN), ASP_DOWN, true },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		bool asked = asp->requested == rows[i].request;

		if (rows[i].kind != m->kind ||
		    !(asked || (rows[i].lowers && asp->state > rows[i].state)))
			continue;
		asp->requested = 0;
		asp->request_at = asked ? 0 : asp->now + T_ACK;
		if (rows[i].lowers)
			asp->ours = asp->state;
		asp_enter(asp, &asp->ours, rows[i].state);
	}
	return 0;
}

/* 4.3.4.3, 4.3.4.5: overridden, we stand by until the application server lacks an ASP. */
uint32_t asp_on_notify(struct asp *asp, const struct m3ua_message *m)
{
	struct bytes status = m3ua_find(m, M3UA_IEI_STATUS);

	if (status.len != 4)
		return status.data ? M3UA_ERR_PARAM_FIELD_ERR : M3UA_ERR_MISSING_PARAM;
	if (asp->config->role == ROLE_SERVER)
		return 0;
	switch (load32(status.data)) {
	case M3UA_NOTIFY_T_OTHER << 16 | M3UA_NOTIFY_I_OT_ALT_ASP_ACT:
		asp->standby = true;
		asp_enter(asp, &asp->ours, MIN(asp->ours, ASP_INACTIVE));
		break;
	case M3UA_NOTIFY_T_OTHER << 16 | M3UA_NOTIFY_I_OT_INS_RES:
	case M3UA_NOTIFY_T_STATCHG << 16 | M3UA_NOTIFY_I_AS_PEND:
	case M3UA_NOTIFY_T_STATCHG << 16 | M3UA_NOTIFY_I_AS_INACT:
		asp->standby = false;
		break;
	default:
		break;
	}
	return 0;
}
