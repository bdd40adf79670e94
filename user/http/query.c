/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parameters of a request's query. */
#include "http/call.h"
#include "subscriber/input.h"

const char *query_text(const struct call *c, const char *name)
{
	return json_string_value(json_object_get(c->query, name));
}

int query_integer(const struct call *c, const char *name, uint64_t least, uint64_t most,
                  uint64_t *out)
{
	const char *text = query_text(c, name);
	int64_t value;

	if (!text)
		return 0;
	if (osmo_str_to_int64(&value, text, 10, (int64_t)least, (int64_t)most))
		return fail(c->error, "%s must be %llu to %llu", name, (unsigned long long)least,
		            (unsigned long long)most);
	*out = value;
	return 0;
}

int query_flag(const struct call *c, const char *name, bool *out)
{
	const char *text = query_text(c, name);
	int value;

	if (!text)
		return 0;
	value = input_boolean(name, text, c->error);
	if (value < 0)
		return -1;
	*out = value;
	return 0;
}
