/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a scenario does through the HLR's management API. */
#include <stdlib.h>

#include "world.h"

#define RESET_TIMEOUT (5 * SECONDS)

static json_t *call(struct world *w, struct api_call request)
{
	if (w->network->target.control)
		return api_call(w->network->target.control, &request, w->error);
	fail(w->error, "this needs --control");
	return NULL;
}

static json_t *get(struct world *w, const struct mobile *m)
{
	return call(w, (struct api_call){ .method = "GET",
	                                  .path = "/v1/subscribers/",
	                                  .last = DIGITS(m->imsi) });
}

static int put_services(struct world *w, const struct mobile *m, json_t *services)
{
	json_t *body = json_pack("{sO}", "services", services), *answer;
	char *text = json_dumps(body, 0);

	answer = call(w, (struct api_call){ .method = "PUT",
	                                    .path = "/v1/subscribers/",
	                                    .last = DIGITS(m->imsi),
	                                    .content_type = "application/json",
	                                    .body = { (uint8_t *)text, strlen(text) } });
	free(text);
	json_decref(body);
	json_decref(answer);
	return answer ? 0 : -1;
}

static void note_undo(struct mobile *m, json_t *services, const json_t *overrides)
{
	const char *key;
	json_t *value;

	if (!m->undo)
		m->undo = json_object();
	json_object_foreach(services, key, value) {
		json_t *old = json_object_get(overrides, key);

		if (!json_object_get(m->undo, key))
			json_object_set(m->undo, key, old ? old : json_null());
	}
}

int world_save_settings(struct world *w, struct mobile *m)
{
	json_t *subscriber, *settings;

	if (!w->network->target.control || json_object_get(m->undo, "wrong_passwords"))
		return 0;
	subscriber = get(w, m);
	if (!subscriber)
		return -1;
	settings =
		json_pack("{sn sn sn sn sn sn sn sn sn}", "forward_unconditional", "forward_busy",
	                  "forward_no_reply", "forward_not_reachable", "no_reply_time",
	                  "call_barring", "call_waiting", "barring_password", "wrong_passwords");
	note_undo(m, settings, json_object_get(subscriber, "services"));
	json_decref(settings);
	json_decref(subscriber);
	return 0;
}

/* What the audit will expect of the nodes. */
static void note_services(struct mobile *m, json_t *services)
{
	json_t *category = json_object_get(services, "category");
	json_t *camel = json_object_get(services, "camel");

	if (category)
		m->category = json_is_integer(category) ? (int)json_integer_value(category) : -1;
	if (camel)
		m->camel_phase = (int)json_integer_value(
			json_object_get(json_object_get(camel, "o_csi"), "phase"));
	if (json_object_get(services, "forward_busy"))
		m->knows_forwarding = false;
}

int world_change(struct world *w, struct mobile *m, json_t *services)
{
	json_t *before = world_await(w, m) ? NULL : get(w, m), *after = NULL;
	uint64_t began = monotonic_now();

	if (before && !put_services(w, m, services)) {
		note_undo(m, services, json_object_get(before, "services"));
		after = get(w, m);
	}
	if (after && !json_equal(json_object_get(before, "age"), json_object_get(after, "age"))) {
		m->changed_at = began;
		w->events.changes++;
	}
	note_services(m, services);
	audit_touch(w, m);
	json_decref(before);
	json_decref(after);
	return after ? 0 : -1;
}

int world_undo_changes(struct world *w)
{
	int result = 0;

	for (struct mobile *m = w->mobiles; m < w->mobiles + w->plan->subscribers; m++) {
		if (m->undo && put_services(w, m, m->undo))
			result = -1;
		json_decref(m->undo);
		m->undo = NULL;
	}
	return result;
}

static bool has_heard_reset(const struct serving_node *node)
{
	const struct visitor *v =
		llist_first_entry_or_null(&node->by_contact, struct visitor, by_contact);

	return !v || v->must_update;
}

/* The HLR paces its Resets, so being quiet does not mean that it is done. */
int world_reset_hlr(struct world *w)
{
	json_t *answer = call(w, (struct api_call){ .method = "POST", .path = "/v1/reset" });
	uint64_t end = monotonic_now() + RESET_TIMEOUT;

	if (!answer)
		return -1;
	json_decref(answer);
	for (uint32_t i = 0; i < w->plan->node_count; i++)
		while (!has_heard_reset(&w->nodes[i]) && monotonic_now() < end)
			if (network_poll(w->network, w->error))
				return -1;
	return 0;
}

int world_provision(struct world *w)
{
	char *text = NULL;
	size_t len = 0;
	FILE *csv = open_memstream(&text, &len);
	json_t *answer;

	fputs("imsi,msisdn\n", csv);
	for (const struct mobile *m = w->mobiles; m < w->mobiles + w->plan->subscribers; m++)
		fprintf(csv, "%s,%s\n", DIGITS(m->imsi), DIGITS(m->msisdn));
	fclose(csv);
	answer = call(w, (struct api_call){ .method = "POST",
	                                    .path = "/v1/import",
	                                    .content_type = "text/csv",
	                                    .body = { (uint8_t *)text, len } });
	free(text);
	json_decref(answer);
	return answer ? 0 : -1;
}
