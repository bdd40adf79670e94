/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Help and completion, both from the tables. */
#include "xhlrctl.h"

#define OPTION_ROW(id, name_, letter_, argument_, help_)                        \
	[OPTION_##id] = { OPTION(name_, argument_, help_), .letter = (letter_), \
		          .unabbreviated = OPTION_##id >= FIRST_UNABBREVIATED },
#define ATTRIBUTE_ROW(name, type, form, reader, help) \
	OPTION_ROW(name, #name, 0, "TEXT", help ", or " NO_VALUE)

/* clang-format off */
const struct option_row option_rows[OPTION_KINDS + 1] = {
	OPTIONS(OPTION_ROW)
	SUBSCRIBER_ATTRIBUTES(ATTRIBUTE_ROW)
};
/* clang-format on */

static void print_options(FILE *out, uint32_t options)
{
	struct option_row chosen[OPTION_KINDS + 2] = { { .help = "Options:" } };
	size_t count = 1;

	for (int id = 0; id < OPTION_KINDS; id++)
		if (options & 1U << id)
			chosen[count++] = option_rows[id];
	options_print(out, chosen);
}

static bool starts_with_words(const struct command *c, const char *words)
{
	size_t len = strlen(words);

	return !strncmp(c->words, words, len) && (!len || !c->words[len] || c->words[len] == ' ');
}

static void print_synopsis(FILE *out, const struct command *c)
{
	int width = fprintf(out, "  %s%s%s", c->words, *c->operands ? " " : "", c->operands);

	fprintf(out, "%*s  %s\n", MAX(33 - width, 0), "", c->help);
}

static void print_usage(FILE *out, const char *words)
{
	fputs("Usage: xhlrctl [OPTION]... COMMAND\n", out);
	if (!*words)
		fputs("Provisions and watches a running xhlrd. A FILE of - is standard input or "
		      "output.\n",
		      out);
	fputs("\nCommands:\n", out);
}

bool print_help(FILE *out, const char *words)
{
	uint32_t options = *words ? 0 : (1U << FIRST_OF_COMMANDS) - 1;
	bool any = false;

	for (const struct command *c = commands; c->words; c++) {
		if (!starts_with_words(c, words))
			continue;
		if (!any)
			print_usage(out, words);
		print_synopsis(out, c);
		options |= c->options;
		any = true;
	}
	if (any)
		print_options(out, options | WITH(JSON));
	return any;
}

static bool takes_argument(const char *word)
{
	if (word[0] != '-')
		return false;
	for (const struct option_row *o = option_rows; o->help; o++) {
		bool is_long = word[1] == '-' && !strcmp(word + 2, o->name);
		bool is_short = o->letter && word[1] == o->letter && !word[2];

		if (is_long || is_short)
			return o->argument != NULL;
	}
	return false;
}

void print_completions(char **words, int count)
{
	uint32_t options = (1U << FIRST_OF_COMMANDS) - 1;
	char given[128] = "";
	size_t len = 0;

	if (count && takes_argument(words[count - 1]))
		return;
	for (int i = 0; i < count && len < sizeof(given) - 1; i += 1 + takes_argument(words[i]))
		if (words[i][0] != '-')
			len += snprintf(given + len, sizeof(given) - len, "%s ", words[i]);
	for (const struct command *c = commands; c->words; c++) {
		size_t whole = strlen(c->words);

		if (len > whole && !strncmp(given, c->words, whole) && given[whole] == ' ')
			options |= c->options;
		else if (len < whole && !strncmp(given, c->words, len))
			printf("%.*s\n", (int)strcspn(c->words + len, " "), c->words + len);
	}
	for (int id = 0; id < OPTION_KINDS; id++)
		if (options & 1U << id)
			printf("--%s\n", option_rows[id].name);
}
