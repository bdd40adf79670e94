/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The octets are those of TS 24.008 10.5.6.4 and 10.5.6.5. */
#include "subscriber/packet_data.h"

#define ORGANISATION_IETF 0xf1
#define NUMBER_IPV4 0x21
#define NUMBER_IPV6 0x57
#define NUMBER_IPV4V6 0x8d

#define NO_DELIVERY_ORDER (2 << 3)
#define NO_ERRONEOUS_SDUS 3
#define SDU_OF_1500 0x96
#define ERROR_RATIOS 0x74 /* of bits 1e-5, and of SDUs 1e-4 */
#define DELAY_OF_150_MS 0x0f
#define DELAY_OF_300_MS 0x12
#define RATE_ZERO 0xff
#define RATE_PLAIN_MAX 8640U
/* TS 29.060 7.7.91: the context may be pre-empted, and may pre-empt no other. */
#define MAY_NOT_PRE_EMPT 0x40

/* Both round down. */
static uint8_t plain_rate(uint32_t rate)
{
	if (!rate)
		return RATE_ZERO;
	if (rate < 64)
		return rate;
	if (rate < 576)
		return 0x40 + (rate - 64) / 8;
	return 0x80 + (MIN(rate, RATE_PLAIN_MAX) - 576) / 64;
}

static uint8_t extended_rate(uint32_t rate)
{
	if (rate <= RATE_PLAIN_MAX)
		return 0;
	if (rate <= 16000)
		return (rate - 8600) / 100;
	if (rate <= 128000)
		return 0x4a + (rate - 16000) / 1000;
	return 0xba + (rate - 128000) / 2000;
}

#define SET_OCTETS(field, ...) \
	((field) = (typeof(field)){ sizeof((uint8_t[]){ __VA_ARGS__ }), { __VA_ARGS__ } })

static void add_extended_qos(struct map_pdp_context *out, const struct pdp_context *c)
{
	uint8_t delay =
		c->traffic_class == CLASS_CONVERSATIONAL ? DELAY_OF_150_MS : DELAY_OF_300_MS;
	const uint32_t *rates = c->rates;
	bool fast_up = extended_rate(rates[MAX_UP]);

	SET_OCTETS(out->ext_qos, c->priority,
	           c->traffic_class << 5 | NO_DELIVERY_ORDER | NO_ERRONEOUS_SDUS, SDU_OF_1500,
	           plain_rate(rates[MAX_UP]), plain_rate(rates[MAX_DOWN]), ERROR_RATIOS,
	           delay << 2 | c->priority, plain_rate(rates[GUARANTEED_UP]),
	           plain_rate(rates[GUARANTEED_DOWN]));
	if (fast_up || extended_rate(rates[MAX_DOWN]))
		SET_OCTETS(out->ext2_qos, 0, extended_rate(rates[MAX_DOWN]),
		           extended_rate(rates[GUARANTEED_DOWN]));
	if (fast_up)
		SET_OCTETS(out->ext3_qos, extended_rate(rates[MAX_UP]),
		           extended_rate(rates[GUARANTEED_UP]));
	if (c->evolved_priority)
		SET_OCTET(out->ext4_qos, MAY_NOT_PRE_EMPT | c->evolved_priority << 2);
}

#define COPY_OCTETS(to, from) ((to).len = (from).len, memcpy((to).bytes, (from).bytes, (from).len))

/* An SGSN that does not know IPv4v6 goes by the plain type, which is that of the first address. */
static void add_addresses(struct map_pdp_context *out, const struct pdp_context *c)
{
	bool is_ipv6 = c->type == PDP_IPV6 || (c->ipv6_address.len && !c->ipv4_address.len);

	SET_OCTETS(out->type, ORGANISATION_IETF, is_ipv6 ? NUMBER_IPV6 : NUMBER_IPV4);
	if (c->type == PDP_IPV4V6)
		SET_OCTETS(out->ext_type, ORGANISATION_IETF, NUMBER_IPV4V6);
	if (is_ipv6) {
		COPY_OCTETS(out->address, c->ipv6_address);
	} else {
		COPY_OCTETS(out->address, c->ipv4_address);
		COPY_OCTETS(out->ext_address, c->ipv6_address);
	}
}

struct map_pdp_context pdp_context_for(const struct pdp_list *list, size_t index,
                                       struct charging charging, uint8_t capabilities)
{
	const struct pdp_context *c = &list->items[index];
	struct map_pdp_context out = { .id = MAP_INTEGER(index + 1),
		                       .vplmn_address_allowed = c->vplmn_address_allowed };

	if (c->charging.len)
		charging = c->charging;
	SET_OCTETS(out.qos, c->qos[0], c->qos[1], c->qos[2]);
	COPY_OCTETS(out.apn, c->apn);
	COPY_OCTETS(out.charging_characteristics, charging);
	add_addresses(&out, c);
	/* TS 29.002 8.1.7.3 */
	if (c->traffic_class && (capabilities & CAN_EXTENDED_QOS))
		add_extended_qos(&out, c);
	return out;
}

bool pdp_has_static_address(const struct pdp_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		if (list->items[i].ipv4_address.len || list->items[i].ipv6_address.len)
			return true;
	return false;
}
