/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The 'management' block. */
#include <arpa/inet.h>

#include "daemon/commands.h"

#define SET_TEXT(field) config_set_text(parsed->api.field, sizeof(parsed->api.field), argv[0])

DEFUN(management, management_cmd, "management", "The management API\n")
{
	vty->node = MANAGEMENT_NODE;
	return CMD_SUCCESS;
}

DEFUN(unix_socket, socket_cmd, "socket PATH", "Its Unix socket\nPath\n")
{
	return SET_TEXT(socket);
}

DEFUN(group, group_cmd, "group NAME", "Who may open the socket\nGroup\n")
{
	return SET_TEXT(group);
}

DEFUN(tcp, listen_cmd, "listen ADDRESS <1-65535>", "Also on TCP\nIPv4 or IPv6 address\nPort\n")
{
	struct in6_addr address;

	if (inet_pton(strchr(argv[0], ':') ? AF_INET6 : AF_INET, argv[0], &address) != 1)
		return config_refuse("not an IPv4 or IPv6 address");
	parsed->api.port = config_integer(argv[1]);
	return SET_TEXT(address);
}

DEFUN(token, token_cmd, "token-file PATH", "The token that opens all of the API on TCP\nPath\n")
{
	return SET_TEXT(access.token_file);
}

DEFUN(metrics_token, metrics_token_cmd, "metrics-token-file PATH",
      "One that opens only what monitoring needs\nPath\n")
{
	return SET_TEXT(access.metrics_token_file);
}

DEFUN(certificate, certificate_cmd, "tls-certificate PATH",
      "Our certificate and its chain\nPEM file\n")
{
	return SET_TEXT(access.certificate);
}

DEFUN(key, key_cmd, "tls-key PATH", "Its key\nPEM file\n")
{
	return SET_TEXT(access.key);
}

void config_install_management(void)
{
	static struct cmd_node node = { .node = MANAGEMENT_NODE, .prompt = "%s(management)# " };

	config_install(&node, &management_cmd,
	               (struct cmd_element *[]){ &socket_cmd, &group_cmd, &listen_cmd, &token_cmd,
	                                         &metrics_token_cmd, &certificate_cmd, &key_cmd,
	                                         NULL });
}
