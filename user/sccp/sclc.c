#include "sccp/sclc.h"

#include <errno.h>

#include "util/counters.h"

static int transfer(struct sclc *sclc, const struct sccp_message *message)
{
	uint8_t out[SCCP_MESSAGE_MAX];
	size_t len = sccp_encode(out, message);

	if (!len)
		return -EMSGSIZE;
	return sclc->transfer(sclc->context, &message->unitdata.route, (struct bytes){ out, len });
}

int sclc_send(struct sclc *sclc, const struct unitdata *unitdata)
{
	return transfer(sclc, &(struct sccp_message){ .type = SCCP_UDT, .unitdata = *unitdata });
}

static bool title_is_ours(const struct sccp_identity *us, struct sccp_party called)
{
	if (!called.digits)
		return false;
	if (called.plan != SCCP_PLAN_E214 &&
	    (called.digits == us->number ||
	     digits_start_with_any(called.digits, us->msisdns, us->msisdn_count)))
		return true;
	return called.plan != SCCP_PLAN_E164 &&
	       digits_start_with_any(called.digits, us->e214, us->e214_count);
}

/* Returns 0 for an address of ours, else the return cause. */
static uint8_t check_called(const struct sccp_identity *us, const struct sccp_address *address)
{
	struct sccp_party called = sccp_address_party(address);

	if (!called.route_on_ssn && !title_is_ours(us, called))
		return SCCP_NO_TRANSLATION;
	if (called.ssn != us->ssn && (called.ssn || called.route_on_ssn))
		return SCCP_UNEQUIPPED_USER;
	return 0;
}

/* Q.714 4.2 */
static void return_message(struct sclc *sclc, const struct sccp_message *in, uint8_t cause)
{
	struct sccp_message out = *in;

	if (!in->unitdata.return_on_error || (in->segmented && !in->segment.first))
		return;
	out.type = in->type == SCCP_UDT ? SCCP_UDTS : SCCP_XUDTS;
	out.return_cause = cause;
	out.unitdata.called = in->unitdata.calling;
	out.unitdata.calling = in->unitdata.called;
	out.unitdata.data.len = MIN(in->unitdata.data.len, SCCP_UDT_DATA_MAX);
	transfer(sclc, &out);
}

void sclc_receive(struct sclc *sclc, const struct route *route, struct bytes in, uint64_t now)
{
	struct sccp_message message = { .unitdata.route = *route };
	const struct unitdata *whole = &message.unitdata;
	uint8_t cause;

	sclc->now = now;
	if (!sccp_decode(&message, in)) {
		counters.sccp_malformed++;
		return;
	}
	if (sccp_is_service(message.type)) {
		counters.sccp_returned++;
		return;
	}
	cause = check_called(sclc->identity, &message.unitdata.called);
	if (cause) {
		counters.sccp_not_for_us++;
		return_message(sclc, &message, cause);
		return;
	}
	if (message.segmented)
		whole = sccp_reassemble(&sclc->reassembly, &message, now);
	if (whole)
		sclc->user.put(sclc->user.context, whole);
}
