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

void print_answer(json_t *answer, bool as_json)
{
	if (as_json)
		print_json(json_incref(answer));
	else
		print_object("", answer);
}
