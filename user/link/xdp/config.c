/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/xdp/config.h"

#include "fastpath/answer.h"
#include "fastpath/tables.h"

_Static_assert(XHLR_PORTS_MAX == SCTP_PEERS_MAX + 1, "each peer may have a port of its own");

static void add_port(struct xhlr_settings *settings, uint16_t port)
{
	uint16_t *place = settings->ports;

	while (*place && *place != port)
		place++;
	*place = port;
}

struct xhlr_settings xdp_link_settings(const struct xdp_link_config *config,
                                       const struct sccp_identity *identity,
                                       uint32_t max_subscribers)
{
	struct xhlr_settings settings = {
		.address_count = config->sctp.locals.count,
		.sctp_mtu = sctp_packet_limit(&config->sctp),
		.traffic_class = xdp_link_traffic_class(config),
		.point_code = config->m3ua.point_code,
		.shared_point_code = m3ua_shared_point_code(&config->m3ua),
		.network_appearance = config->m3ua.network_appearance.value,
		.has_network_appearance = config->m3ua.network_appearance.given,
		.point_code_len = 2 + config->sccp.wide_point_codes,
		.network_indicator = config->m3ua.network_indicator,
		.age_buckets = fast_age_buckets(max_subscribers),
	};

	for (int peer = SCTP_ACCEPTED; peer < (int)config->sctp.peer_count; peer++)
		add_port(&settings, htons(sctp_local_of(&config->sctp, peer).port));
	memcpy(settings.addresses, config->sctp.locals.all, sizeof(settings.addresses));
	fastpath_describe_hlr(&settings, identity);
	return settings;
}
