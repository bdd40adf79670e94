/* The 'link' blocks. */
#include <arpa/inet.h>
#include <osmocom/sigtran/osmo_ss7.h>

#include "daemon/commands.h"

#define POINT_CODE_MAX 0xffffff

static int set_address(uint32_t *out, const char *text)
{
	if (inet_pton(AF_INET, text, out) == 1 && *out)
		return CMD_SUCCESS;
	return config_refuse("not the IPv4 address of a host");
}

static int set_point_code(uint32_t *out, const char *text)
{
	int value = -1;

	if (!strchr(text, '.')) {
		if (osmo_str_to_int(&value, text, 10, 0, POINT_CODE_MAX))
			value = -1;
	} else {
		value = osmo_ss7_pointcode_parse(NULL, text);
		if (value >= 0 && strcmp(osmo_ss7_pointcode_print(NULL, value), text) != 0)
			value = -1;
	}
	*out = value;
	return value >= 0 ? CMD_SUCCESS
	                  : config_refuse("neither 0 to %d nor 0.0.0 to 7.255.7", POINT_CODE_MAX);
}

/* libosmovty's ranges end at INT_MAX on some machines. */
static int set_uint32(uint32_t *out, const char *text)
{
	int64_t value;

	if (osmo_str_to_int64(&value, text, 10, 0, UINT32_MAX))
		return config_refuse("not 0 to %u", UINT32_MAX);
	*out = value;
	return CMD_SUCCESS;
}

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
	return config_set_text(parsed->xdp.interface, sizeof(parsed->xdp.interface), argv[0]);
}

DEFUN(local_ip, local_ip_cmd, "local-ip ADDRESS", "Our address\nIPv4 address\n")
{
	return set_address(&parsed->xdp.address, argv[0]);
}

DEFUN(local_port, local_port_cmd, "local-port <1-65535>", "Our SCTP port\nPort\n")
{
	parsed->xdp.sctp.port = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(remote_ip, remote_ip_cmd, "remote-ip ADDRESS", "A peer that may associate\nIPv4 address\n")
{
	struct sctp_config *sctp = &parsed->xdp.sctp;

	if (sctp->peer_count == SCTP_PEERS_MAX)
		return config_refuse("more than %d of these", SCTP_PEERS_MAX);
	return set_address(&sctp->peers[sctp->peer_count++], argv[0]);
}

DEFUN(point_code, point_code_cmd, "point-code POINT_CODE", "Our point code\nNumber, or 3.8.3\n")
{
	return set_point_code(&parsed->xdp.m3ua.point_code, argv[0]);
}

DEFUN(remote_point_code, remote_point_code_cmd, "remote-point-code POINT_CODE",
      "Where our own dialogues go\nNumber, or 3.8.3\n")
{
	return set_point_code(parsed->link == LINK_SOCKET ? &parsed->socket.remote_point_code
	                                                  : &parsed->xdp.m3ua.remote_point_code,
	                      argv[0]);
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
	parsed->xdp.m3ua.has_routing_context = true;
	return set_uint32(&parsed->xdp.m3ua.routing_context, argv[0]);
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

DEFUN(mtu, mtu_cmd, "sctp mtu <576-3500>", "SCTP\nThe longest IP packet that we send\nBytes\n")
{
	parsed->xdp.sctp.mtu = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(timer, timer_cmd, "sctp (rto-initial|rto-min|rto-max|heartbeat-interval) <10-600000>",
      "SCTP\nRTO.Initial\nRTO.Min\nRTO.Max\nHB.interval\nMilliseconds\n")
{
	struct sctp_config *sctp = &parsed->xdp.sctp;
	uint64_t *timer = !strcmp(argv[0], "rto-initial") ? &sctp->rto_initial
	                  : !strcmp(argv[0], "rto-min")   ? &sctp->rto_min
	                  : !strcmp(argv[0], "rto-max")   ? &sctp->rto_max
	                                                  : &sctp->heartbeat_interval;

	*timer = config_integer(argv[1]) * MILLISECONDS;
	return CMD_SUCCESS;
}

DEFUN(max_retransmissions, max_retransmissions_cmd, "sctp max-retransmissions <1-100>",
      "SCTP\nAssociation.Max.Retrans\nTimeouts in a row\n")
{
	parsed->xdp.sctp.max_retransmissions = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(initial_tsn, initial_tsn_cmd, "sctp initial-tsn NUMBER",
      "SCTP\nOur first TSN, for tests; otherwise random\nTSN\n")
{
	parsed->xdp.sctp.has_initial_tsn = true;
	return set_uint32(&parsed->xdp.sctp.initial_tsn, argv[0]);
}

void config_install_link(void)
{
	static struct cmd_node node = { .node = XDP_LINK_NODE, .prompt = "%s(link)# " };
	static struct cmd_node socket_node = { .node = SOCKET_LINK_NODE, .prompt = "%s(link)# " };

	config_install(&socket_node, &link_socket_cmd,
	               (struct cmd_element *[]){ &cs7_instance_cmd, &remote_point_code_cmd, NULL });
	config_install(&node, &link_xdp_cmd,
	               (struct cmd_element *[]){
			       &interface_cmd, &local_ip_cmd, &local_port_cmd, &remote_ip_cmd,
			       &point_code_cmd, &remote_point_code_cmd, &network_indicator_cmd,
			       &routing_context_cmd, &fast_path_cmd, &pin_path_cmd,
			       &max_associations_cmd, &mtu_cmd, &timer_cmd,
			       &max_retransmissions_cmd, &initial_tsn_cmd, NULL });
}
