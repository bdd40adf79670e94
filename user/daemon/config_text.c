/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "daemon/config_text.h"

#include <osmocom/sigtran/osmo_ss7.h>
#include <osmocom/vty/logging.h>
#include <stdarg.h>
#include <talloc.h>

#include "daemon/commands.h"
#include "util/log.h"

/* libosmovty would run the rest of a longer line as a command of its own. */
#define LINE_MAX_LEN 510
_Static_assert(LINE_MAX_LEN <= VTY_BUFSIZ - 2, "with its newline and its zero");

/* libosmovty's callbacks have no argument for it, so there is one reading at a time. */
static struct reading {
	struct vty *vty;
	enum config_use use;
	const char *rest;     /* the lines that the library has not had yet */
	unsigned line_number; /* of the last one that it has had */
	bool left_out;        /* the current top-level block */
	const char *fault;    /* of a line that the library must not get */
	const char *first_line;
	/* The library's objects for the blocks that we are in */
	void *cs7_instance;
	void *sccp_address;
	struct error refusal;
} reading;

int config_refuse(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(reading.refusal.text, sizeof(reading.refusal.text), format, args);
	va_end(args);
	return CMD_WARNING;
}

/* What follows a word at the start of the text, or NULL if another word is there. */
static const char *after_word(const char *text, const char *word)
{
	size_t len = strlen(word);

	if (!text)
		return NULL;
	text += strspn(text, " \t");
	if (strncmp(text, word, len) != 0 || !strchr(" \t\r\n", text[len]))
		return NULL;
	return text + len;
}

static size_t line_length(const char *line)
{
	return strcspn(line, "\r\n");
}

static const char *next_line(const char *line)
{
	line += line_length(line);
	if (line[0] == '\r' && line[1] == '\n')
		return line + 2;
	return *line ? line + 1 : line;
}

static bool has_listener(const char *text)
{
	for (const char *line = text; *line; line = next_line(line)) {
		const char *protocol = after_word(line, "listen");

		if (after_word(protocol, "m3ua") || after_word(protocol, "ipa") ||
		    after_word(protocol, "sua"))
			return true;
	}
	return false;
}

/* Leaving an ASP's or a listener's block opens its socket, so a check leaves those out. It must
 * still give the next line the cs7 block's object, as the library would. */
static int leave_block(struct vty *vty)
{
	bool opens_socket = vty->node == L_CS7_ASP_NODE || vty->node == L_CS7_XUA_NODE;

	/* The library forgets the address when it leaves a title, and then crashes. */
	if (vty->node == L_CS7_SCCPADDR_GT_NODE) {
		vty->node = L_CS7_SCCPADDR_NODE;
		vty->index = reading.sccp_address;
		return 0;
	}
	if (reading.use == CONFIG_START || !opens_socket)
		return osmo_ss7_vty_go_parent(vty);
	vty->node = L_CS7_NODE;
	vty->index = reading.cs7_instance;
	return 0;
}

/* Once. libosmo-sigtran has one set of commands for a server and one for a client. */
static void install_commands(const char *text)
{
	static struct vty_app_info app = { .name = "xhlrd",
		                           .version = XHLR_VERSION,
		                           .go_parent_cb = leave_block };
	static bool installed;

	if (installed)
		return;
	installed = true;
	vty_init(&app);
	osmo_ss7_init();
	if (has_listener(text))
		osmo_ss7_vty_init_sg(NULL);
	else
		osmo_ss7_vty_init_asp(NULL);
	logging_vty_add_cmds();
	config_install_hlr();
	config_install_services();
	config_install_link();
	config_install_peer();
	config_install_network();
	config_install_management();
}

static bool leaves_out(enum config_use use, const char *block)
{
	if (use == CONFIG_LOGGING)
		return !after_word(block, "log");
	return use == CONFIG_RELOAD && (after_word(block, "log") || after_word(block, "cs7"));
}

static bool is_comment_or_blank(const char *line)
{
	return strchr("!#\r\n", line[strspn(line, " \t")]);
}

/* For such a line libosmovty would look for an outer block without end. */
static bool is_left_of_first_line(const char *line)
{
	if (!reading.first_line)
		reading.first_line = line;
	return strspn(line, " \t") < strspn(reading.first_line, " \t");
}

/* libosmo-sigtran crashes on the name of a block that cannot also name a state machine. */
static bool has_bad_name(const char *line)
{
	const char *name =
		after_word(line, "as") ? after_word(line, "as") : after_word(line, "asp");

	if (!name)
		return false;
	name += strspn(name, " \t");
	for (; !strchr(" \t\r\n", *name); name++)
		if (!osmo_identifier_valid((char[]){ *name, 0 }))
			return true;
	return false;
}

static const char *fault_of(const char *line)
{
	if (line_length(line) > LINE_MAX_LEN)
		return "the line has more than " OSMO_STRINGIFY_VAL(LINE_MAX_LEN) " characters";
	if (is_left_of_first_line(line))
		return "the line is indented less than the first one";
	return has_bad_name(line) ? "a name may have only letters, digits, - and _" : NULL;
}

/* The stream's read function. It gives one line at a time, and so runs between two commands. */
static ssize_t give_line(void *unused, char *buffer, size_t size)
{
	const char *line = reading.rest;

	if (reading.vty->node == L_CS7_NODE)
		reading.cs7_instance = reading.vty->index;
	if (reading.vty->node == L_CS7_SCCPADDR_NODE)
		reading.sccp_address = reading.vty->index;
	if (!*line)
		return 0;
	reading.rest = next_line(line);
	reading.line_number++;
	if (!is_comment_or_blank(line) && !strchr(" \t", *line))
		reading.left_out = leaves_out(reading.use, line);
	if (reading.left_out || is_comment_or_blank(line))
		return snprintf(buffer, size, "!\n");
	reading.fault = fault_of(line);
	if (reading.fault)
		return 0;
	if (after_word(after_word(line, "line"), "vty") && reading.use != CONFIG_LOGGING)
		LOGP(DMAIN, LOGL_NOTICE,
		     "line %u: 'line vty' has no effect, since xhlrd has no telnet "
		     "interface; use xhlrctl\n",
		     reading.line_number);
	/* The other kind writes through the main loop, which is not thread-safe. */
	if (after_word(after_word(line, "log"), "stderr"))
		return snprintf(buffer, size, "%.*slog stderr blocking-io\n",
		                (int)strspn(line, " \t"), line);
	return snprintf(buffer, size, "%.*s\n", (int)line_length(line), line);
}

static const char *explain(int result, const char *line)
{
	switch (result) {
	case CMD_ERR_INVALID_INDENT:
		return "the indentation matches no block above";
	case CMD_ERR_AMBIGUOUS:
		return "the abbreviation is ambiguous";
	case CMD_WARNING:
		return reading.refusal.text[0] ? reading.refusal.text : "the value is refused";
	default:
		config_advise(reading.vty->node, line, result == CMD_ERR_INCOMPLETE,
		              &reading.refusal);
		return reading.refusal.text;
	}
}

static int report(int result, const char *path, struct error *error)
{
	char *line = reading.vty->buf;

	if (reading.fault)
		return fail(error, "%s:%u: %s", path, reading.line_number, reading.fault);
	if (result == CMD_SUCCESS)
		return 0;
	line[line_length(line)] = 0;
	return fail(error, "%s:%u: '%s': %s", path, reading.line_number,
	            osmo_escape_str(line + strspn(line, " \t"), -1), explain(result, line));
}

int config_text_run(const char *text, const char *path, enum config_use use, struct error *error)
{
	FILE *stream = fopencookie(NULL, "r", (cookie_io_functions_t){ .read = give_line });
	int result;

	if (!stream)
		return fail(error, "%s: %m", path);
	install_commands(text);
	reading = (struct reading){ .vty = vty_new(), .use = use, .rest = text };
	reading.vty->type = VTY_FILE;
	reading.vty->node = CONFIG_NODE;
	result = report(config_from_file(reading.vty, stream), path, error);
	talloc_free(reading.vty);
	fclose(stream);
	return result;
}
