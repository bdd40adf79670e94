/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Shared by the files that define configuration commands. */
#pragma once

#include <osmocom/vty/command.h>
#include <osmocom/vty/vty.h>

#include "daemon/config.h"

enum config_node {
	HLR_NODE = _LAST_OSMOVTY_NODE + 1,
	XDP_LINK_NODE,
	PEER_NODE,
	SOCKET_LINK_NODE,
	MANAGEMENT_NODE,
};

#define NO_POINT_CODE UINT32_MAX

/* What the commands fill in. */
extern struct config *parsed;
extern size_t parsed_peer; /* whose block we are in */

extern bool parsed_point_codes;

/* Says why the current line is refused. Returns CMD_WARNING. */
int config_refuse(const char *format, ...) __attribute__((format(printf, 1, 2)));
int config_set_text(char *out, size_t size, const char *text);
/* For an argument that libosmovty has checked against a range. */
uint32_t config_integer(const char *text);
/* libosmovty's ranges end at INT_MAX on some machines. */
int config_set_uint32(uint32_t *out, const char *text);
int config_set_digits(digits_t *out, const char *text);
int config_set_address(union xhlr_address *out, const char *text);
int config_add_address(struct address_list *list, const char *text);
/* The last command is NULL. */
void config_add(enum config_node node, struct cmd_element *const *commands);
/* Adds a block with these commands, the last being NULL. */
void config_install(struct cmd_node *node, struct cmd_element *opener,
                    struct cmd_element *const *commands);

void config_install_hlr(void);
void config_install_services(void);
void config_install_link(void);
void config_install_network(void);
void config_install_peer(void);
void config_install_management(void);
/* The peer's index, or -1. */
int config_find_peer(const char *name);

/* config_check.c: what no single line shows. It also gives each peer the settings that it inherits.
 */
int config_check(struct config *c, struct error *error);

/* config_advice.c. The syntax must last. */
void config_note_setting(enum config_node node, const char *syntax);
/* For a line in this block that matches no command, or only the start of one. */
void config_advise(int node, const char *line, bool incomplete, struct error *out);
