/* SPDX-License-Identifier: GPL-2.0-or-later */
/* cs7.h for a libosmo-sigtran whose structs are public. */
#include "link/socket/cs7.h"

#if !SIGTRAN_IS_OPAQUE

#include <osmocom/netif/stream.h>

#include "xhlr/wire.h"

bool cs7_find(struct cs7 *cs7, uint32_t number)
{
	struct osmo_ss7_instance *instance = osmo_ss7_instance_find(number);

	if (!instance)
		return false;
	*cs7 = (struct cs7){ .instance = instance,
		             .point_code = instance->cfg.primary_pc,
		             .network_indicator = instance->cfg.network_indicator };
	return true;
}

int cs7_attach(const struct cs7 *cs7, uint32_t point_code, osmo_prim_cb receive, void *context,
               struct error *error)
{
	struct osmo_ss7_instance *instance = cs7->instance;
	struct osmo_ss7_user *user = talloc_zero(instance, struct osmo_ss7_user);
	struct osmo_ss7_as *first =
		llist_first_entry_or_null(&instance->as_list, struct osmo_ss7_as, list);

	*user = (struct osmo_ss7_user){ .name = "xhlr", .prim_cb = receive, .priv = context };
	if (osmo_ss7_user_register(instance, M3UA_SI_SCCP, user))
		return fail(error, "cs7 instance %u must have no SCCP settings", instance->cfg.id);
	if (first && !osmo_ss7_route_lookup(instance, point_code))
		osmo_ss7_route_create(instance->rtable_system, 0, 0, first->cfg.name);
	return 0;
}

const struct osmo_ss7_as *cs7_route(const struct cs7 *cs7, uint32_t point_code)
{
	const struct osmo_ss7_route *route = osmo_ss7_route_lookup(cs7->instance, point_code);

	return route ? route->dest.as : NULL;
}

bool cs7_has_active_server(const struct cs7 *cs7)
{
	struct osmo_ss7_as *as;

	llist_for_each_entry(as, &cs7->instance->as_list, list)
		if (osmo_ss7_as_active(as))
			return true;
	return false;
}

void cs7_visit_asps(const struct cs7 *cs7, cs7_asp_visitor *visit, void *context)
{
	struct osmo_ss7_asp *asp;

	llist_for_each_entry(asp, &cs7->instance->asp_list, list) {
		const struct cs7_asp view = {
			.asp = asp,
			.name = asp->cfg.name,
			.state = asp->fi ? osmo_fsm_inst_state_name(asp->fi) : "",
			.is_server = asp->cfg.is_server,
			.is_m3ua = asp->cfg.proto == OSMO_SS7_ASP_PROT_M3UA,
		};

		visit(&view, context);
	}
}

void cs7_visit_sockets(const struct cs7 *cs7, cs7_socket_visitor *visit, void *context)
{
	struct osmo_ss7_asp *asp;

	llist_for_each_entry(asp, &cs7->instance->asp_list, list) {
		if (asp->server)
			visit(osmo_stream_srv_get_ofd(asp->server), context);
		else if (asp->client)
			visit(osmo_stream_cli_get_ofd(asp->client), context);
	}
}

#endif
