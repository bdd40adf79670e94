/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What users write: CSV files, services, keys, profiles and roaming policies; and what a capture
 * picks from. */
#include <stdlib.h>

#include "csv/table.h"
#include "harness.h"
#include "monitor/capture_filter.h"
#include "provision/profiles.h"
#include "subscriber/input.h"
#include "subscriber/keys_json.h"
#include "subscriber/services_json.h"

enum {
	CSV,
	SERVICES,
	KEYS,
	PROFILE,
	POLICY,
	CAPTURED,
	KINDS
};

static struct provision *provision;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	provision = start_hlr(NULL);
	return 0;
}

/* What is accepted is stored as it is written back, so that must be accepted and mean the same. */
static void read_services(json_t *json)
{
	struct error error;
	struct services *first = input_services(provision->hlr->policies, NULL, json, &error),
			*second;
	json_t *written, *again;

	if (!first)
		return;
	written = services_json(provision->hlr->policies, first);
	second = input_services(provision->hlr->policies, NULL, written, &error);
	OSMO_ASSERT(second);
	again = services_json(provision->hlr->policies, second);
	OSMO_ASSERT(json_equal(written, again));
	json_decref(written);
	json_decref(again);
	free(first);
	free(second);
}

static int check_row(void *unused, const struct csv_row *row, struct error *error)
{
	digits_t imsi;

	for (int column = 0; column < COLUMN_COUNT; column++)
		OSMO_ASSERT(!row->cells[column] || !strchr(row->cells[column], '\n'));
	OSMO_ASSERT(input_imsi(row->cells[FIELD_imsi], &imsi, error) || digits_valid(imsi));
	return 0;
}

static void read_csv(struct bytes text)
{
	FILE *file = text.len ? fmemopen((void *)text.data, text.len, "r") : NULL;
	struct csv_reader reader = { check_row, .ignored = json_array(), .warnings = json_array() };

	if (file) {
		csv_read_rows(file, &reader, &(struct error){ 0 });
		fclose(file);
	}
	json_decref(reader.ignored);
	json_decref(reader.warnings);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	int kind = size ? data[0] % KINDS : KEYS;
	char *text = strndup(size ? (const char *)data + 1 : "", size - !!size);
	json_t *json = kind == CSV ? NULL : json_loads(text, 0, NULL);
	struct error error;

	if (kind == CSV)
		read_csv((struct bytes){ data + 1, size - 1 });
	else if (kind == CAPTURED)
		capture_filter_wants(&(struct capture_filter){ digits_parse("001010000000001"),
		                                               digits_parse("99910000001") },
		                     (struct bytes){ data + 1, size - 1 });
	else if (json && kind == SERVICES)
		read_services(json);
	else if (json && kind == KEYS)
		input_keys(json, &(struct keys){ 0 }, &(struct keys){ 0 }, &error);
	else if (json)
		document_load(
			provision,
			&(struct document){ kind == PROFILE ? DOCUMENT_PROFILE : DOCUMENT_POLICY, 2,
		                            "fuzzed", 1, text },
			&error);
	json_decref(json);
	free(text);
	return 0;
}
