/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Says why libosmovty has found no command for a line: the name, the block or the value. */
#include <string.h>

#include "daemon/commands.h"

#define SETTINGS_MAX 256

static struct setting {
	enum config_node node;
	const char *syntax;
} settings[SETTINGS_MAX];

static size_t setting_count;

static const char *const block_names[] = {
	[0] = "hlr", /* HLR_NODE */
	[XDP_LINK_NODE - HLR_NODE] = "link xdp",
	[PEER_NODE - HLR_NODE] = "peer",
	[SOCKET_LINK_NODE - HLR_NODE] = "link socket",
	[MANAGEMENT_NODE - HLR_NODE] = "management",
};

void config_note_setting(enum config_node node, const char *syntax)
{
	OSMO_ASSERT(setting_count < SETTINGS_MAX);
	settings[setting_count++] = (struct setting){ .node = node, .syntax = syntax };
}

/* Whether the line starts with so many words of the syntax, or with all before its first value. */
static bool has_words_of(const char *line, const char *syntax, int most)
{
	for (; most && *syntax >= 'a' && *syntax <= 'z'; most--) {
		size_t len = strcspn(syntax, " ");

		line += strspn(line, " \t");
		if (strcspn(line, " \t") != len || strncmp(line, syntax, len) != 0)
			return false;
		line += len;
		syntax += len + (syntax[len] == ' ');
	}
	return true;
}

/* Adds the syntax of each setting of the block that fits. Returns whether there is one. */
static bool list_forms(int node, const char *line, int words, struct error *out)
{
	const char *separator = "";

	for (const struct setting *s = settings; s < settings + setting_count; s++) {
		const char *rest = strchr(s->syntax, ' ');

		if ((int)s->node != node || !has_words_of(line, s->syntax, words))
			continue;
		if (words == 1)
			fail(out, "%s%s %.*s", out->text, separator, (int)strcspn(rest + 1, " "),
			     rest + 1);
		else
			fail(out, "%s%s '%s'", out->text, separator, s->syntax);
		separator = words == 1 ? "," : " or";
	}
	return *separator;
}

void config_advise(int node, const char *line, bool incomplete, struct error *out)
{
	fail(out, "%s; write", incomplete ? "a value is missing" : "the value is out of range");
	if (list_forms(node, line, INT_MAX, out))
		return;
	fail(out, "no such setting; the first word goes on with");
	if (list_forms(node, line, 1, out))
		return;
	for (const struct setting *s = settings; s < settings + setting_count; s++) {
		if (has_words_of(line, s->syntax, INT_MAX)) {
			fail(out,
			     "no such setting in this block; it belongs under '%s', and indented",
			     block_names[s->node - HLR_NODE]);
			return;
		}
	}
	if (incomplete)
		fail(out, "a value is missing");
	else if (node >= HLR_NODE)
		fail(out, "no such setting under '%s'; configuration.md lists them",
		     block_names[node - HLR_NODE]);
	else if (node == CONFIG_NODE)
		fail(out, "no such block; there are hlr, link xdp, link socket, management, log "
		          "and cs7");
	else
		fail(out, "libosmocore has no such setting in this block, or no such value for it");
}
