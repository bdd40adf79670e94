/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "map/signal_info.h"

/* ProtocolId */
#define PROTOCOL_GSM 1
#define PROTOCOL_ISDN 4

/* Q.931 4.5 */
#define IE_SINGLE_OCTET 0x80
#define IE_BEARER_CAPABILITY 0x04
#define IE_LOW_LAYER 0x7c
#define IE_HIGH_LAYER 0x7d
#define LAST_IN_GROUP 0x80

#define ISDN_SPEECH 0x00
#define ISDN_AUDIO 0x10
#define ISDN_LAYER_1 1
#define ISDN_ASYNCHRONOUS 0x40
#define ISDN_FAX_GROUP_3 0x04

/* TS 24.008 10.5.4.5 */
#define GSM_SPEECH 0
#define GSM_FAX 3
#define GSM_ALTERNATE_FAX 7
#define GSM_ASYNCHRONOUS 0x01

static const struct map_basic_service speech, fax = { .tele = ONE_OCTET(0x62) };

static struct map_basic_service data_service(bool asynchronous)
{
	return (struct map_basic_service){ .bearer = ONE_OCTET(asynchronous ? 0x17 : 0x1f) };
}

/* The contents of the first such element; empty if there is none. */
static struct bytes find_element(struct bytes in, uint8_t id)
{
	for (size_t at = 0; at + 2 <= in.len;) {
		size_t len = in.data[at] & IE_SINGLE_OCTET ? 1 : 2U + in.data[at + 1];

		if (in.data[at] == id && at + len <= in.len)
			return (struct bytes){ in.data + at + 2, len - 2 };
		at += len;
	}
	return (struct bytes){ 0 };
}

/* What is left of an element behind so many of its groups of octets. */
static struct bytes skip_groups(struct bytes in, int count)
{
	for (; in.len && count; in = (struct bytes){ in.data + 1, in.len - 1 })
		count -= (in.data[0] & LAST_IN_GROUP) != 0;
	return in;
}

/* Octet 5a, which only a modem or a rate adaption has; or -1. */
static int isdn_user_rate(struct bytes element)
{
	struct bytes layer = skip_groups(element, 2);

	if (layer.len < 2 || (layer.data[0] & LAST_IN_GROUP) || layer.data[0] >> 5 != ISDN_LAYER_1)
		return -1;
	return layer.data[1];
}

static struct map_basic_service isdn_service(struct bytes in, struct bytes bearer)
{
	struct bytes high_layer = find_element(in, IE_HIGH_LAYER);
	int capability = bearer.data[0] & 0x1f;
	int rate = isdn_user_rate(bearer);

	if (capability == ISDN_SPEECH)
		return speech;
	if (capability == ISDN_AUDIO && high_layer.len >= 2 &&
	    (high_layer.data[1] & ~LAST_IN_GROUP) == ISDN_FAX_GROUP_3)
		return fax;
	if (rate < 0)
		rate = isdn_user_rate(find_element(in, IE_LOW_LAYER));
	if (rate < 0 && capability == ISDN_AUDIO)
		return speech;
	return data_service(rate >= 0 && (rate & ISDN_ASYNCHRONOUS));
}

static struct map_basic_service gsm_service(struct bytes bearer)
{
	struct bytes layer_1 = skip_groups(bearer, 3);
	int capability = bearer.data[0] & 7;

	if (capability == GSM_SPEECH)
		return speech;
	if (capability == GSM_FAX || capability == GSM_ALTERNATE_FAX)
		return fax;
	return data_service(layer_1.len && (layer_1.data[0] & GSM_ASYNCHRONOUS));
}

struct map_basic_service signal_info_service(const struct map_call *call)
{
	struct bytes in = { call->signal_info.bytes, call->signal_info.len };
	struct bytes bearer = find_element(in, IE_BEARER_CAPABILITY);

	if (bearer.len && call->signal_protocol.value == PROTOCOL_ISDN)
		return isdn_service(in, bearer);
	if (bearer.len && call->signal_protocol.value == PROTOCOL_GSM)
		return gsm_service(bearer);
	return speech;
}
