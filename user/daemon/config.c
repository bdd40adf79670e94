#include <errno.h>
#include <osmocom/vty/logging.h>
#include <stdarg.h>
#include <stdlib.h>

#include "daemon/commands.h"
#include "http/unix_socket.h"

#define CONFIG_SIZE_MAX (1 << 20)

struct config *parsed;
size_t parsed_peer;
bool parsed_point_codes;
static struct error refusal;

static const struct config defaults = {
	.hlr = { .identity.ssn = SSN_HLR,
	         .super_charger = true,
	         .lost_contact_seconds = 60,
	         .review_rate = 1000,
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
	.store = { "/var/lib/xhlr/hlr.db", .outage_limit = 2 * SECONDS,
	           .log_retention = 600 * SECONDS },
	.local_path = "/var/lib/xhlr/front-end",
	.api.socket = API_DEFAULT_SOCKET,
};

int config_refuse(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(refusal.text, sizeof(refusal.text), format, args);
	va_end(args);
	return CMD_WARNING;
}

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
	for (; *commands; commands++)
		install_element(node, *commands);
}

void config_install(struct cmd_node *node, struct cmd_element *opener,
                    struct cmd_element *const *commands)
{
	install_element(CONFIG_NODE, opener);
	install_node(node, NULL);
	config_add(node->node, commands);
}

/* The library has one set of commands for a server and one for a client. */
static void install_commands(const char *text, bool only_check)
{
	static struct vty_app_info app = { .name = "xhlrd", .version = XHLR_VERSION };

	app.go_parent_cb = only_check ? NULL : osmo_ss7_vty_go_parent;
	vty_init(&app);
	osmo_ss7_init();
	if (strstr(text, "\n listen m3ua") || strstr(text, "\n listen ipa") ||
	    strstr(text, "\n listen sua"))
		osmo_ss7_vty_init_sg(NULL);
	else
		osmo_ss7_vty_init_asp(NULL);
	logging_vty_add_cmds();
	config_install_hlr();
	config_install_link();
	config_install_peer();
	config_install_network();
	config_install_management();
}

static const char *explain(int result)
{
	switch (result) {
	case CMD_ERR_INVALID_INDENT:
		return "the indentation matches no block above";
	case CMD_ERR_INCOMPLETE:
		return "a value is missing";
	case CMD_ERR_AMBIGUOUS:
		return "the abbreviation is ambiguous";
	case CMD_WARNING:
		return refusal.text[0] ? refusal.text : "the value is refused";
	default:
		return "no such setting in this block, or a value out of range";
	}
}

/* The number of the line that ends at this offset. */
static unsigned line_ending_at(const char *text, long end)
{
	unsigned line = 1;

	for (long i = 0; i < end - 1; i++)
		line += text[i] == '\n';
	return line;
}

static int execute(char *text, size_t len, const char *path, struct error *error)
{
	FILE *stream = fmemopen(text, len, "r");
	static struct vty *vty;
	int result;

	vty = vty ? vty : vty_new();

	vty->type = VTY_FILE;
	vty->node = CONFIG_NODE;
	vty->indent = NULL;
	INIT_LLIST_HEAD(&vty->parent_nodes);
	result = config_from_file(vty, stream);
	if (result != CMD_SUCCESS) {
		vty->buf[strcspn(vty->buf, "\r\n")] = 0;
		fail(error, "%s:%u: '%s': %s", path, line_ending_at(text, ftell(stream)),
		     osmo_escape_str(vty->buf + strspn(vty->buf, " \t"), -1), explain(result));
	}
	fclose(stream);
	return result == CMD_SUCCESS ? 0 : -1;
}

static bool starts_with(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

static bool leaves_out(enum config_use use, const char *block)
{
	if (use == CONFIG_LOGGING)
		return !starts_with(block, "log ");
	return use == CONFIG_RELOAD && (starts_with(block, "log ") || starts_with(block, "cs7 "));
}

/* The text for the library, line for line, with the blocks that this use leaves out as comments. */
static void rewrite(const char *text, enum config_use use, FILE *out)
{
	bool hidden = false;

	for (size_t len; *text; text += len + (text[len] != 0) + starts_with(text + len, "\r\n")) {
		len = strcspn(text, "\r\n");
		if (!strchr(" \t!#\r\n", *text))
			hidden = leaves_out(use, text);
		if (hidden)
			fputs("!\n", out);
		/* The other kind writes through the main loop, which is not thread-safe. */
		else if (starts_with(text, "log stderr"))
			fputs("log stderr blocking-io\n", out);
		else
			fprintf(out, "%.*s\n", (int)len, text);
	}
	fputs("!\n", out);
}

static int read_text(const char *text, size_t len, const char *path, enum config_use use,
                     struct error *error)
{
	char *lines;
	FILE *out;
	int result;

	if (strlen(text) != len)
		return fail(error, "%s is not plain text; save it as UTF-8", path);
	text += bom_len(text, len);
	out = open_memstream(&lines, &len);
	rewrite(text, use, out);
	fclose(out);
	if (use <= CONFIG_START)
		install_commands(lines, use == CONFIG_CHECK);
	result = execute(lines, len, path, error);
	free(lines);
	return result;
}

int config_read(struct config *out, const char *path, enum config_use use, struct error *error)
{
	size_t len;
	char *text = file_read(path, CONFIG_SIZE_MAX, &len, error);
	int result;

	if (!text)
		return -1;
	memcpy(out, &defaults, sizeof(*out));
	parsed = out;
	parsed_point_codes = false;
	refusal.text[0] = 0;
	result = read_text(text, len, path, use, error);
	free(text);
	if (!result && use != CONFIG_LOGGING && config_check(out, error))
		return fail(error, "%s: %s", path, error->text);
	return result;
}
