/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The defaults, the reading of a file, and what the commands share. */
#include <stdlib.h>

#include "daemon/commands.h"
#include "daemon/config_text.h"
#include "http/unix_socket.h"

#define CONFIG_SIZE_MAX (8 << 20)

struct config *parsed;
size_t parsed_peer;
bool parsed_point_codes;

static const struct config defaults = {
	.hlr = { .identity.ssn = SSN_HLR,
	         .super_charger = true,
	         .ussd = { .own_number = "*#100#", .timeout = 120 * SECONDS },
	         .lost_contact_seconds = 60,
	         .resync_rate = 1000,
	         .max_subscribers = 1000000,
	         .max_dialogues = 65536,
	         .dialogue_timeout = 20 * SECONDS },
	.xdp = { .pin_path = "/sys/fs/bpf/xhlr",
	         .fast_path = true,
	         .sctp = { .port = M3UA_PORT,
	                   .max_associations = 16,
	                   .rto_initial = 1 * SECONDS,
	                   .rto_min = 1 * SECONDS,
	                   .rto_max = 60 * SECONDS,
	                   .heartbeat_interval = 30 * SECONDS,
	                   .reconnect_max = 30 * SECONDS,
	                   .max_retransmissions = 10,
	                   .path_max_retransmissions = 5 },
	         .m3ua = { .point_code = NO_POINT_CODE, .remote_point_code = NO_POINT_CODE },
	         .sccp.long_messages = SCCP_UDT },
	.socket = { .remote_point_code = NO_POINT_CODE, .sccp.long_messages = SCCP_UDT },
	.store = { .path = "/var/lib/xhlr/hlr.db",
	           .outage_limit = 2 * SECONDS,
	           .log_retention = 600 * SECONDS },
	.local_path = "/var/lib/xhlr/front-end",
	.api.socket = API_DEFAULT_SOCKET,
};

int config_set_text(char *out, size_t size, const char *text)
{
	if (osmo_strlcpy(out, text, size) < size)
		return CMD_SUCCESS;
	return config_refuse("longer than %zu characters", size - 1);
}

uint32_t config_integer(const char *text)
{
	return strtoul(text, NULL, 10);
}

int config_set_uint32(uint32_t *out, const char *text)
{
	int64_t value;

	if (osmo_str_to_int64(&value, text, 10, 0, UINT32_MAX))
		return config_refuse("not 0 to %u", UINT32_MAX);
	*out = value;
	return CMD_SUCCESS;
}

int config_set_digits(digits_t *out, const char *text)
{
	*out = digits_parse(text + (*text == '+'));
	return *out ? CMD_SUCCESS : config_refuse("not 1 to %d digits", DIGITS_MAX);
}

int config_set_address(union xhlr_address *out, const char *text)
{
	if (address_parse(out, text))
		return CMD_SUCCESS;
	return config_refuse(
		"not the IPv4 address of a host, nor an IPv6 address of wider scope than a link");
}

int config_add_address(struct address_list *list, const char *text)
{
	union xhlr_address address;

	if (config_set_address(&address, text))
		return CMD_WARNING;
	return address_add(list, &address)
	               ? CMD_SUCCESS
	               : config_refuse("more than %u of these", XHLR_ADDRESSES_MAX);
}

void config_add(enum config_node node, struct cmd_element *const *commands)
{
	for (; *commands; commands++) {
		install_element(node, *commands);
		config_note_setting(node, (*commands)->string);
	}
}

void config_install(struct cmd_node *node, struct cmd_element *opener,
                    struct cmd_element *const *commands)
{
	install_element(CONFIG_NODE, opener);
	install_node(node, NULL);
	config_add(node->node, commands);
}

int config_read(struct config *out, const char *path, enum config_use use, struct error *error)
{
	size_t len;
	char *text = file_read(path, CONFIG_SIZE_MAX, &len, error);
	int result;

	if (!text)
		return -1;
	memcpy(out, &defaults, sizeof(*out));
	out->hlr.international_prefix = digits_parse("00");
	out->hlr.national_prefix = digits_parse("0");
	parsed = out;
	parsed_point_codes = false;
	if (strlen(text) == len)
		result = config_text_run(text + bom_len(text, len), path, use, error);
	else
		result = fail(error, "%s is not plain text; save it as UTF-8", path);
	free(text);
	if (!result && use != CONFIG_LOGGING && config_check(out, error))
		return fail(error, "%s: %s", path, error->text);
	return result;
}

void config_release(struct config *c)
{
	roles_destroy(&c->hlr.admitted);
}
