/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "subscriber/camel.h"

#include "subscriber/input.h"

#define WITHOUT_KEY "without_camel"

static const char *const *const keys = NAMES("o_csi", "t_csi", "sms_csi", WITHOUT_KEY, );
static const char *const *const handlings = NAMES("continue", "release", );
static const char *const *const withouts = NAMES("serve", "bar", "refuse", );

static int lowest_phase(enum csi_kind kind)
{
	return kind == SMS_CSI ? CAMEL_PHASE_MAX : 1;
}

struct map_csi camel_csi_for(const struct camel *camel, enum csi_kind kind, uint8_t capabilities)
{
	/* collectedInfo, termAttemptAuthorized and sms-CollectedInfo */
	static const uint8_t detection_points[] = { [O_CSI] = 2, [T_CSI] = 12, [SMS_CSI] = 1 };
	const struct csi *csi = &camel->csis[kind];

	for (int phase = csi->phase; phase >= lowest_phase(kind); phase--)
		if (capabilities & CAN_CAMEL_1 << (phase - 1))
			return (struct map_csi){ .detection_point =
				                         MAP_INTEGER(detection_points[kind]),
				                 .service_key = MAP_INTEGER(csi->service_key),
				                 .gsm_scf = csi->gsm_scf,
				                 .default_handling = MAP_INTEGER(csi->releases),
				                 .phase = MAP_INTEGER(phase) };
	return (struct map_csi){ 0 };
}

bool camel_is_lacking(const struct camel *camel, enum csi_kind kind, uint8_t capabilities)
{
	return camel->csis[kind].gsm_scf && !camel_csi_for(camel, kind, capabilities).gsm_scf;
}

uint8_t camel_needs(const struct camel *camel)
{
	bool refuses = camel->without == WITHOUT_CAMEL_REFUSE;
	uint8_t needs = 0;

	if (camel->csis[O_CSI].gsm_scf)
		needs |= USES_CAMEL | (refuses ? INSISTS_ON_CAMEL_1 : 0);
	if (camel->csis[SMS_CSI].gsm_scf)
		needs |= USES_CAMEL | (refuses ? INSISTS_ON_CAMEL_3 : 0);
	return needs;
}

static int read_csi(json_t *json, enum csi_kind kind, struct csi *out, struct error *error)
{
	int64_t service_key = -1, phase = CAMEL_PHASE_MAX;
	int handling = 0;

	if (input_check_keys(json, NAMES("gsm_scf", "service_key", "phase", "default_handling", ),
	                     error) ||
	    input_number("gsm_scf", json_string_value(json_object_get(json, "gsm_scf")),
	                 &out->gsm_scf, error) ||
	    input_integer_at(json, "service_key", 0, INT32_MAX, &service_key, error) ||
	    input_integer_at(json, "phase", lowest_phase(kind), CAMEL_PHASE_MAX, &phase, error) ||
	    input_name_at(json, "default_handling", handlings, &handling, error))
		return -1;
	if (service_key < 0)
		return fail(error, "service_key is missing");
	out->service_key = service_key;
	out->phase = phase;
	out->releases = handling;
	return 0;
}

int input_camel(json_t *json, struct camel *out, struct error *error)
{
	int without = WITHOUT_CAMEL_SERVE;

	*out = (struct camel){ 0 };
	if (json_is_false(json))
		return 0;
	if (input_check_keys(json, keys, error) ||
	    input_name_at(json, WITHOUT_KEY, withouts, &without, error))
		return -1;
	out->without = without;
	for (int kind = 0; kind < CSI_KINDS; kind++) {
		json_t *csi = json_object_get(json, keys[kind]);

		if (csi && !json_is_null(csi) && read_csi(csi, kind, &out->csis[kind], error))
			return fail(error, "%s: %s", keys[kind], error->text);
	}
	return 0;
}

json_t *camel_json(const struct camel *camel)
{
	json_t *json = json_object();

	for (int kind = 0; kind < CSI_KINDS; kind++) {
		const struct csi *csi = &camel->csis[kind];

		if (csi->gsm_scf)
			json_object_set_new(
				json, keys[kind],
				json_pack("{so si si ss}", "gsm_scf", json_digits(csi->gsm_scf),
			                  "service_key", csi->service_key, "phase", csi->phase,
			                  "default_handling", handlings[csi->releases]));
	}
	if (camel->without)
		json_object_set_new(json, WITHOUT_KEY, json_string(withouts[camel->without]));
	return json;
}
