/* SPDX-License-Identifier: GPL-2.0-or-later */
/* cs7.h for a libosmo-sigtran whose structs are opaque. It has no call that lists an instance's
 * parts, but each is a talloc child of its owner, named by its type, and is found that way. What it
 * has no accessor for is asked of its VTY commands. Nothing here relies on a struct's layout. */
#include "link/socket/cs7.h"

#if SIGTRAN_IS_OPAQUE

#include <osmocom/netif/stream.h>
#include <osmocom/vty/buffer.h>
#include <osmocom/vty/command.h>
#include <osmocom/vty/vty.h>
#include <stdarg.h>
#include <stdlib.h>

#include "xhlr/wire.h"

/* An ASP owns its client's connection, and a listener those that it has accepted. */
enum depth {
	CHILDREN = 1,
	GRANDCHILDREN = 2
};

struct parts {
	const char *type;
	void **all; /* oldest first; the caller frees it */
	size_t count;
};

/* talloc reports the newest child first. */
static void collect(const void *part, int depth, int max_depth, int is_reference, void *found)
{
	struct parts *parts = found;

	if (is_reference || !talloc_check_name(part, parts->type))
		return;
	parts->all = reallocarray(parts->all, parts->count + 1, sizeof(*parts->all));
	OSMO_ASSERT(parts->all);
	memmove(parts->all + 1, parts->all, parts->count++ * sizeof(*parts->all));
	parts->all[0] = (void *)part;
}

static struct parts parts_of(const void *owner, const char *type, enum depth depth)
{
	struct parts parts = { .type = type };

	talloc_report_depth_cb(owner, 0, depth, collect, &parts);
	return parts;
}

static void *first_part_of(const void *owner, const char *type)
{
	struct parts parts = parts_of(owner, type, CHILDREN);
	void *first = parts.count ? parts.all[0] : NULL;

	free(parts.all);
	return first;
}

/* The state machine of an ASP or an application server. An ASP's layer manager has one too. */
static struct osmo_fsm_inst *machine_of(const void *owner)
{
	struct parts parts = parts_of(owner, "struct osmo_fsm_inst", CHILDREN);
	struct osmo_fsm_inst *found = NULL;

	for (size_t i = 0; i < parts.count; i++) {
		struct osmo_fsm_inst *machine = parts.all[i];

		if (strstr(machine->fsm->name, "_AS"))
			found = machine;
	}
	free(parts.all);
	return found;
}

static struct vty *terminal_open(int node)
{
	struct vty *vty = vty_new();

	OSMO_ASSERT(vty);
	vty->type = VTY_FILE;
	vty->node = node;
	return vty;
}

__attribute__((format(printf, 2, 3))) static bool terminal_run(struct vty *vty, const char *format,
                                                               ...)
{
	va_list args;
	char *line;
	vector words;
	int result;

	va_start(args, format);
	line = talloc_vasprintf(vty, format, args);
	va_end(args);
	words = cmd_make_strvec(line);
	result = cmd_execute_command_strict(words, vty, NULL);
	cmd_free_strvec(words);
	return result == CMD_SUCCESS;
}

static void terminal_close(struct vty *vty)
{
	buffer_reset(vty->obuf);
	vty_close(vty);
}

/* The library writes an instance's own settings first, and leaves out 'international'. */
static uint8_t network_indicator_in(const char *config, uint32_t number)
{
	static const char *const lines[] = { [1] = " network-indicator spare",
		                             [2] = " network-indicator national",
		                             [3] = " network-indicator reserved" };
	bool ours = false;

	for (const char *line = config; *line; line += strspn(line, "\r\n")) {
		const char *const opener = "cs7 instance ";

		if (!strncmp(line, opener, strlen(opener)))
			ours = strtoul(line + strlen(opener), NULL, 10) == number;
		for (size_t value = 1; ours && value < ARRAY_SIZE(lines); value++)
			if (!strncmp(line, lines[value], strlen(lines[value])))
				return value;
		line += strcspn(line, "\r\n");
	}
	return 0;
}

static uint8_t ask_network_indicator(uint32_t number)
{
	struct vty *vty = terminal_open(ENABLE_NODE);
	bool shown = terminal_run(vty, "show cs7 config");
	char *config = buffer_getstr(vty->obuf);
	uint8_t indicator;

	OSMO_ASSERT(shown && config);
	indicator = network_indicator_in(config, number);
	talloc_free(config);
	terminal_close(vty);
	return indicator;
}

bool cs7_find(struct cs7 *cs7, uint32_t number)
{
	struct osmo_ss7_instance *instance = osmo_ss7_instance_find(number);

	if (!instance)
		return false;
	*cs7 = (struct cs7){ .instance = instance,
		             .point_code = osmo_ss7_instance_get_primary_pc(instance),
		             .network_indicator = ask_network_indicator(number) };
	return true;
}

/* Only a configuration that listens has the commands for routes. */
static bool route_all_as_server(const struct cs7 *cs7, const struct osmo_ss7_as *as)
{
	const struct osmo_fsm_inst *machine = machine_of(as); /* its id is the server's name */
	const char *zero = osmo_ss7_pointcode_print(cs7->instance, 0);
	struct vty *vty = terminal_open(L_CS7_NODE);
	bool routed;

	vty->index = cs7->instance;
	routed = machine && terminal_run(vty, "route-table system") &&
	         terminal_run(vty, "update route %s %s linkset %s", zero, zero, machine->id);
	terminal_close(vty);
	return routed;
}

/* The one call that adds a route for a client also starts the library's SCCP, which ours replaces.
 * Given a server without an ASP, it would invent one. */
static bool route_all_as_client(const struct cs7 *cs7, struct osmo_ss7_as *as)
{
	enum osmo_ss7_asp_protocol protocol = osmo_ss7_as_get_asp_protocol(as);

	return osmo_ss7_asp_find_by_proto(as, protocol) &&
	       osmo_sccp_simple_client_on_ss7_id(NULL, osmo_ss7_instance_get_id(cs7->instance),
	                                         "xhlr", cs7->point_code, protocol, 0, NULL, 0,
	                                         NULL) &&
	       !osmo_ss7_user_unregister(cs7->instance, M3UA_SI_SCCP, NULL);
}

/* Reading is paused through the socket's osmo_fd, which only the poll backend has. */
static bool uses_poll(void)
{
	const char *backend = getenv("LIBOSMO_IO_BACKEND");

	return !backend || !strcmp(backend, "POLL");
}

int cs7_attach(const struct cs7 *cs7, uint32_t point_code, osmo_prim_cb receive, void *context,
               struct error *error)
{
	struct osmo_ss7_as *first = first_part_of(cs7->instance, "struct osmo_ss7_as");
	uint32_t number = osmo_ss7_instance_get_id(cs7->instance);
	struct osmo_ss7_user *user;

	if (!uses_poll())
		return fail(error, "'link socket' needs LIBOSMO_IO_BACKEND to be unset or POLL");
	if (osmo_ss7_get_sccp(cs7->instance))
		return fail(error, "cs7 instance %u must have no SCCP settings", number);
	if (first && !osmo_ss7_route_lookup(cs7->instance, point_code) &&
	    !route_all_as_server(cs7, first) && !route_all_as_client(cs7, first))
		return fail(error,
		            "the first 'as' of cs7 instance %u needs an 'asp' that states its "
		            "'role' and its 'sctp-role'",
		            number);

	user = osmo_ss7_user_create(cs7->instance, "xhlr");
	OSMO_ASSERT(user);
	osmo_ss7_user_set_prim_cb(user, receive);
	osmo_ss7_user_set_priv(user, context);
	if (osmo_ss7_user_register(cs7->instance, M3UA_SI_SCCP, user))
		return fail(error, "cs7 instance %u has another user of SCCP", number);
	return 0;
}

const struct osmo_ss7_as *cs7_route(const struct cs7 *cs7, uint32_t point_code)
{
	struct osmo_ss7_route *route = osmo_ss7_route_lookup(cs7->instance, point_code);

	return route ? osmo_ss7_route_get_dest_as(route) : NULL;
}

bool cs7_has_active_server(const struct cs7 *cs7)
{
	struct parts servers = parts_of(cs7->instance, "struct osmo_ss7_as", CHILDREN);
	bool active = false;

	for (size_t i = 0; i < servers.count; i++)
		active |= osmo_ss7_as_active(servers.all[i]);
	free(servers.all);
	return active;
}

void cs7_visit_asps(const struct cs7 *cs7, cs7_asp_visitor *visit, void *context)
{
	struct parts asps = parts_of(cs7->instance, "struct osmo_ss7_asp", CHILDREN);

	for (size_t i = 0; i < asps.count; i++) {
		struct osmo_ss7_asp *asp = asps.all[i];
		struct osmo_fsm_inst *machine = machine_of(asp);
		const struct cs7_asp view = {
			.asp = asp,
			.name = osmo_ss7_asp_get_name(asp),
			.state = machine ? osmo_fsm_inst_state_name(machine) : "",
			.is_server = !first_part_of(asp, "struct osmo_stream_cli"),
			.is_m3ua = osmo_ss7_asp_get_proto(asp) == OSMO_SS7_ASP_PROT_M3UA,
		};

		visit(&view, context);
	}
	free(asps.all);
}

static void visit_descriptor(int descriptor, cs7_socket_visitor *visit, void *context)
{
	struct osmo_fd *socket = descriptor >= 0 ? osmo_fd_get_by_fd(descriptor) : NULL;

	if (socket)
		visit(socket, context);
}

void cs7_visit_sockets(const struct cs7 *cs7, cs7_socket_visitor *visit, void *context)
{
	struct parts accepted = parts_of(cs7->instance, "struct osmo_stream_srv", GRANDCHILDREN);
	struct parts clients = parts_of(cs7->instance, "struct osmo_stream_cli", GRANDCHILDREN);

	for (size_t i = 0; i < accepted.count; i++)
		visit_descriptor(osmo_stream_srv_get_fd(accepted.all[i]), visit, context);
	for (size_t i = 0; i < clients.count; i++)
		if (osmo_stream_cli_is_connected(clients.all[i]))
			visit_descriptor(osmo_stream_cli_get_fd(clients.all[i]), visit, context);
	free(accepted.all);
	free(clients.all);
}

#endif
