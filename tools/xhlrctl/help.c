/* Help and completion, both from the tables. */
#include "xhlrctl.h"

#define OPTION_TYPE(id, ...) { __VA_ARGS__ },

const struct option_type option_types[OPTION_KINDS] = { OPTIONS(OPTION_TYPE) };

static void print_options(FILE *out, uint32_t options)
{
	fputs("\nOptions:\n", out);
	for (int id = 0; id < OPTION_KINDS; id++) {
		const struct option_type *o = &option_types[id];

		if (!(options & 1U << id))
			continue;
		fprintf(out, o->letter ? "  -%c, " : "      ", o->letter);
		fprintf(out, "--%s %-*s  %s\n", o->name, 16 - (int)strlen(o->name),
		        o->argument ? o->argument : "", o->help);
	}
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

bool print_help(FILE *out, const char *words)
{
	uint32_t options = *words ? 0 : (1U << FIRST_OF_COMMANDS) - 1;
	bool any = false;

	for (const struct command *c = commands; c->words; c++) {
		if (!starts_with_words(c, words))
			continue;
		if (!any)
			fprintf(out, "Usage: xhlrctl [OPTION]... COMMAND\n%s\nCommands:\n",
			        *words ? ""
			               : "Provisions and watches a running xhlrd. A FILE of - is "
			                 "standard input or output.\n");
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
	for (const struct option_type *o = option_types; o < option_types + OPTION_KINDS; o++)
		if (o->argument && word[0] == '-' &&
		    (word[1] == '-' ? !strcmp(word + 2, o->name)
		                    : o->letter && word[1] == o->letter && !word[2]))
			return true;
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
			printf("--%s\n", option_types[id].name);
}
