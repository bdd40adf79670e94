/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sccp/sclc.h"

#include <errno.h>

#include "util/problem.h"

/* Q.704 2.3.8: the signalling information field, less the routing label. */
#define MTP3_PAYLOAD_MAX(config) (272U - ((config)->wide_point_codes ? 7 : 4))
/* An XUDT's type, class, hop counter, four pointers and three lengths; then its options. */
#define SEGMENT_OVERHEAD (10U + 7)
#define UDT_OVERHEAD 8U
#define SEGMENTS_MAX 16

/* Q.713 5.1, 5.3 */
#define SSN_MANAGEMENT 1
#define SCMG_SSA 1
#define SCMG_SST 3

static int refuse_too_long(const struct unitdata *unitdata)
{
	PROBLEM(sccp_too_long, DSCCP, "dropping a message of %zu octets to %s: it is too long",
	        unitdata->data.len, PARTY(&unitdata->called));
	return -EMSGSIZE;
}

static int transfer(struct sclc *sclc, const struct sccp_message *message)
{
	uint8_t out[SCCP_MESSAGE_MAX];
	size_t len = sccp_encode(out, message);

	if (!len)
		return refuse_too_long(&message->unitdata);
	return sclc->transfer(sclc->context, &message->unitdata.route, (struct bytes){ out, len });
}

/* Q.714 4.1.1.1.2: segments of even size, kept in order by class 1. */
static int send_segments(struct sclc *sclc, struct sccp_message *m, size_t room)
{
	struct bytes rest = m->unitdata.data;
	size_t count = (rest.len + room - 1) / room;
	int result = 0;

	if (count > SEGMENTS_MAX)
		return refuse_too_long(&m->unitdata);
	m->segmented = true;
	m->segment = (struct sccp_segment){ .first = true,
		                            .protocol_class = m->unitdata.protocol_class,
		                            .reference = ++sclc->reference & 0xffffff };
	m->unitdata.protocol_class = 1;
	for (; count && !result; count--) {
		m->unitdata.data = (struct bytes){ rest.data, (rest.len + count - 1) / count };
		m->segment.remaining = count - 1;
		result = transfer(sclc, m);
		rest = (struct bytes){ rest.data + m->unitdata.data.len,
			               rest.len - m->unitdata.data.len };
		m->segment.first = m->unitdata.return_on_error = false;
	}
	return result;
}

size_t sccp_room(const struct sccp_config *config, const struct sccp_address *called,
                 const struct sccp_address *calling)
{
	static const struct sccp_config itu = { .long_messages = SCCP_UDT };

	if (!config)
		config = &itu;
	if (config->long_messages == SCCP_XUDT || config->long_messages == SCCP_LUDT)
		return SCCP_UDT_DATA_MAX;
	return MIN(MTP3_PAYLOAD_MAX(config) - UDT_OVERHEAD - called->len - calling->len,
	           SCCP_UDT_DATA_MAX);
}

int sclc_send(struct sclc *sclc, const struct unitdata *unitdata)
{
	size_t room = MTP3_PAYLOAD_MAX(sclc->config) - unitdata->called.len - unitdata->calling.len;
	struct sccp_message m = { .type = SCCP_UDT, .unitdata = *unitdata };

	if (!unitdata->route.is_reply)
		m.unitdata.route.title = sccp_address_party(&unitdata->called).digits;
	if (unitdata->data.len > room - UDT_OVERHEAD)
		m.type = sclc->config->long_messages;
	return m.type == SCCP_XUDT ? send_segments(sclc, &m, room - SEGMENT_OVERHEAD)
	                           : transfer(sclc, &m);
}

static bool title_is_ours(const struct sccp_identity *us, struct sccp_party called)
{
	if (!called.digits)
		return false;
	if (called.plan != SCCP_PLAN_E214 &&
	    (called.digits == us->number || called.digits == us->own_title ||
	     digits_start_with_any(called.digits, us->msisdns, us->msisdn_count)))
		return true;
	return called.plan != SCCP_PLAN_E164 &&
	       digits_start_with_any(called.digits, us->e214, us->e214_count);
}

/* Returns 0 for an address of ours, else the return cause. */
static uint8_t check_called(const struct sccp_identity *us, const struct sccp_address *address)
{
	struct sccp_party called = sccp_address_party(address);

	if (called.is_national && called.digits && !title_is_ours(us, called))
		called.digits = digits_international(sccp_country(us), called.digits);
	if (!called.route_on_ssn && !title_is_ours(us, called))
		return SCCP_NO_TRANSLATION;
	if (called.ssn != us->ssn && (called.ssn || called.route_on_ssn))
		return SCCP_UNEQUIPPED_USER;
	return 0;
}

static struct sccp_message turned_round(const struct sccp_message *in, uint8_t type)
{
	struct sccp_message out = *in;

	out.type = type;
	out.unitdata.called = in->unitdata.calling;
	out.unitdata.calling = in->unitdata.called;
	out.unitdata.return_on_error = false;
	return out;
}

/* Q.714 4.2. Each service message's type is one above its unitdata's. */
static void return_message(struct sclc *sclc, const struct sccp_message *in, uint8_t cause)
{
	struct sccp_message out = turned_round(in, in->type + 1);

	out.return_cause = cause;
	if (in->unitdata.return_on_error && (!in->segmented || in->segment.first))
		transfer(sclc, &out);
}

static void on_reassembly_failed(struct sccp_reassembly *r, const struct sccp_message *first,
                                 uint8_t cause)
{
	return_message(container_of(r, struct sclc, reassembly), first, cause);
}

/* Q.714 5.3.4.3: a test of a subsystem that is not there gets no answer. We keep no state of other
 * nodes' subsystems, so the other management messages need nothing. */
static void receive_management(struct sclc *sclc, const struct sccp_message *in)
{
	size_t width = 2 + in->wide_point_codes;
	struct sccp_message out = turned_round(in, SCCP_UDT);
	const uint8_t *test = in->unitdata.data.data;
	uint8_t allowed[6] = { 0 };
	uint32_t point_code;

	if (in->unitdata.data.len != 3 + width || test[0] != SCMG_SST)
		return;
	point_code = test[2] | test[3] << 8;
	point_code = in->wide_point_codes ? point_code | test[4] << 16 : point_code & 0x3fff;
	if ((point_code != sclc->point_code && point_code != sclc->shared_point_code) ||
	    (test[1] != sclc->identity->ssn && test[1] != SSN_MANAGEMENT))
		return;
	counters.sccp_subsystem_tests++;
	memcpy(allowed, test, 2 + width);
	allowed[0] = SCMG_SSA;
	out.unitdata.data.data = allowed;
	transfer(sclc, &out);
}

/* A message in a single segment takes no slot, so it is served, as XDP serves it, when all are
 * taken. */
static void receive_segment(struct sclc *sclc, const struct sccp_message *message)
{
	struct unitdata single = message->unitdata;
	const struct unitdata *whole = &single;

	single.protocol_class = message->segment.protocol_class;
	sclc->reassembly.failed = on_reassembly_failed;
	if (!message->segment.first || message->segment.remaining)
		whole = sccp_reassemble(&sclc->reassembly, message, sclc->now);
	if (whole)
		sclc->user.put(sclc->user.context, whole);
}

static void report_misaddressed(const struct sccp_identity *us, const struct unitdata *unitdata,
                                uint8_t cause)
{
	struct sccp_party called = sccp_address_party(&unitdata->called);

	counters.sccp_misaddressed++;
	if (cause == SCCP_UNEQUIPPED_USER)
		PROBLEM(sccp_wrong_subsystem, DSCCP,
		        "refusing a message from %s for subsystem %u: ours is %u",
		        PARTY(&unitdata->calling), called.ssn, us->ssn);
	else
		PROBLEM(sccp_wrong_title, DSCCP,
		        "refusing a message from %s for the title %s of numbering plan %u: ours is "
		        "%s, or has an e214-prefix or msisdn-prefix",
		        PARTY(&unitdata->calling), PARTY(&unitdata->called), called.plan,
		        DIGITS(us->number));
}

/* Q.713 3.12 */
static const char *return_cause_name(uint8_t cause)
{
	static const char *const names[] = {
		"no translation for an address of such nature",
		"no translation for this specific address",
		"subsystem congestion",
		"subsystem failure",
		"unequipped user",
		"MTP failure",
		"network congestion",
		"unqualified",
		"error in message transport",
		"error in local processing",
		"destination cannot perform reassembly",
		"SCCP failure",
		"hop counter violation",
		"segmentation not supported",
		"segmentation failure",
	};

	return NAME_OF(names, cause);
}

static void receive_unitdata(struct sclc *sclc, const struct sccp_message *message)
{
	uint8_t cause = check_called(sclc->identity, &message->unitdata.called);

	if (cause == SCCP_UNEQUIPPED_USER &&
	    sccp_address_party(&message->unitdata.called).ssn == SSN_MANAGEMENT) {
		receive_management(sclc, message);
		return;
	}
	if (cause) {
		report_misaddressed(sclc->identity, &message->unitdata, cause);
		return_message(sclc, message, cause);
		return;
	}
	if (message->segmented)
		receive_segment(sclc, message);
	else
		sclc->user.put(sclc->user.context, &message->unitdata);
}

void sclc_receive(struct sclc *sclc, const struct route *route, struct bytes in, uint64_t now)
{
	struct sccp_message message = { .wide_point_codes = sclc->config->wide_point_codes,
		                        .unitdata.route = *route };

	sclc->now = now;
	if (!sccp_decode(&message, in)) {
		PROBLEM(sccp_malformed, DSCCP,
		        "dropping an SCCP message of type 0x%02x from point code %u: it is no "
		        "well-formed unitdata",
		        in.len ? in.data[0] : 0, route->point_code);
	} else if (sccp_is_service(message.type)) {
		PROBLEM(sccp_returned, DSCCP, "our message to %s has come back: cause %u, %s",
		        PARTY(&message.unitdata.calling), message.return_cause,
		        return_cause_name(message.return_cause));
		message.unitdata.returned = true;
		sclc->user.put(sclc->user.context, &message.unitdata);
	} else {
		receive_unitdata(sclc, &message);
	}
}
