/* Shared by the files that define configuration commands. */
#pragma once

#include <osmocom/vty/command.h>
#include <osmocom/vty/vty.h>

#include "daemon/config.h"

enum config_node {
	HLR_NODE = _LAST_OSMOVTY_NODE + 1,
	XDP_LINK_NODE,
	SOCKET_LINK_NODE,
	MANAGEMENT_NODE,
};

/* What the commands fill in. */
extern struct config *parsed;

/* Says why the current line is refused. Returns CMD_WARNING. */
int config_refuse(const char *format, ...) __attribute__((format(printf, 1, 2)));
int config_set_text(char *out, size_t size, const char *text);
/* For an argument that libosmovty has checked against a range. */
uint32_t config_integer(const char *text);
/* Adds a block with these commands, the last being NULL. */
void config_install(struct cmd_node *node, struct cmd_element *opener,
                    struct cmd_element *const *commands);

void config_install_hlr(void);
void config_install_link(void);
