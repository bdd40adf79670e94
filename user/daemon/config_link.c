/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The 'link' blocks: interfaces, addresses and SCTP. */
#include "daemon/commands.h"

static int enter(struct vty *vty, enum link_kind kind, enum config_node node)
{
	if (parsed->link != LINK_NONE && parsed->link != kind)
		return config_refuse("there can be only one kind of link");
	parsed->link = kind;
	vty->node = node;
	return CMD_SUCCESS;
}

DEFUN(link_socket, link_socket_cmd, "link socket", "The signalling link\nlibosmo-sigtran\n")
{
	return enter(vty, LINK_SOCKET, SOCKET_LINK_NODE);
}

DEFUN(cs7_instance, cs7_instance_cmd, "cs7-instance <0-15>", "The cs7 block to use\nIts number\n")
{
	parsed->socket.instance = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(link_xdp, link_xdp_cmd, "link xdp", "The signalling link\nOur own SCTP, with XDP\n")
{
	return enter(vty, LINK_XDP, XDP_LINK_NODE);
}

DEFUN(interface, interface_cmd, "interface NAME", "Where the program is attached\nName\n")
{
	struct xdp_link_config *x = &parsed->xdp;

	for (uint32_t i = 0; i < x->interface_count; i++)
		if (!strcmp(x->interfaces[i], argv[0]))
			return CMD_SUCCESS;
	if (x->interface_count == XHLR_INTERFACES_MAX)
		return config_refuse("more than %d of these", XHLR_INTERFACES_MAX);
	return config_set_text(x->interfaces[x->interface_count++], IF_NAMESIZE, argv[0]);
}

DEFUN(xdp_mode, xdp_mode_cmd, "xdp-mode (auto|native|generic)",
      "How the program is attached\nNative where that works\nIn the driver\nBehind the driver\n")
{
	if (!strcmp(argv[0], "native"))
		parsed->xdp.xdp_mode = ATTACH_MODE_NATIVE;
	else if (!strcmp(argv[0], "generic"))
		parsed->xdp.xdp_mode = ATTACH_MODE_GENERIC;
	else
		parsed->xdp.xdp_mode = ATTACH_MODE_AUTO;
	return CMD_SUCCESS;
}

DEFUN(dscp, dscp_cmd, "dscp <0-63>", "Marks all that we send\nDifferentiated services code point\n")
{
	parsed->xdp.dscp = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(local_ip, local_ip_cmd, "local-ip ADDRESS", "Our address\nIPv4 or IPv6 address\n")
{
	return config_add_address(&parsed->xdp.sctp.locals, argv[0]);
}

DEFUN(local_port, local_port_cmd, "local-port <1-65535>", "Our SCTP port\nPort\n")
{
	parsed->xdp.sctp.port = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(remote_ip, remote_ip_cmd, "remote-ip ADDRESS",
      "A peer that may associate\nIPv4 or IPv6 address\n")
{
	struct sctp_config *sctp = &parsed->xdp.sctp;

	if (sctp->accepted_count == SCTP_ACCEPTED_MAX)
		return config_refuse("more than %d of these", SCTP_ACCEPTED_MAX);
	return config_set_address(&sctp->accepted[sctp->accepted_count++], argv[0]);
}

DEFUN(fast_path, fast_path_cmd, "fast-path (on|off)", "Answers from XDP\nOn\nPunt everything\n")
{
	parsed->xdp.fast_path = !strcmp(argv[0], "on");
	return CMD_SUCCESS;
}

DEFUN(pin_path, pin_path_cmd, "pin-path PATH", "Where the maps are pinned\nDirectory\n")
{
	return config_set_text(parsed->xdp.pin_path, sizeof(parsed->xdp.pin_path) - 32, argv[0]);
}

DEFUN(max_associations, max_associations_cmd, "max-associations <1-128>",
      "Associations open at once\nAssociations\n")
{
	parsed->xdp.sctp.max_associations = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(mtu, mtu_cmd, "sctp mtu <576-9216>", "SCTP\nThe longest IP packet that we send\nBytes\n")
{
	parsed->xdp.sctp.mtu = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(timer, timer_cmd, "sctp (rto-initial|rto-min|rto-max|heartbeat-interval) <10-600000>",
      "SCTP\nRTO.Initial\nRTO.Min\nRTO.Max\nHB.interval\nMilliseconds\n")
{
	struct sctp_config *sctp = &parsed->xdp.sctp;
	uint64_t duration = config_integer(argv[1]) * MILLISECONDS;

	if (!strcmp(argv[0], "rto-initial"))
		sctp->rto_initial = duration;
	else if (!strcmp(argv[0], "rto-min"))
		sctp->rto_min = duration;
	else if (!strcmp(argv[0], "rto-max"))
		sctp->rto_max = duration;
	else
		sctp->heartbeat_interval = duration;
	return CMD_SUCCESS;
}

DEFUN(max_retransmissions, max_retransmissions_cmd, "sctp max-retransmissions <1-100>",
      "SCTP\nAssociation.Max.Retrans\nTimeouts in a row\n")
{
	parsed->xdp.sctp.max_retransmissions = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(path_max, path_max_cmd, "sctp path-max-retransmissions <0-100>",
      "SCTP\nPath.Max.Retrans\nTimeouts in a row\n")
{
	parsed->xdp.sctp.path_max_retransmissions = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(reconnect_max, reconnect_max_cmd, "sctp reconnect-max <10-600000>",
      "SCTP\nThe longest pause between tries to connect\nMilliseconds\n")
{
	parsed->xdp.sctp.reconnect_max = config_integer(argv[0]) * MILLISECONDS;
	return CMD_SUCCESS;
}

DEFUN(initial_tsn, initial_tsn_cmd, "sctp initial-tsn NUMBER",
      "SCTP\nOur first TSN, for tests; otherwise random\nTSN\n")
{
	parsed->xdp.sctp.has_initial_tsn = true;
	return config_set_uint32(&parsed->xdp.sctp.initial_tsn, argv[0]);
}

void config_install_link(void)
{
	static struct cmd_node node = { .node = XDP_LINK_NODE, .prompt = "%s(link)# " };
	static struct cmd_node socket_node = { .node = SOCKET_LINK_NODE, .prompt = "%s(link)# " };

	config_install(&socket_node, &link_socket_cmd,
	               (struct cmd_element *[]){ &cs7_instance_cmd, NULL });
	config_install(&node, &link_xdp_cmd,
	               (struct cmd_element *[]){ &interface_cmd, &xdp_mode_cmd, &dscp_cmd,
	                                         &local_ip_cmd, &local_port_cmd, &remote_ip_cmd,
	                                         &fast_path_cmd, &pin_path_cmd,
	                                         &max_associations_cmd, &mtu_cmd, &timer_cmd,
	                                         &max_retransmissions_cmd, &path_max_cmd,
	                                         &reconnect_max_cmd, &initial_tsn_cmd, NULL });
}
