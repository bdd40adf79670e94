/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Hands the procedures to the HLR. */
#include "hlr/procedures/operations.h"

#include "hlr/procedures/cancel_location.h"
#include "hlr/procedures/message_waiting.h"
#include "hlr/procedures/modify_subscriber_data.h"
#include "hlr/procedures/reset.h"
#include "hlr/procedures/update_location.h"

#define OPERATION_ROW(name, ...) { .handler = name, __VA_ARGS__ },

static const struct hlr_operation operations[] = { HLR_OPERATIONS(OPERATION_ROW) };

static bool queue_owed(struct hlr *hlr, struct subscriber *s)
{
	bool owed = false;

	if (hlr_keys_have_changed(hlr, s))
		return withdraw_for_new_keys(hlr, s);
	if (s->mobility.waiting && hlr->replication->tends_alerts(hlr, s))
		owed = alert_service_centres(hlr, s);
	for (int domain = 0; domain < DOMAIN_COUNT; domain++) {
		if (!hlr_serving_node(hlr, s, domain)->number ||
		    !hlr->replication->tends_node(hlr, s, domain))
			continue;
		if (withdraw_if_owed(hlr, s, domain) || modify_if_owed(hlr, s, domain))
			owed = true;
	}
	return owed;
}

const struct hlr_procedures hlr_procedures = {
	.operations = operations,
	.operation_count = ARRAY_SIZE(operations),
	.settle = update_location_settle,
	.queue_owed = queue_owed,
	.cancel_withdrawn = cancel_withdrawn,
	.resume_cancels = cancel_resume,
	.queue_next_reset = reset_queue_next,
};
