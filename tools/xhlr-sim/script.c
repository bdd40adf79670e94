/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a scenario file. */
#include "script.h"
#include "mmi.h"

#include <ctype.h>
#include <stdlib.h>

#define FILE_SIZE_MAX (16 << 20)
#define SUBSCRIBERS_MAX 1000000
#define DEFAULT_CAPACITY 10000
#define LADDER_STATEMENTS_MAX 100
#define BLANKS " \t"

struct reader {
	struct script *script;
	char *rest; /* of the line */
	struct error *error;
};

/* Empty at the end of the line, where a comment may start. */
static const char *next_word(struct reader *r)
{
	char *word = r->rest + strspn(r->rest, BLANKS);

	if (*word == '#')
		*word = 0;
	r->rest = word + strcspn(word, BLANKS);
	if (*r->rest)
		*r->rest++ = 0;
	return word;
}

static int read_count(struct reader *r, const char *what, uint32_t most, uint32_t *out)
{
	const char *word = next_word(r);
	int value;

	if (!isdigit((unsigned char)*word) || osmo_str_to_int(&value, word, 10, 1, (int)most))
		return fail(r->error, "%s must be 1 to %u, not '%s'", what, most,
		            osmo_escape_str(word, -1));
	*out = value;
	return 0;
}

static int read_duration(struct reader *r, uint64_t *out)
{
	static const char units[] = "smhd";
	static const uint64_t lengths[] = { SECONDS, MINUTES, HOURS, 24 * HOURS };
	const char *word = next_word(r);
	size_t digits = strspn(word, "0123456789");
	const char *unit =
		word[digits] ? strchr(units, tolower((unsigned char)word[digits])) : NULL;

	if (!digits || digits > 3 || !unit || word[digits + 1])
		return fail(r->error, "a duration is up to 999 and s, m, h or d, such as 90m");
	*out = strtoull(word, NULL, 10) * lengths[unit - units];
	return 0;
}

static int find_node(const struct plan *plan, const char *name)
{
	for (uint32_t i = 0; i < plan->node_count; i++)
		if (!strcasecmp(plan->nodes[i].name, name))
			return (int)i;
	return -1;
}

static int read_phase(struct reader *r, uint8_t *out)
{
	const char *word = next_word(r);

	if (strlen(word) != 1 || !strchr("0123", *word))
		return fail(r->error, "a CAMEL phase is 1, 2 or 3, or 0 for none");
	*out = *word - '0';
	return 0;
}

/* A code may start with what would else begin a comment. */
static int read_code(struct reader *r, struct statement *s)
{
	char *code = r->rest + strspn(r->rest, BLANKS);

	r->rest = code + strcspn(code, BLANKS);
	if (*r->rest)
		*r->rest++ = 0;
	s->dialled = zalloc(sizeof(*s->dialled));
	return mmi_read(code, s->dialled, r->error);
}

static int read_node_option(struct reader *r, struct node_plan *node, const char *word)
{
	bool cs = node->domain == DOMAIN_CS;

	if (!strcasecmp(word, "capacity"))
		return read_count(r, "the capacity", SERVING_CAPACITY_MAX, &node->capacity);
	if (!strcasecmp(word, "audit"))
		return read_duration(r, &node->audit_interval);
	if (!strcasecmp(word, "camel"))
		return read_phase(r, &node->camel_phase);
	if (!strcasecmp(word, "legacy"))
		node->legacy = true;
	else if (cs && !strcasecmp(word, "ask-mobile"))
		node->asks_mobile = true;
	else if (cs && !strcasecmp(word, "mtrf"))
		node->signals_mtrf = true;
	else
		return fail(r->error, "'%s' is none of legacy, capacity, audit, camel%s",
		            osmo_escape_str(word, -1), cs ? ", ask-mobile, mtrf" : "");
	return 0;
}

static int read_node(struct reader *r, enum domain domain)
{
	struct plan *plan = &r->script->scenario.plan;
	struct node_plan node = { .domain = domain, .capacity = DEFAULT_CAPACITY };
	const char *word = next_word(r);

	if (!osmo_identifier_valid(word) ||
	    OSMO_STRLCPY_ARRAY(node.name, word) >= sizeof(node.name))
		return fail(r->error, "a node needs a name of up to 16 letters and digits");
	if (find_node(plan, word) >= 0 || !strcasecmp(word, "hlr"))
		return fail(r->error, "the name %s is taken", word);
	if (plan->node_count == WORLD_NODES_MAX)
		return fail(r->error, "more than %d nodes", WORLD_NODES_MAX);
	while (*(word = next_word(r)))
		if (read_node_option(r, &node, word))
			return -1;
	plan->nodes[plan->node_count++] = node;
	return 0;
}

static int read_place(struct reader *r, struct statement *s)
{
	const char *word = next_word(r);

	s->node = find_node(&r->script->scenario.plan, word);
	if (s->node >= 0 || (s->verb == VERB_RESTART && !strcasecmp(word, "hlr")))
		return 0;
	return fail(r->error, "no node above is named '%s'", osmo_escape_str(word, -1));
}

static int read_services(struct reader *r, struct statement *s)
{
	json_error_t why;

	s->services = json_loads(r->rest, JSON_DISABLE_EOF_CHECK | JSON_REJECT_DUPLICATES, &why);
	if (!json_is_object(s->services))
		return fail(r->error, "a change needs its services as a JSON object%s%s",
		            s->services ? "" : ": ", why.text);
	r->rest += why.position;
	return 0;
}

static int read_operands(struct reader *r, struct statement *s)
{
	struct plan *plan = &r->script->scenario.plan;
	const char *word;

	if (s->verb <= VERB_CHANGE) {
		if (read_count(r, "the subscriber", SUBSCRIBERS_MAX, &s->mobile))
			return -1;
		plan->subscribers = MAX(plan->subscribers, s->mobile);
		s->mobile--;
	}
	if (((s->verb <= VERB_MOVE || s->verb == VERB_RESTART || s->verb == VERB_CAMEL) &&
	     read_place(r, s)) ||
	    (s->verb == VERB_CAMEL && read_phase(r, &s->camel_phase)) ||
	    (s->verb == VERB_DIAL && read_code(r, s)) ||
	    (s->verb == VERB_CHANGE && read_services(r, s)) ||
	    (s->verb == VERB_WAIT && read_duration(r, &s->duration)))
		return -1;
	word = next_word(r);
	s->loses_contact = s->verb == VERB_MOVE && !strcasecmp(word, "lose-contact");
	if (s->loses_contact)
		word = next_word(r);
	if (*word)
		return fail(r->error, "'%s' is a word too many", osmo_escape_str(word, -1));
	return 0;
}

static int read_line(struct reader *r, unsigned line)
{
	static const char *const verbs[] = { "attach",  "move",  "call",   "sms",    "busy",
		                             "idle",    "dial",  "notify", "locate", "change",
		                             "restart", "camel", "wait",   "count" };
	struct statement s = { .line = line };
	struct script *script = r->script;
	const char *word;

	OSMO_STRLCPY_ARRAY(s.text, osmo_escape_str(r->rest + strspn(r->rest, BLANKS), -1));
	word = next_word(r);
	if (!*word)
		return 0;
	if (!strcasecmp(word, "vlr") || !strcasecmp(word, "sgsn"))
		return read_node(r, tolower(*word) == 'v' ? DOMAIN_CS : DOMAIN_PS);
	while (s.verb < ARRAY_SIZE(verbs) && strcasecmp(verbs[s.verb], word) != 0)
		s.verb++;
	if (s.verb == ARRAY_SIZE(verbs))
		return fail(r->error, "there is no statement '%s'", osmo_escape_str(word, -1));
	if (!(script->count & (script->count - 1)))
		script->statements =
			realloc_array(script->statements, 2 * script->count + 1, sizeof(s));
	script->statements[script->count] = s;
	return read_operands(r, &script->statements[script->count++]);
}

static int read_text(struct script *script, char *text, struct error *error)
{
	const char *name = script->scenario.name;

	text += bom_len(text, strlen(text));
	for (unsigned line = 1; *text; line++) {
		struct reader r = { .script = script, .rest = text, .error = error };
		char *end = text + strcspn(text, "\r\n");

		text = end + (*end != 0) + !strncmp(end, "\r\n", 2);
		*end = 0;
		if (read_line(&r, line))
			return fail(error, "%s:%u: %s", name, line, error->text);
	}
	if (!script->count)
		return fail(error, "%s: nothing happens in it", name);
	return 0;
}

static char *read_file(const char *path, struct error *error)
{
	FILE *file = fopen(path, "re");
	char *text = zalloc(FILE_SIZE_MAX + 1);
	size_t len = file ? fread(text, 1, FILE_SIZE_MAX, file) : 0;
	int result = 0;

	if (!file || ferror(file))
		result = fail(error, "%s is no built-in scenario, and as a file: %m", path);
	else if (len == FILE_SIZE_MAX)
		result = fail(error, "%s has 16 MiB or more", path);
	else if (strlen(text) != len)
		result = fail(error, "%s is not plain text; save it as UTF-8", path);
	if (file)
		fclose(file);
	if (!result)
		return text;
	free(text);
	return NULL;
}

struct script *script_load(const char *name, struct error *error)
{
	char *text = built_in_script(name) ? strdup(built_in_script(name)) : read_file(name, error);
	struct script *script = zalloc(sizeof(*script));

	script->scenario = (struct scenario){ .plan = { .subscribers = 1, .window = 1 },
		                              .name = name,
		                              .play = script_play,
		                              .data = script };
	if (!text || read_text(script, text, error)) {
		script_free(script);
		script = NULL;
	} else {
		script->scenario.has_ladder = script->count <= LADDER_STATEMENTS_MAX;
	}
	free(text);
	return script;
}

const struct scenario *script_scenario(const struct script *script)
{
	return &script->scenario;
}

void script_free(struct script *script)
{
	for (size_t i = 0; script && i < script->count; i++) {
		json_decref(script->statements[i].services);
		free(script->statements[i].dialled);
	}
	if (script)
		free(script->statements);
	free(script);
}
