/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The 'hlr' block. */
#include <talloc.h>

#include "daemon/commands.h"

static int add_prefix(digits_t *list, size_t *count, size_t max, const char *text)
{
	if (*count == max)
		return config_refuse("more than %zu of these", max);
	return config_set_digits(&list[(*count)++], text);
}

DEFUN(hlr, hlr_cmd, "hlr", "The HLR\n")
{
	vty->node = HLR_NODE;
	return CMD_SUCCESS;
}

DEFUN(number, number_cmd, "number DIGITS", "Its E.164 number\nInternational number\n")
{
	return config_set_digits(&parsed->hlr.identity.number, argv[0]);
}

DEFUN(own_title, own_title_cmd, "own-title DIGITS",
      "This front end's calling address\nInternational number\n")
{
	return config_set_digits(&parsed->hlr.identity.own_title, argv[0]);
}

DEFUN(e214_prefix, e214_prefix_cmd, "e214-prefix DIGITS", "E.214 titles that are ours\nPrefix\n")
{
	struct sccp_identity *identity = &parsed->hlr.identity;

	return add_prefix(identity->e214, &identity->e214_count, XHLR_TITLES_MAX, argv[0]);
}

DEFUN(msisdn_prefix, msisdn_prefix_cmd, "msisdn-prefix DIGITS",
      "E.164 titles that are ours\nPrefix\n")
{
	struct sccp_identity *identity = &parsed->hlr.identity;

	return add_prefix(identity->msisdns, &identity->msisdn_count, SCCP_MSISDN_PREFIXES_MAX,
	                  argv[0]);
}

#define ADMIT_HELP "Nodes that we serve\nPrefix of their numbers\n"

DEFUN(admit, admit_cmd, "admit DIGITS", ADMIT_HELP)
{
	enum node_role role = MAY_ASK_PLAIN;
	struct error error;
	digits_t prefix;

	if (argc > 1 && argv[1][0] == 'h')
		role = MAY_ASK_HOME;
	else if (argc > 1)
		role = argv[1][0] == 'r' ? MAY_ASK_ROAMING : MAY_ASK_SMS;
	if (config_set_digits(&prefix, argv[0]))
		return CMD_WARNING;
	if (roles_add(&parsed->hlr.admitted, prefix, role, &error))
		return config_refuse("%s", error.text);
	return CMD_SUCCESS;
}

ALIAS(admit, admit_role_cmd, "admit DIGITS (home|roaming|sms)",
      ADMIT_HELP "Our own: every operation\nWhat a serving node does, and SMS\nOnly SMS routing\n")

DEFUN(title_check, title_check_cmd, "calling-title-check (network|exact|off)",
      "How a calling title must fit the claimed node\nSame admitted prefix\nSame number\nAny\n")
{
	parsed->hlr.title_check = argv[0][0] == 'n'   ? TITLE_CHECK_NETWORK
	                          : argv[0][0] == 'e' ? TITLE_CHECK_EXACT
	                                              : TITLE_CHECK_OFF;
	return CMD_SUCCESS;
}

DEFUN(super_charger, super_charger_cmd, "super-charger (on|off)", "TS 23.116\nOn\nOff\n")
{
	parsed->hlr.super_charger = !strcmp(argv[0], "on");
	return CMD_SUCCESS;
}

DEFUN(legacy, legacy_cmd, "legacy-nodes DIGITS",
      "Nodes with which we use no Super-Charger\nPrefix\n")
{
	struct prefixes *list = &parsed->hlr.no_super_charger;

	return add_prefix(list->prefixes, &list->count, HLR_PREFIXES_MAX, argv[0]);
}

DEFUN(retry, retry_cmd, "mt-roaming-retry (on|off)", "MT roaming retry\nOn\nOff\n")
{
	parsed->hlr.mt_roaming_retry = !strcmp(argv[0], "on");
	return CMD_SUCCESS;
}

DEFUN(lost_contact, lost_contact_cmd, "lost-contact-window <1-3600>",
      "How soon after a move a purgeMS means lost radio contact\nSeconds\n")
{
	parsed->hlr.lost_contact_seconds = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(change_rate, change_rate_cmd, "change-rate <1-1000000>",
      "How fast a shared change reaches the nodes\nSubscribers a second\n")
{
	parsed->hlr.resync_rate = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(mtrf, mtrf_cmd, "mt-roaming-forwarding (off|authorised|not-authorised)",
      "MT roaming forwarding\nNot supported\nSupported and allowed\nSupported but not allowed\n")
{
	parsed->hlr.mtrf = argv[0][0] == 'a'   ? MTRF_AUTHORISED
	                   : argv[0][0] == 'n' ? MTRF_NOT_AUTHORISED
	                                       : MTRF_OFF;
	return CMD_SUCCESS;
}

DEFUN(max_subscribers, max_subscribers_cmd, "max-subscribers <1-100000000>",
      "Sizes the tables\nSubscribers\n")
{
	parsed->hlr.max_subscribers = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(max_dialogues, max_dialogues_cmd, "max-dialogues <1-1048576>",
      "TCAP dialogues open at once\nDialogues\n")
{
	parsed->hlr.max_dialogues = config_integer(argv[0]);
	return CMD_SUCCESS;
}

DEFUN(dialogue_timeout, dialogue_timeout_cmd, "dialogue-timeout <1-600>",
      "How long a node may take to answer\nSeconds\n")
{
	parsed->hlr.dialogue_timeout = config_integer(argv[0]) * SECONDS;
	return CMD_SUCCESS;
}

DEFUN(store, store_cmd, "store sqlite PATH", "The subscriber store\nSQLite\nIts file\n")
{
	parsed->store.conninfo[0] = 0;
	return config_set_text(parsed->store.path, sizeof(parsed->store.path), argv[0]);
}

DEFUN(postgresql, postgresql_cmd, "store postgresql .CONNINFO",
      "The subscriber store\nShared with other front ends\nlibpq's connection string\n")
{
	char *conninfo = argv_concat(argv, argc, 0);
	int result =
		config_set_text(parsed->store.conninfo, sizeof(parsed->store.conninfo), conninfo);

	talloc_free(conninfo);
	return result;
}

DEFUN(local_path, local_path_cmd, "store local-path PATH",
      "The subscriber store\nWhat this front end's own files are named after\nPath\n")
{
	return config_set_text(parsed->local_path, sizeof(parsed->local_path), argv[0]);
}

DEFUN(outage_limit, outage_limit_cmd, "store outage-limit <200-600000>",
      "The subscriber store\nHow long to serve without the database\nMilliseconds\n")
{
	parsed->store.outage_limit = config_integer(argv[0]) * MILLISECONDS;
	return CMD_SUCCESS;
}

DEFUN(log_retention, log_retention_cmd, "store log-retention <1-86400>",
      "The subscriber store\nHow long the change log reaches back\nSeconds\n")
{
	parsed->store.log_retention = config_integer(argv[0]) * SECONDS;
	return CMD_SUCCESS;
}

DEFUN(master_key, master_key_cmd, "store master-key-file PATH",
      "The subscriber store\nThe key that encrypts the cards' keys\nPath\n")
{
	return config_set_text(parsed->master_key_file, sizeof(parsed->master_key_file), argv[0]);
}

DEFUN(imsi_prefix, imsi_prefix_cmd, "imsi-prefix DIGITS",
      "The part of a shared store that we serve\nPrefix\n")
{
	struct imsi_prefixes *list = &parsed->store.prefixes;

	return add_prefix(list->all, &list->count, IMSI_PREFIXES_MAX, argv[0]);
}

void config_install_hlr(void)
{
	static struct cmd_node node = { .node = HLR_NODE, .prompt = "%s(hlr)# " };

	config_install(&node, &hlr_cmd,
	               (struct cmd_element *[]){ &number_cmd,
	                                         &own_title_cmd,
	                                         &e214_prefix_cmd,
	                                         &msisdn_prefix_cmd,
	                                         &admit_cmd,
	                                         &admit_role_cmd,
	                                         &master_key_cmd,
	                                         &title_check_cmd,
	                                         &super_charger_cmd,
	                                         &legacy_cmd,
	                                         &retry_cmd,
	                                         &lost_contact_cmd,
	                                         &change_rate_cmd,
	                                         &mtrf_cmd,
	                                         &max_subscribers_cmd,
	                                         &max_dialogues_cmd,
	                                         &dialogue_timeout_cmd,
	                                         &store_cmd,
	                                         &postgresql_cmd,
	                                         &local_path_cmd,
	                                         &outage_limit_cmd,
	                                         &log_retention_cmd,
	                                         &imsi_prefix_cmd,
	                                         NULL });
}
