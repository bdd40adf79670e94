/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "subscriber/services.h"

#include "subscriber/state.h"

#define CATEGORY_ORDINARY 0x0a

static struct pdp_context any_apn = PDP_CONTEXT_DEFAULTS;

const struct services services_built_in = {
	.given = BIT(SERVICE_FIELD_COUNT) - 1,
	.access = BIT(DOMAIN_CS) | BIT(DOMAIN_PS),
	.roaming_policy = POLICY_ANY,
	.category = CATEGORY_ORDINARY,
	.teleservices = BIT(TELEPHONY) | BIT(SMS_MT) | BIT(SMS_MO),
	.no_reply_time = 20,
	.pdp_contexts = { .count = 1, .items = &any_apn },
};

struct services services_of_a_phone(void)
{
	static struct pdp_context hspa = PDP_CONTEXT_DEFAULTS;
	struct services s = services_built_in;

	hspa.traffic_class = CLASS_INTERACTIVE;
	hspa.priority = 2;
	hspa.rates[MAX_DOWN] = 42000;
	hspa.rates[MAX_UP] = 11500;
	s.pdp_contexts.items = &hspa;
	s.teleservices |= BIT(EMERGENCY);
	s.clip = s.call_hold = s.multiparty = true;
	s.clir = CLIR_ALLOWED_BY_DEFAULT;
	s.call_waiting = BIT(GROUP_SPEECH);
	s.subscriber_control = BIT(CONTROL_COUNT) - 1;
	return s;
}

#define OVERRIDE(type, name)                        \
	if (overrides->given & BIT(SERVICE_##name)) \
		merged.name = overrides->name;

struct services services_merge(const struct services *base, const struct services *overrides)
{
	struct services merged = *base;

	if (overrides) {
		SERVICE_FIELDS(OVERRIDE)
		merged.given |= overrides->given;
		merged.needs |= overrides->needs;
	}
	return merged;
}

static uint8_t needs_of(const struct services *s)
{
	uint8_t needs = camel_needs(&s->camel);

	for (int barring = BAOC; barring <= BOIC_EX_HC; barring++)
		if (s->call_barring.groups[barring] & BIT(GROUP_SMS))
			needs |= USES_SMS_BARRING;
	for (size_t i = 0; i < s->pdp_contexts.count; i++)
		if (s->pdp_contexts.items[i].traffic_class)
			needs |= USES_EXTENDED_QOS;
	return needs;
}

struct services *services_copy(const struct services *services)
{
	struct bytes contexts = { (const uint8_t *)services->pdp_contexts.items,
		                  services->pdp_contexts.count * sizeof(struct pdp_context) };
	struct services *copy = zalloc(sizeof(*copy) + contexts.len);

	*copy = *services;
	copy->pdp_contexts.items = (struct pdp_context *)(copy + 1);
	copy->needs = needs_of(services);
	bytes_copy((uint8_t *)(copy + 1), contexts);
	return copy;
}

group_set services_groups(const struct services *s)
{
	group_set groups = 0;

	if (s->teleservices & (BIT(TELEPHONY) | BIT(EMERGENCY)))
		groups |= BIT(GROUP_SPEECH);
	if (s->teleservices & (BIT(SMS_MT) | BIT(SMS_MO)))
		groups |= BIT(GROUP_SMS);
	if (s->teleservices & BIT(FAX))
		groups |= BIT(GROUP_FAX);
	if (s->bearer_services & BIT(ASYNC_DATA))
		groups |= BIT(GROUP_ASYNC_DATA);
	if (s->bearer_services & BIT(SYNC_DATA))
		groups |= BIT(GROUP_SYNC_DATA);
	return groups;
}

group_set groups_of_code(const struct map_basic_service *code)
{
	/* By the high nibble, which is the group or a compound of groups. */
	static const group_set teleservices[16] = {
		[0x0] = BIT(GROUP_SPEECH) | BIT(GROUP_SMS) | BIT(GROUP_FAX),
		[0x1] = BIT(GROUP_SPEECH),
		[0x2] = BIT(GROUP_SMS),
		[0x6] = BIT(GROUP_FAX),
		[0x7] = BIT(GROUP_SMS) | BIT(GROUP_FAX),
		[0x8] = BIT(GROUP_SPEECH) | BIT(GROUP_FAX),
	};
	uint8_t bearer = code->bearer.bytes[0];

	if (!code->bearer.len)
		return code->tele.len ? teleservices[code->tele.bytes[0] >> 4] : ALL_GROUPS;
	if (!bearer)
		return BIT(GROUP_ASYNC_DATA) | BIT(GROUP_SYNC_DATA);
	return bearer & 0x08 ? BIT(GROUP_SYNC_DATA) : BIT(GROUP_ASYNC_DATA);
}

struct map_basic_service code_of_group(enum call_group group)
{
	static const uint8_t codes[] = { SERVICE_GROUPS(SERVICE_CODE) };

	if (group == GROUP_ASYNC_DATA || group == GROUP_SYNC_DATA)
		return (struct map_basic_service){ .bearer = ONE_OCTET(codes[group]) };
	return (struct map_basic_service){ .tele = ONE_OCTET(codes[group]) };
}
