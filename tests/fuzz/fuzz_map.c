/* SPDX-License-Identifier: GPL-2.0-or-later */
/* BER, TCAP and MAP, into the HLR's procedures. All that it sends must decode, and every dialogue
 * and request must end in time. */
#include <sanitizer/lsan_interface.h>
#include <stdlib.h>

#include "harness.h"
#include "subscriber/keys_json.h"
#include "subscriber/services_json.h"

/* Stands for the transaction id of the HLR's last Begin or Continue. */
#define LAST_ID "LAST"

static struct hlr *hlr;
static uint8_t last_id[4];

static int on_send(struct link *link, const struct unitdata *unitdata)
{
	struct tcap_component component;
	struct tcap_message m;

	OSMO_ASSERT(tcap_decode(&m, unitdata->data) == TCAP_NO_CAUSE);
	while (m.components.len)
		OSMO_ASSERT(!tcap_decode_component(&component, &m.components));
	if (m.otid.len)
		memcpy(last_id, m.otid.bytes, sizeof(last_id));
	return 0;
}

static void add_subscriber(uint32_t number, const char *services, const char *keys)
{
	json_t *patch = json_loads(services, 0, NULL), *card = json_loads(keys, 0, NULL);
	struct details details = { 0 };
	struct error error;

	details.overrides = input_services(hlr->policies, NULL, patch, &error);
	OSMO_ASSERT(details.overrides &&
	            !input_keys(card, &(struct keys){ 0 }, &details.keys, &error));
	subscribers_put(
		&hlr->subscribers, subscribers_take_id(&hlr->subscribers),
		digits_from_integer(1010000000000 + number, 15),
		&(struct subscription){ .msisdn = digits_from_integer(99910000000 + number, 11),
	                                .age = FUZZ_AGE },
		&details);
	free(details.overrides);
	json_decref(patch);
	json_decref(card);
}

#define KEY "\"000102030405060708090a0b0c0d0e0f\""

/* As provisioning would, but the change is thrown away. */
static struct services_request *requests[16];
static size_t request_count;

static bool submit(void *context, struct services_request *request)
{
	if (request_count == ARRAY_SIZE(requests))
		return false;
	requests[request_count++] = request;
	return true;
}

static void carry_out_requests(void)
{
	while (request_count) {
		struct services_request *request = requests[--request_count];
		const struct subscriber *s = subscribers_find(&hlr->subscribers, request->imsi);
		struct services in_force = hlr_services(hlr, s->subscription), overrides = { 0 };

		request->edit(request, &in_force, &overrides, &(struct error){ 0 });
		request->done(request, NULL);
	}
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	hlr = start_hlr(on_send)->hlr;
	hlr->profiles[0]->age = 1;
	hlr->submitter.submit = submit;
	__lsan_disable(); /* it does not look into the mapped subscriber table */
	add_subscriber(1, "{}", "{\"algorithm\": \"milenage\", \"k\": " KEY ", \"opc\": " KEY "}");
	add_subscriber(2,
	               "{\"forward_not_reachable\": \"99919\", \"forward_busy\": \"99919\", "
	               "\"clip\": true,"
	               "\"call_barring\": [\"incoming-when-roaming\"], \"clir\": \"permanent\","
	               "\"subscriber_control\": [\"forwarding\", \"barring\", \"waiting\"],"
	               "\"camel\": {\"t_csi\": {\"gsm_scf\": \"99919\", \"service_key\": 1}}}",
	               "{\"algorithm\": \"comp128v1\", \"k\": " KEY "}");
	__lsan_enable();
	return 0;
}

static void wait_for(uint64_t duration)
{
	urcu_memb_read_lock();
	carry_out_requests();
	urcu_memb_read_unlock();
	hlr->link_user.sweep(hlr, hlr_now(hlr) + duration);
	hlr->journal->tail = hlr->journal->head;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct step step = { 0 };

	for (struct bytes input = { data, size }; next_step(&input, &step);) {
		uint8_t *id = memmem(step.data.data, step.data.len, LAST_ID, sizeof(last_id));
		struct unitdata unitdata = from_vlr(step.data);

		if (id)
			memcpy(id, last_id, sizeof(last_id));
		unitdata.returned = step.operation == UINT8_MAX;
		if (step.data.len)
			hlr->link_user.unitdata(hlr, &unitdata, hlr_now(hlr));
		wait_for(step.operation * SECONDS);
	}
	for (int i = 0; hlr->map.tcap.open_count || hlr->outbound.count; i++) {
		OSMO_ASSERT(i < 1000);
		wait_for(OUTBOUND_LIFETIME / 10);
	}
	for (uint32_t id = 0; id < hlr->subscribers.id_limit; id++)
		hlr->replication->clear_state(hlr, &hlr->subscribers.by_id[id]);
	return 0;
}
