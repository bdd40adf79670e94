/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "subscriber/supplementary.h"

#define OVERRIDE_DISABLED 1
/* Call waiting has one status for all the groups that it lists, so it may take a second entry. */
#define WAITING_REST_ENTRY (SS_ENTRIES - 1)

_Static_assert((int)ODB_OUTGOING == BAOC && (int)ODB_INTERNATIONAL == BOIC &&
                       (int)ODB_INTERNATIONAL_EX_HC == BOIC_EX_HC,
               "the two kinds of barring share their bits");

static const uint8_t entries[SS_ENTRIES] = {
	SS_CFU,  SS_CFB,  SS_CFNRY, SS_CFNRC, SS_BAOC, SS_BOIC, SS_BOIC_EX_HC, SS_CLIP,
	SS_CLIR, SS_COLR, SS_CW,    SS_HOLD,  SS_COLP, SS_MPTY, SS_ECT,        SS_CW,
};

static bool is_forwarding(uint8_t code)
{
	return code == SS_CFU || code == SS_CFB || code == SS_CFNRY || code == SS_CFNRC;
}

const struct forwarding *ss_forwarding(const struct services *s, uint8_t code)
{
	switch (code) {
	case SS_CFU:
		return &s->forward_unconditional;
	case SS_CFB:
		return &s->forward_busy;
	case SS_CFNRY:
		return &s->forward_no_reply;
	case SS_CFNRC:
		return &s->forward_not_reachable;
	default:
		return NULL;
	}
}

int ss_barring_of(uint8_t code)
{
	static const uint8_t codes[] = { CALL_BARRINGS(SERVICE_CODE) };

	for (int barring = 0; barring < CALL_BARRING_COUNT; barring++)
		if (codes[barring] == code)
			return barring;
	return -1;
}

service_set ss_barrings_against(digits_t number, struct countries countries)
{
	if (digits_start_with(number, countries.visited))
		return BIT(BAOC);
	if (digits_start_with(number, countries.home))
		return BIT(BAOC) | BIT(BOIC);
	return BIT(BAOC) | BIT(BOIC) | BIT(BOIC_EX_HC);
}

service_set ss_barrings_in(const struct services *s, enum call_group group)
{
	service_set set = 0;

	for (int barring = 0; barring < CALL_BARRING_COUNT; barring++)
		if (s->call_barring.groups[barring] & BIT(group))
			set |= BIT(barring);
	return set;
}

/* The HLR itself forwards unconditionally, and so from the home country. */
static uint8_t forwarding_status(const struct services *s, uint8_t code, enum call_group group,
                                 struct countries countries)
{
	const struct forwarding *f = ss_forwarding(s, code);
	service_set barrings = ss_barrings_in(s, group) | s->operator_barring;
	uint8_t status = SS_PROVISIONED | SS_REGISTERED | SS_ACTIVE;

	if (code == SS_CFU)
		countries.visited = countries.home;
	if (!f->to[group])
		return SS_PROVISIONED;
	if (f->inactive & BIT(group))
		return SS_PROVISIONED | SS_REGISTERED;
	return barrings & ss_barrings_against(f->to[group], countries) ? status | SS_QUIESCENT
	                                                               : status;
}

digits_t ss_forwarded_to(const struct services *s, uint8_t code, enum call_group group,
                         struct countries countries)
{
	uint8_t status = forwarding_status(s, code, group, countries);

	return (status & (SS_ACTIVE | SS_QUIESCENT)) == SS_ACTIVE
	               ? ss_forwarding(s, code)->to[group]
	               : 0;
}

struct map_forwarding_feature ss_forwarding_feature(const struct services *s, uint8_t code,
                                                    enum call_group group,
                                                    struct countries countries)
{
	digits_t number = ss_forwarding(s, code)->to[group];

	return (struct map_forwarding_feature){
		.status = ONE_OCTET(forwarding_status(s, code, group, countries)),
		.number = number,
		.no_reply_time = { .present = number && code == SS_CFNRY,
		                   .value = s->no_reply_time },
	};
}

static bool has_option(const struct services *s, uint8_t code)
{
	switch (code) {
	case SS_CLIP:
		return s->clip;
	case SS_CLIR:
		return s->clir;
	case SS_COLP:
		return s->colp;
	case SS_CW:
		return s->call_waiting;
	case SS_HOLD:
		return s->call_hold;
	case SS_MPTY:
		return s->multiparty;
	default:
		return code == SS_ECT && s->call_transfer;
	}
}

uint8_t ss_status(const struct services *s, uint8_t code)
{
	if (has_option(s, code))
		return SS_PROVISIONED | SS_ACTIVE;
	return code == SS_CW && (s->subscriber_control & BIT(CONTROL_WAITING)) ? SS_PROVISIONED : 0;
}

/* TS 29.002 8.8.1.3: the VLR gets no number for what the HLR forwards, and a reason for the rest.
 */
static struct map_forwarding_feature feature_for_vlr(const struct services *s, uint8_t code,
                                                     enum call_group group,
                                                     struct countries countries)
{
	struct map_forwarding_feature feature = ss_forwarding_feature(s, code, group, countries);

	if (code == SS_CFU)
		feature.number = 0;
	else if (feature.number && code == SS_CFB)
		SET_OCTET(feature.options, MAP_FORWARD_BUSY);
	else if (feature.number)
		SET_OCTET(feature.options,
		          code == SS_CFNRY ? MAP_FORWARD_NO_REPLY : MAP_FORWARD_NOT_REACHABLE);
	return feature;
}

/* If the groups differ, each is listed, so that none keeps an older number. */
static void add_forwarding(struct map_ss_info *info, const struct services *s, uint8_t code,
                           struct countries countries)
{
	bool uniform = forwarding_uniform(ss_forwarding(s, code));

	for (int group = 1; group < CALL_GROUP_COUNT; group++)
		uniform &= forwarding_status(s, code, group, countries) ==
		           forwarding_status(s, code, 0, countries);
	SET_OCTET(info->forwarding.code, code);
	for (int group = 0; group < (uniform ? 1 : CALL_GROUP_COUNT); group++) {
		struct map_forwarding_feature *feature = LIST_ADD(info->forwarding.features);

		*feature = feature_for_vlr(s, code, group, countries);
		if (!uniform)
			feature->basic_service = code_of_group(group);
	}
}

static void add_barring(struct map_ss_info *info, uint8_t code, group_set active,
                        enum domain domain)
{
	bool uniform = domain == DOMAIN_CS && (!active || active == ALL_GROUPS);

	SET_OCTET(info->barring.code, code);
	for (int group = domain == DOMAIN_CS && !uniform ? 0 : GROUP_SMS; group < GROUP_COUNT;
	     group++) {
		struct map_barring_feature *feature = LIST_ADD(info->barring.features);

		SET_OCTET(feature->status, SS_PROVISIONED | (active & BIT(group) ? SS_ACTIVE : 0));
		if (!uniform)
			feature->basic_service = code_of_group(group);
	}
}

static bool waits_in_some_groups(const struct services *s)
{
	return s->call_waiting && s->call_waiting != ALL_CALL_GROUPS;
}

static void add_data(struct map_ss_info *info, const struct services *s, size_t index)
{
	bool is_rest = index == WAITING_REST_ENTRY;
	uint8_t code = entries[index];

	SET_OCTET(info->data.code, code);
	SET_OCTET(info->data.status, is_rest ? SS_PROVISIONED : ss_status(s, code));
	if (code == SS_CLIP || code == SS_COLP)
		info->data.override_category = MAP_INTEGER(OVERRIDE_DISABLED);
	if (code == SS_CLIR && s->clir)
		info->data.cli_restriction = MAP_INTEGER(s->clir - 1);
	for (int group = 0; code == SS_CW && waits_in_some_groups(s) && group < CALL_GROUP_COUNT;
	     group++)
		if (!(s->call_waiting & BIT(group)) == is_rest)
			*LIST_ADD(info->data.groups) = code_of_group(group);
}

static bool is_told(const struct services *s, size_t index, enum domain domain)
{
	uint8_t code = entries[index];
	int barring = ss_barring_of(code);

	if (domain == DOMAIN_PS)
		return barring >= 0 && (s->call_barring.groups[barring] & BIT(GROUP_SMS));
	if (is_forwarding(code)) {
		const struct forwarding *f = ss_forwarding(s, code);

		return f->to[0] || !forwarding_uniform(f) ||
		       (s->subscriber_control & BIT(CONTROL_FORWARDING));
	}
	if (barring >= 0)
		return s->call_barring.groups[barring] ||
		       (s->subscriber_control & BIT(CONTROL_BARRING));
	if (index == WAITING_REST_ENTRY)
		return waits_in_some_groups(s);
	/* TS 29.002 8.8.1: these two are listed even when not provisioned. */
	return ss_status(s, code) || code == SS_CLIR || code == SS_COLR;
}

bool ss_entry(const struct services *s, size_t index, enum domain domain,
              struct countries countries, struct map_ss_info *info)
{
	uint8_t code = entries[index];

	if (!is_told(s, index, domain))
		return false;
	if (is_forwarding(code))
		add_forwarding(info, s, code, countries);
	else if (ss_barring_of(code) >= 0)
		add_barring(info, code, s->call_barring.groups[ss_barring_of(code)], domain);
	else
		add_data(info, s, index);
	return true;
}

uint8_t ss_entry_withdrawn(const struct services *s, size_t index, enum domain domain)
{
	return index == WAITING_REST_ENTRY || is_told(s, index, domain) ? 0 : entries[index];
}

/* An Insert replaces the whole list of PDP contexts, but cannot empty it. */
bool services_withdrawn(const struct services *old, const struct services *new)
{
	for (size_t i = 0; i < SS_ENTRIES; i++)
		if (is_told(old, i, DOMAIN_CS) && ss_entry_withdrawn(new, i, DOMAIN_CS))
			return true;
	for (int barring = BAOC; barring <= BOIC_EX_HC; barring++)
		if (old->call_barring.groups[barring] & ~new->call_barring.groups[barring] &
		    BIT(GROUP_SMS))
			return true;
	return (old->teleservices & ~new->teleservices) ||
	       (old->bearer_services & ~new->bearer_services) ||
	       (old->pdp_contexts.count && !new->pdp_contexts.count) ||
	       (old->access_restriction && !new->access_restriction) ||
	       memcmp(&old->camel, &new->camel, sizeof(old->camel)) != 0;
}
