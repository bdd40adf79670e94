/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Our place in the signalling network: point codes, routes, M3UA and SCCP. */
#include <stdlib.h>

#include "daemon/commands.h"

static struct sccp_config *this_sccp(void)
{
	return parsed->link == LINK_SOCKET ? &parsed->socket.sccp : &parsed->xdp.sccp;
}

static struct m3ua_config *this_m3ua(const struct vty *vty)
{
	return vty->node == PEER_NODE ? &parsed->xdp.peers[parsed_peer] : &parsed->xdp.m3ua;
}

/* A number, or three fields of these widths. */
static bool read_point_code(uint32_t *out, const char *text, const int widths[3])
{
	bool dotted = strpbrk(text, ".-");

	*out = 0;
	for (int i = dotted ? 0 : 2; i < 3; i++) {
		int bits = dotted ? widths[i] : widths[0] + widths[1] + widths[2];
		size_t len = strspn(text, "0123456789");

		if (!len || strtoul(text, NULL, 10) >> bits ||
		    (i == 2 ? text[len] : text[len] != '.' && text[len] != '-'))
			return false;
		*out = *out << bits | strtoul(text, NULL, 10);
		text += len + 1;
	}
	return true;
}

static int set_point_code(uint32_t *out, const char *text)
{
	bool wide = this_sccp()->wide_point_codes;

	parsed_point_codes = true;
	if (read_point_code(out, text, wide ? (int[]){ 8, 8, 8 } : (int[]){ 3, 8, 3 }))
		return CMD_SUCCESS;
	if (wide)
		return config_refuse("neither 0 to 16777215 nor 0.0.0 to 255.255.255");
	return config_refuse("neither 0 to 16383 nor 0.0.0 to 7.255.7; longer ones need "
	                     "'point-code-bits 24' above");
}

static int set_option(struct m3ua_option *option, const char *text)
{
	option->given = true;
	return config_set_uint32(&option->value, text);
}

DEFUN(bits, bits_cmd, "point-code-bits (14|24)", "The length of point codes\nITU\nNational\n")
{
	if (parsed_point_codes)
		return config_refuse("it must come before all point codes");
	this_sccp()->wide_point_codes = argv[0][0] == '2';
	return CMD_SUCCESS;
}

DEFUN(point_code, point_code_cmd, "point-code POINT_CODE", "Our point code\nNumber, or dotted\n")
{
	return set_point_code(&parsed->xdp.m3ua.point_code, argv[0]);
}

DEFUN(shared_point_code, shared_point_code_cmd, "shared-point-code POINT_CODE",
      "One that all front ends take requests for\nNumber, or dotted\n")
{
	parsed->xdp.m3ua.shared_point_code.given = true;
	return set_point_code(&parsed->xdp.m3ua.shared_point_code.value, argv[0]);
}

DEFUN(remote_point_code, remote_point_code_cmd, "remote-point-code POINT_CODE",
      "Where our own dialogues go\nNumber, or dotted\n")
{
	return set_point_code(parsed->link == LINK_SOCKET ? &parsed->socket.remote_point_code
	                                                  : &this_m3ua(vty)->remote_point_code,
	                      argv[0]);
}

#define ROUTE_HELP \
	"Where our own dialogues go\nPrefix of the called title\nDestination\nNumber, or dotted\n"

DEFUN(route, route_cmd, "route DIGITS point-code POINT_CODE", ROUTE_HELP)
{
	struct routes *routes =
		parsed->link == LINK_SOCKET ? &parsed->socket.routes : &parsed->xdp.routes;
	struct title_route *route = &routes->all[routes->count];

	if (routes->count == ROUTES_MAX)
		return config_refuse("more than %d of these", ROUTES_MAX);
	routes->count++;
	route->peer = argc > 2 ? config_find_peer(argv[2]) : ROUTE_ANY_PEER;
	if (argc > 2 && route->peer < 0)
		return config_refuse("no peer of that name stands above");
	return config_set_digits(&route->prefix, argv[0])
	               ? CMD_WARNING
	               : set_point_code(&route->point_code, argv[1]);
}

ALIAS(route, route_peer_cmd, "route DIGITS point-code POINT_CODE peer NAME",
      ROUTE_HELP "Only through one peer\nIts name\n")

DEFUN(long_messages, long_messages_cmd, "sccp long-messages (udt|xudt|ludt)",
      "SCCP\nHow to send more than narrowband MTP3 carries\nWhole\nIn segments\nAs LUDT\n")
{
	this_sccp()->long_messages = argv[0][0] == 'u'   ? SCCP_UDT
	                             : argv[0][0] == 'x' ? SCCP_XUDT
	                                                 : SCCP_LUDT;
	return CMD_SUCCESS;
}

DEFUN(network_indicator, network_indicator_cmd, "network-indicator <0-3>",
      "MTP network indicator\n0 is international, 2 national\n")
{
	parsed->xdp.m3ua.network_indicator = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(routing_context, routing_context_cmd, "routing-context NUMBER",
      "M3UA routing context\nValue\n")
{
	return set_option(&this_m3ua(vty)->routing_context, argv[0]);
}

DEFUN(shared_routing_context, shared_routing_context_cmd, "shared-routing-context NUMBER",
      "That of the shared point code\nValue\n")
{
	return set_option(&this_m3ua(vty)->shared_routing_context, argv[0]);
}

DEFUN(appearance, appearance_cmd, "network-appearance NUMBER", "M3UA network appearance\nValue\n")
{
	return set_option(&parsed->xdp.m3ua.network_appearance, argv[0]);
}

DEFUN(asp_identifier, asp_identifier_cmd, "asp-identifier NUMBER", "Sent in ASP Up\nValue\n")
{
	return set_option(&this_m3ua(vty)->asp_identifier, argv[0]);
}

DEFUN(traffic_mode, traffic_mode_cmd, "traffic-mode (override|loadshare)",
      "M3UA traffic mode\nOne at a time\nShared by SLS\n")
{
	this_m3ua(vty)->traffic_mode =
		(struct m3ua_option){ true, argv[0][0] == 'o' ? M3UA_TMOD_OVERRIDE
		                                              : M3UA_TMOD_LOADSHARE };
	return CMD_SUCCESS;
}

void config_install_network(void)
{
	struct cmd_element *both[] = { &bits_cmd, &remote_point_code_cmd, &route_cmd,
		                       &long_messages_cmd, NULL };

	config_add(SOCKET_LINK_NODE, both);
	config_add(XDP_LINK_NODE, both);
	config_add(XDP_LINK_NODE,
	           (struct cmd_element *[]){ &point_code_cmd, &route_peer_cmd,
	                                     &network_indicator_cmd, &routing_context_cmd,
	                                     &appearance_cmd, &asp_identifier_cmd,
	                                     &traffic_mode_cmd, &shared_point_code_cmd,
	                                     &shared_routing_context_cmd, NULL });
	config_add(PEER_NODE,
	           (struct cmd_element *[]){ &remote_point_code_cmd, &routing_context_cmd,
	                                     &shared_routing_context_cmd, &asp_identifier_cmd,
	                                     &traffic_mode_cmd, NULL });
}
