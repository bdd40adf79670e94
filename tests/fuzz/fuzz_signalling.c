/* SPDX-License-Identifier: GPL-2.0-or-later */
/* M3UA in each role, and SCCP with its reassembly. All that we send must decode. */
#include "harness.h"
#include "tests/unit/scratch.h"

enum {
	STEP_M3UA,
	STEP_SCCP,
	STEP_WAIT,
	STEP_KINDS
};

static struct sccp_identity identity;
static struct sclc sclc;
static struct asp asp;

static int on_send(struct asp *unused, bool data_stream, struct bytes message)
{
	struct sccp_message sccp = { .wide_point_codes = sclc.config->wide_point_codes };
	struct m3ua_message m;
	struct m3ua_data data;

	OSMO_ASSERT(!m3ua_decode(&m, message));
	OSMO_ASSERT(!data_stream ||
	            (!m3ua_decode_data(&data, &m) && sccp_decode(&sccp, data.user_data)));
	return 0;
}

static void on_state(struct asp *unused)
{
	asp_notify(&asp, asp.state == ASP_ACTIVE ? AS_ACTIVE : AS_INACTIVE);
}

static void on_unavailable(struct asp *unused)
{
}

static void on_sccp(struct asp *unused, const struct route *route, struct bytes message)
{
	sclc_receive(&sclc, route, message, asp.now);
}

static int echo(void *unused, const struct unitdata *in)
{
	return sclc_send(
		&sclc, &(struct unitdata){ in->route, in->calling, in->called, .data = in->data });
}

static int transfer(void *unused, const struct route *route, struct bytes message)
{
	return asp_send_sccp(&asp, route, message);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	quiet_logging();
	identity = lab_identity();
	sclc.point_code = sclc.shared_point_code = 1;
	sclc.identity = &identity;
	sclc.user.put = echo;
	sclc.transfer = transfer;
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct asp_ops ops = { on_send, on_state, on_unavailable, on_sccp };
	static struct m3ua_writer writer;
	struct xdp_link_config *config = lab_link();
	struct step step = { 0 };
	uint64_t now = SECONDS;

	if (!size)
		return 0;
	config->m3ua.role = data[0] % 4 % 3;
	config->m3ua.traffic_mode = (struct m3ua_option){ data[0] & 4, M3UA_TMOD_OVERRIDE };
	config->m3ua.network_appearance.given = data[0] & 8;
	config->sccp = (struct sccp_config){ data[0] & 16, data[0] & 32 ? SCCP_LUDT : SCCP_XUDT };
	asp = (struct asp){ &config->m3ua, &config->routes, &ops };
	sclc.config = &config->sccp;
	for (size_t i = 0; i < SCCP_REASSEMBLIES_MAX; i++)
		sclc.reassembly.partials[i].expires = 0;
	for (struct bytes input = { data + 1, size - 1 }; next_step(&input, &step);) {
		OSMO_ASSERT(asp_service(&asp, now) > now);
		if (step.operation % STEP_KINDS == STEP_WAIT)
			now += step.operation * SECONDS;
		else
			asp_receive(&asp,
			            step.operation % STEP_KINDS == STEP_SCCP
			                    ? in_m3ua(&writer, step.data)
			                    : step.data,
			            now);
	}
	return 0;
}
