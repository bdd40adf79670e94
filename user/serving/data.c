/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "serving/data.h"

#include "map/ss_codes.h"

static void put_code(struct code_set *set, uint8_t code, bool on)
{
	set->bits[code / 8] = (set->bits[code / 8] & ~(1 << code % 8)) | on << code % 8;
}

static void put_services(struct subscriber_data *data, const struct map_basic_service *list,
                         size_t count, bool on)
{
	for (const struct map_basic_service *s = list; s < list + count; s++) {
		if (s->tele.len)
			put_code(&data->teleservices, s->tele.bytes[0], on);
		if (s->bearer.len)
			put_code(&data->bearer_services, s->bearer.bytes[0], on);
	}
}

static void put_ss(struct code_set *set, const struct map_ss_info *info)
{
	if (info->forwarding.code.len)
		put_code(set, info->forwarding.code.bytes[0], true);
	if (info->barring.code.len)
		put_code(set, info->barring.code.bytes[0], true);
	if (info->data.code.len)
		put_code(set, info->data.code.bytes[0],
		         info->data.status.bytes[0] & SS_PROVISIONED);
}

/* TS 29.002 17.7.9: no code, all teleservices, all but the short messages, or speech. */
static bool includes_speech(const struct map_basic_service *code)
{
	uint8_t tele = code->tele.bytes[0];

	return !code->bearer.len && (!code->tele.len || !tele || tele == 0x80 || tele >> 4 == 1);
}

static void put_forwarding(struct subscriber_data *data, const struct map_ss_info *info)
{
	for (size_t i = 0;
	     info->forwarding.code.bytes[0] == SS_CFB && i < info->forwarding.features.count; i++) {
		const struct map_forwarding_feature *f = &info->forwarding.features.items[i];

		if (includes_speech(&f->basic_service))
			data->forwarded_to = f->status.bytes[0] & SS_ACTIVE ? f->number : 0;
	}
}

void data_insert(struct subscriber_data *data, const struct map_insert *insert)
{
	if (insert->msisdn)
		data->msisdn = insert->msisdn;
	if (insert->category.len)
		data->category = insert->category.bytes[0];
	if (insert->subscriber_status.present)
		memcpy(data->operator_barring, insert->odb_general_data.bytes + 1,
		       sizeof(data->operator_barring));
	put_services(data, insert->teleservices.items, insert->teleservices.count, true);
	put_services(data, insert->bearer_services.items, insert->bearer_services.count, true);
	for (size_t i = 0; i < insert->provisioned_ss.count; i++) {
		put_ss(&data->supplementary_services, &insert->provisioned_ss.items[i]);
		put_forwarding(data, &insert->provisioned_ss.items[i]);
	}
	if (insert->o_csi.gsm_scf)
		data->camel_phase = insert->o_csi.phase.present ? insert->o_csi.phase.value : 1;
	if (insert->complete_data_list_included)
		data->pdp_contexts = 0;
	for (size_t i = 0; i < insert->pdp_contexts.count; i++)
		data->pdp_contexts |= 1ULL << (insert->pdp_contexts.items[i].id.value & 63);
}

void data_delete(struct subscriber_data *data, const struct map_delete *delete)
{
	put_services(data, delete->basic_services.items, delete->basic_services.count, false);
	for (size_t i = 0; i < delete->ss_list.count; i++)
		put_code(&data->supplementary_services, delete->ss_list.items[i].code.bytes[0],
		         false);
	if (!code_set_has(&data->supplementary_services, SS_CFB))
		data->forwarded_to = 0;
	if (delete->all_camel_data)
		data->camel_phase = 0;
	if (delete->all_gprs_data)
		data->pdp_contexts = 0;
}
