/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The 'peer' blocks of the xdp link. */
#include "daemon/commands.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."

static struct sctp_peer *this_peer(void)
{
	return &parsed->xdp.sctp.peers[parsed_peer];
}

int config_find_peer(const char *name)
{
	for (size_t i = 0; i < parsed->xdp.sctp.peer_count; i++)
		if (!strcmp(parsed->xdp.sctp.peers[i].name, name))
			return (int)i;
	return -1;
}

static int add_peer(const char *name)
{
	if (parsed->xdp.sctp.peer_count == SCTP_PEERS_MAX)
		return config_refuse("more than %d of these", SCTP_PEERS_MAX);
	if (name[strspn(name, NAME_CHARACTERS)])
		return config_refuse("a name has only letters, digits and - _ .");
	parsed_peer = parsed->xdp.sctp.peer_count++;
	*this_peer() = (struct sctp_peer){ .port = M3UA_PORT, .we_connect = true };
	parsed->xdp.peers[parsed_peer] =
		(struct m3ua_config){ .remote_point_code = NO_POINT_CODE, .role = ROLE_ASP };
	return config_set_text(this_peer()->name, sizeof(this_peer()->name), name);
}

DEFUN(peer, peer_cmd, "peer NAME", "An STP or other endpoint with one association\nIts name\n")
{
	int known = config_find_peer(argv[0]);

	if (known >= 0)
		parsed_peer = known;
	else if (add_peer(argv[0]))
		return CMD_WARNING;
	vty->node = PEER_NODE;
	return CMD_SUCCESS;
}

DEFUN(role, role_cmd, "role (asp|ipsp|server)",
      "Ours in M3UA\nWe activate ourselves\nEither side does\nThe peer activates itself\n")
{
	parsed->xdp.peers[parsed_peer].role = argv[0][0] == 'a'   ? ROLE_ASP
	                                      : argv[0][0] == 'i' ? ROLE_IPSP
	                                                          : ROLE_SERVER;
	return CMD_SUCCESS;
}

DEFUN(sctp_role, sctp_role_cmd, "sctp-role (client|server)",
      "Ours in SCTP\nWe connect\nThe peer connects\n")
{
	this_peer()->we_connect = argv[0][0] == 'c';
	return CMD_SUCCESS;
}

DEFUN(peer_ip, peer_ip_cmd, "remote-ip ADDRESS", "One of its addresses\nIPv4 or IPv6 address\n")
{
	return config_add_address(&this_peer()->addresses, argv[0]);
}

DEFUN(peer_port, peer_port_cmd, "remote-port <1-65535>", "Its SCTP port\nPort\n")
{
	this_peer()->port = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(peer_local_ip, peer_local_ip_cmd, "local-ip ADDRESS",
      "One of our addresses, for this peer alone\nIPv4 or IPv6 address\n")
{
	return config_add_address(&this_peer()->locals, argv[0]);
}

DEFUN(peer_local_port, peer_local_port_cmd, "local-port <1-65535>",
      "Our SCTP port, for this peer alone\nPort\n")
{
	this_peer()->local_port = config_integer(argv[0]);
	return CMD_SUCCESS;
}

void config_install_peer(void)
{
	static struct cmd_node node = { .node = PEER_NODE, .prompt = "%s(peer)# " };

	install_element(XDP_LINK_NODE, &peer_cmd);
	install_node(&node, NULL);
	config_add(PEER_NODE, (struct cmd_element *[]){ &role_cmd, &sctp_role_cmd, &peer_ip_cmd,
	                                                &peer_port_cmd, &peer_local_ip_cmd,
	                                                &peer_local_port_cmd, NULL });
}
