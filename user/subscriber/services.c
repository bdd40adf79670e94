/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "subscriber/services.h"

#include "subscriber/state.h"

#define CATEGORY_ORDINARY 0x0a

/* TS 23.011: the provisioned, registered and active bits. */
#define SS_PROVISIONED 0x04
#define SS_ACTIVE 0x05
#define SS_REGISTERED_ACTIVE 0x07
#define OVERRIDE_DISABLED 1

/* TS 29.002 17.7.5 */
enum ss_code {
	SS_CLIP = 0x11,
	SS_CLIR = 0x12,
	SS_COLR = 0x14,
	SS_CFU = 0x21,
	SS_CFB = 0x29,
	SS_CFNRY = 0x2a,
	SS_CFNRC = 0x2b,
	SS_CW = 0x41,
	SS_HOLD = 0x42,
	SS_BAOC = 0x92,
	SS_BOIC = 0x93,
	SS_BOIC_EX_HC = 0x94,
};

/* At best effort (TS 24.008 10.5.6.4, 10.5.6.5). */
static struct map_pdp_context any_apn = {
	.id = { .present = true, .value = 1 },
	.type = { .len = 2, .bytes = { 0xf1, 0x21 } },
	.qos = { .len = 3, .bytes = { 0x23, 0x92, 0x1f } },
	.apn = { .len = 2, .bytes = { 1, '*' } },
};

const struct services services_built_in = {
	.given = BIT(SERVICE_FIELD_COUNT) - 1,
	.access = BIT(DOMAIN_CS) | BIT(DOMAIN_PS),
	.roaming_policy = POLICY_ANY,
	.category = CATEGORY_ORDINARY,
	.teleservices = BIT(TELEPHONY) | BIT(SMS_MT) | BIT(SMS_MO),
	.no_reply_time = 20,
	.pdp_contexts = { .count = 1, .items = &any_apn },
};

#define OVERRIDE(type, name)                        \
	if (overrides->given & BIT(SERVICE_##name)) \
		merged.name = overrides->name;

struct services services_merge(const struct services *base, const struct services *overrides)
{
	struct services merged = *base;

	if (overrides) {
		SERVICE_FIELDS(OVERRIDE)
		merged.given |= overrides->given;
	}
	return merged;
}

struct services *services_copy(const struct services *services)
{
	struct bytes contexts = { (const uint8_t *)services->pdp_contexts.items,
		                  services->pdp_contexts.count * sizeof(struct map_pdp_context) };
	struct services *copy = zalloc(sizeof(*copy) + contexts.len);

	*copy = *services;
	copy->pdp_contexts.items = (struct map_pdp_context *)(copy + 1);
	bytes_copy((uint8_t *)(copy + 1), contexts);
	return copy;
}

static enum map_forwarding_reason forwarding_reason(uint8_t code)
{
	switch (code) {
	case SS_CFB:
		return MAP_FORWARD_BUSY;
	case SS_CFNRY:
		return MAP_FORWARD_NO_REPLY;
	default:
		return MAP_FORWARD_NOT_REACHABLE;
	}
}

/* The reason for forwarding goes in the options. The HLR itself forwards unconditionally. */
static void fill_feature(struct map_forwarding_feature *feature, const struct services *s,
                         uint8_t code, digits_t number)
{
	SET_OCTET(feature->status, number ? SS_REGISTERED_ACTIVE : SS_PROVISIONED);
	if (!number || code == SS_CFU)
		return;
	feature->number = number;
	SET_OCTET(feature->options, forwarding_reason(code));
	feature->no_reply_time =
		(struct map_integer){ .present = code == SS_CFNRY, .value = s->no_reply_time };
}

/* If the groups differ, each is listed, so that none keeps an older number. */
static bool forwarding(struct map_ss_info *info, const struct services *s, uint8_t code,
                       const struct forwarding *f)
{
	static const uint8_t groups[] = { CALL_GROUPS(SERVICE_CODE) };

	SET_OCTET(info->forwarding.code, code);
	if (forwarding_uniform(f)) {
		fill_feature(LIST_ADD(info->forwarding.features), s, code, f->to[0]);
		return f->to[0];
	}
	for (int group = 0; group < CALL_GROUP_COUNT; group++) {
		struct map_forwarding_feature *feature = LIST_ADD(info->forwarding.features);

		if (group < GROUP_ASYNC_DATA)
			SET_OCTET(feature->basic_service.tele, groups[group]);
		else
			SET_OCTET(feature->basic_service.bearer, groups[group]);
		fill_feature(feature, s, code, f->to[group]);
	}
	return true;
}

static bool barring(struct map_ss_info *info, uint8_t code, bool active)
{
	SET_OCTET(info->barring.code, code);
	SET_OCTET(info->barring.status, SS_ACTIVE);
	return active;
}

static bool data(struct map_ss_info *info, uint8_t code, bool provisioned)
{
	SET_OCTET(info->data.code, code);
	SET_OCTET(info->data.status, provisioned ? SS_ACTIVE : 0);
	/* TS 29.002 8.8.1: these two are listed even when not provisioned. */
	return provisioned || code == SS_CLIR || code == SS_COLR;
}

bool services_ss_info(const struct services *s, size_t index, struct map_ss_info *info,
                      uint8_t *code)
{
	static const uint8_t codes[VLR_SS_COUNT] = { SS_CFU,  SS_CFB,  SS_CFNRY,      SS_CFNRC,
		                                     SS_BAOC, SS_BOIC, SS_BOIC_EX_HC, SS_CLIP,
		                                     SS_CLIR, SS_COLR, SS_CW,         SS_HOLD };

	switch (*code = codes[index]) {
	case SS_CFU:
		return forwarding(info, s, *code, &s->forward_unconditional);
	case SS_CFB:
		return forwarding(info, s, *code, &s->forward_busy);
	case SS_CFNRY:

		return forwarding(info, s, *code, &s->forward_no_reply);
	case SS_CFNRC:
		return forwarding(info, s, *code, &s->forward_not_reachable);
	case SS_CLIP:
		info->data.override_category = MAP_INTEGER(OVERRIDE_DISABLED);
		return data(info, *code, s->clip);
	case SS_CLIR:
		info->data.cli_restriction =
			(struct map_integer){ .present = s->clir, .value = s->clir - 1 };
		return data(info, *code, s->clir);
	case SS_COLR:
		return data(info, *code, false);
	case SS_CW:
		return data(info, *code, s->call_waiting);
	case SS_HOLD:
		return data(info, *code, s->call_hold);
	default:
		return barring(info, *code, s->call_barring & BIT(BAOC + *code - SS_BAOC));
	}
}

static bool has_ss(const struct services *services, size_t index)
{
	struct map_ss_info info = { 0 };
	uint8_t code;

	return services_ss_info(services, index, &info, &code);
}

/* An Insert replaces the whole list of PDP contexts, but cannot empty it. */
bool services_withdrawn(const struct services *old, const struct services *new)
{
	for (size_t i = 0; i < VLR_SS_COUNT; i++)
		if (has_ss(old, i) && !has_ss(new, i))
			return true;
	return (old->teleservices & ~new->teleservices) ||
	       (old->bearer_services & ~new->bearer_services) ||
	       (old->pdp_contexts.count && !new->pdp_contexts.count);
}
