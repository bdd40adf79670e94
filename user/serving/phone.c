/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The VLR between a phone and the HLR, for supplementary services and USSD: TS 29.002 22. */
#include <string.h>

#include "map/ussd_text.h"
#include "serving/internal.h"

/* The state of a dialogue that the phone has begun. */
struct dialling {
	void *mobile;
	digits_t imsi;
	struct dialled dialled;
};

static void on_outcome(struct map_dialogue *d, const struct map_outcome *outcome)
{
	const struct dialling *state = MAP_STATE(d, struct dialling);

	node_of(d)->ops->dialled(node_of(d), state->mobile, &state->dialled, outcome);
}

void serving_dial(struct serving_node *node, void *mobile, digits_t imsi,
                  const struct dialled *dialled)
{
	bool is_ussd = dialled->operation == MAP_PROCESS_UNSTRUCTURED_SS_REQUEST;
	const struct map_references references = {
		.destination = { .number = imsi, .indicator = MAP_INTERNATIONAL_IMSI },
		.origination.number = node->config.number,
	};
	struct map_dialogue *d = map_open(
		&node->map, is_ussd ? MAP_AC_NETWORK_UNSTRUCTURED_SS : MAP_AC_NETWORK_FUNCTIONAL_SS,
		2, &node->config.hlr, &(struct route){ 0 });

	if (!d) {
		node->ops->dialled(node, mobile, dialled,
		                   &(struct map_outcome){ .kind = MAP_FAILED });
		return;
	}
	*MAP_STATE(d, struct dialling) =
		(struct dialling){ .mobile = mobile, .imsi = imsi, .dialled = *dialled };
	map_set_references(d, &references);
	map_request_first(d, dialled->operation,
	                  is_ussd ? (const void *)&dialled->ussd : &dialled->ss, on_outcome);
	map_flush(d);
}

void serving_on_password(struct map_dialogue *d, const union map_argument *argument)
{
	const struct dialled *dialled = &MAP_STATE(d, struct dialling)->dialled;
	struct map_password password = { .digits.len = MAP_PASSWORD_LEN };
	uint32_t guidance = argument->password.guidance.value;

	if (guidance >= ARRAY_SIZE(dialled->passwords)) {
		map_refuse(d, MAP_UNEXPECTED_DATA_VALUE);
		return;
	}
	memcpy(password.digits.bytes, dialled->passwords[guidance], MAP_PASSWORD_LEN);
	map_respond(d, &password);
}

/* In the phone's own session, or in one that the network has begun and will end. */
void serving_on_ussd(struct map_dialogue *d, const union map_argument *argument)
{
	struct serving_node *node = node_of(d);
	digits_t own = MAP_STATE(d, struct dialling)->imsi;
	digits_t imsi = own ? own : d->references.destination.number;
	struct ussd_text text;
	struct map_ussd answer;

	if (!own && !node->ops->page(node, imsi)) {
		map_refuse(d, MAP_ABSENT_SUBSCRIBER);
	} else if (!ussd_read_text(&argument->ussd, &text)) {
		map_refuse(d, MAP_UNKNOWN_ALPHABET);
	} else {
		answer = ussd_of_text(node->ops->show(node, imsi, text.text));
		d->stays_open = !own;
		map_respond(d, d->performing->code == MAP_UNSTRUCTURED_SS_REQUEST ? &answer : NULL);
	}
}
