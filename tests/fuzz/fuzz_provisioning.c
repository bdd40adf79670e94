/* What users write: CSV files, services, keys, profiles and roaming policies. */
#include <stdlib.h>

#include "api/input.h"
#include "harness.h"

enum {
	CSV,
	SERVICES,
	KEYS,
	PROFILE,
	POLICY,
	KINDS
};

static struct service *service;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	service = start_hlr(NULL);
	return 0;
}

/* What is accepted is stored as it is written back, so that must be accepted and mean the same. */
static void read_services(json_t *json)
{
	struct error error;
	struct services *first = input_services(service->hlr, NULL, json, &error), *second;
	json_t *written, *again;

	if (!first)
		return;
	written = services_json(service->hlr, first);
	second = input_services(service->hlr, NULL, written, &error);
	OSMO_ASSERT(second);
	again = services_json(service->hlr, second);
	OSMO_ASSERT(json_equal(written, again));
	json_decref(written);
	json_decref(again);
	free(first);
	free(second);
}

static void read_csv(struct bytes file)
{
	struct csv_row *rows = NULL;
	struct error error;
	size_t count = 0;

	if (!input_csv(service->hlr, file, &rows, &count, &error))
		for (size_t i = 0; i < count; i++)
			OSMO_ASSERT(digits_valid(rows[i].imsi));
	free(rows);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	int kind = size ? data[0] % KINDS : KEYS;
	char *text = strndup(size ? (const char *)data + 1 : "", size - !!size);
	json_t *json = kind == CSV ? NULL : json_loads(text, 0, NULL);
	struct error error;

	if (kind == CSV)
		read_csv((struct bytes){ data + 1, size - 1 });
	else if (json && kind == SERVICES)
		read_services(json);
	else if (json && kind == KEYS)
		input_keys(json, &(struct keys){ 0 }, &error);
	else if (json)
		document_load(
			service,
			&(struct document){ kind == PROFILE ? DOCUMENT_PROFILE : DOCUMENT_POLICY, 2,
		                            "fuzzed", 1, text },
			&error);
	json_decref(json);
	free(text);
	return 0;
}
