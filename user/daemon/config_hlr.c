/* The 'hlr' block. */
#include "daemon/commands.h"

static int set_digits(digits_t *out, const char *text)
{
	*out = digits_parse(text + (*text == '+'));
	return *out ? CMD_SUCCESS : config_refuse("not 1 to %d digits", DIGITS_MAX);
}

static int add_prefix(digits_t *list, size_t *count, size_t max, const char *text)
{
	if (*count == max)
		return config_refuse("more than %zu of these", max);
	return set_digits(&list[(*count)++], text);
}

DEFUN(hlr, hlr_cmd, "hlr", "The HLR\n")
{
	vty->node = HLR_NODE;
	return CMD_SUCCESS;
}

DEFUN(number, number_cmd, "number DIGITS", "Its E.164 number\nInternational number\n")
{
	return set_digits(&parsed->hlr.identity.number, argv[0]);
}

DEFUN(e214_prefix, e214_prefix_cmd, "e214-prefix DIGITS", "E.214 titles that are ours\nPrefix\n")
{
	struct sccp_identity *identity = &parsed->hlr.identity;

	return add_prefix(identity->e214, &identity->e214_count, XHLR_TITLES_MAX, argv[0]);
}

DEFUN(admit, admit_cmd, "admit DIGITS", "Nodes that we serve\nPrefix of their numbers\n")
{
	return add_prefix(parsed->hlr.admitted, &parsed->hlr.admitted_count, HLR_ADMITTED_MAX,
	                  argv[0]);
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
	return config_set_text(parsed->store_path, sizeof(parsed->store_path), argv[0]);
}

void config_install_hlr(void)
{
	static struct cmd_node node = { .node = HLR_NODE, .prompt = "%s(hlr)# " };

	config_install(&node, &hlr_cmd,
	               (struct cmd_element *[]){ &number_cmd, &e214_prefix_cmd, &admit_cmd,
	                                         &mtrf_cmd, &max_subscribers_cmd,
	                                         &max_dialogues_cmd, &dialogue_timeout_cmd,
	                                         &store_cmd, NULL });
}
