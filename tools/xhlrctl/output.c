/* An answer, as JSON or as a line for each value. */
#include "xhlrctl.h"

static void print_value(json_t *value)
{
	if (json_is_string(value)) {
		fputs(json_string_value(value), stdout);
	} else if (json_is_boolean(value)) {
		fputs(json_is_true(value) ? "yes" : "no", stdout);
	} else if (json_is_null(value) || (json_is_array(value) && !json_array_size(value))) {
		putchar('-');
	} else if (json_is_array(value)) {
		for (size_t i = 0; i < json_array_size(value); i++) {
			fputs(i ? ", " : "", stdout);
			print_value(json_array_get(value, i));
		}
	} else {
		json_dumpf(value, stdout, JSON_ENCODE_ANY);
	}
}

/* Within groups, which hold counters, zeros are left out. */
static void print_object(const char *prefix, json_t *object)
{
	const char *key;
	json_t *value;

	json_object_foreach(object, key, value) {
		char name[128];

		snprintf(name, sizeof(name), "%s%s%s", prefix, *prefix ? "." : "", key);
		if (json_is_object(value)) {
			print_object(name, value);
		} else if (!*prefix || !json_is_integer(value) || json_integer_value(value)) {
			printf("%-40s ", name);
			print_value(value);
			putchar('\n');
		}
	}
}

static const char *text_of(json_t *object, const char *key)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text ? text : "-";
}

static void print_link(json_t *link)
{
	json_t *closed = json_object_get(link, "closed_point_codes"), *path;
	size_t i;

	printf("%-16s %-7s %-9s", text_of(link, "peer"), text_of(link, "role"),
	       text_of(link, "state"));
	json_array_foreach(json_object_get(link, "paths"), i, path)
		printf(" %s%s", text_of(path, "address"),
	               !json_is_true(json_object_get(path, "active"))   ? " (failed)"
	               : json_is_true(json_object_get(path, "current")) ? " (in use)"
	                                                                : "");
	if (json_is_string(json_object_get(link, "problem")))
		printf(" %s", text_of(link, "problem"));
	if (json_array_size(closed)) {
		fputs("; no way to point code ", stdout);
		print_value(closed);
	}
	putchar('\n');
}

static void print_links(json_t *links)
{
	printf("%-16s %-7s %-9s %s\n", "PEER", "ROLE", "STATE", "PATHS");
	for (size_t i = 0; i < json_array_size(links); i++)
		print_link(json_array_get(links, i));
}

void print_answer(json_t *answer, bool as_json)
{
	if (as_json)
		print_json(json_incref(answer));
	else if (json_object_get(answer, "links"))
		print_links(json_object_get(answer, "links"));
	else
		print_object("", answer);
}
