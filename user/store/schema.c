/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "store/schema.h"

/* Those that this xhlr understands. The last is NULL. */
static const char *const features[] = { NULL };

int schema_check_version(uint64_t version, size_t ours, struct error *error)
{
	if (version <= ours)
		return 0;
	return fail(error,
	            "store: schema version %llu is newer than this xhlr's, %zu; upgrade xhlr",
	            (unsigned long long)version, ours);
}

int schema_check_feature(const char *name, struct error *error)
{
	for (const char *const *known = features; *known; known++)
		if (!strcmp(*known, name))
			return 0;
	return fail(error,
	            "store: it needs the feature '%.40s', which this xhlr lacks; upgrade xhlr",
	            osmo_escape_str(name, -1));
}
