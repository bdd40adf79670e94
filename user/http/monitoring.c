/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The handlers of the resources that monitoring serves. */
#include "http/call.h"
#include "monitor/capture.h"
#include "monitor/explain.h"
#include "monitor/fast_path.h"
#include "monitor/links.h"
#include "monitor/metrics.h"
#include "monitor/nodes.h"
#include "monitor/reports.h"
#include "monitor/stats.h"
#include "subscriber/input.h"

enum outcome subscriber_get(struct call *c)
{
	return report_subscriber(c->monitor, c->imsi, &c->out, c->error);
}

enum outcome subscribers_list(struct call *c)
{
	const char *number = query_text(c, "msisdn");
	uint64_t cursor = 0, limit = REPORT_PAGE_DEFAULT;
	const char *iccid = query_text(c, "iccid"), *at = query_text(c, "node");
	struct attribute card;
	digits_t msisdn, node = 0;

	if (number) {
		if (input_number("MSISDN", number, &msisdn, c->error))
			return OUTCOME_INVALID;
		return report_by_msisdn(c->monitor, msisdn, &c->out, c->error);
	}
	if (iccid) {
		if (input_iccid(iccid, &card, c->error))
			return OUTCOME_INVALID;
		return report_by_iccid(c->monitor, card.text, &c->out, c->error);
	}
	if ((at && input_number("node", at, &node, c->error)) ||
	    query_integer(c, "cursor", 0, INT64_MAX, &cursor) ||
	    query_integer(c, "limit", 1, REPORT_PAGE_MAX, &limit))
		return OUTCOME_INVALID;
	return report_page(c->monitor, cursor, limit, node, &c->out, c->error);
}

enum outcome nodes_get(struct call *c)
{
	return report_nodes(c->monitor, &c->out, c->error);
}

enum outcome explain_get(struct call *c)
{
	const char *number = query_text(c, "node");
	digits_t node = 0;

	if (number && input_number("node", number, &node, c->error))
		return OUTCOME_INVALID;
	return explain_update(c->monitor, c->imsi, node, &c->out, c->error);
}

enum outcome stats_get(struct call *c)
{
	struct stats stats = { 0 };
	enum outcome outcome = stats_take(c->monitor, &stats, c->error);

	if (outcome == OUTCOME_OK)
		c->out = stats_json(&stats);
	stats_release(&stats);
	return outcome;
}

enum outcome links_get(struct call *c)
{
	struct links links = { 0 };
	enum outcome outcome = links_take(c->monitor, &links, c->error);

	if (outcome == OUTCOME_OK)
		c->out = links_json(&links);
	links_release(&links);
	return outcome;
}

enum outcome metrics_get(struct call *c)
{
	c->content_type = "text/plain; version=0.0.4";
	return metrics_open(c->monitor, &c->stream, c->error);
}

enum outcome fast_path_put(struct call *c)
{
	enum outcome outcome;
	int enabled;

	if (json_unpack_ex(c->json, NULL, JSON_STRICT, "{sb}", "enabled", &enabled))
		return REFUSE(OUTCOME_INVALID, c->error,
		              "the body must be {\"enabled\": true or false}");
	outcome = fast_path_switch(c->monitor, enabled, c->error);
	if (outcome == OUTCOME_OK)
		c->out = json_pack("{sb}", "enabled", enabled);
	return outcome;
}

enum outcome trace_put(struct call *c)
{
	const char *text = NULL;
	enum outcome outcome;
	digits_t imsi = 0;
	int enabled;

	if (json_unpack_ex(c->json, NULL, JSON_STRICT, "{sb s?s}", "enabled", &enabled, "imsi",
	                   &text))
		return REFUSE(
			OUTCOME_INVALID, c->error,
			"the body must have the boolean enabled, and may have the string imsi");
	if (text && input_imsi(text, &imsi, c->error))
		return OUTCOME_INVALID;
	outcome = fast_path_trace(c->monitor, enabled, imsi, c->error);
	if (outcome == OUTCOME_OK)
		c->out = json_pack("{sb so}", "enabled", enabled, "imsi", json_digits(imsi));
	return outcome;
}

enum outcome capture_get(struct call *c)
{
	struct capture_request request = { .count = UINT64_MAX, .seconds = UINT32_MAX };
	const char *imsi = query_text(c, "imsi");

	if ((imsi && input_imsi(imsi, &request.imsi, c->error)) ||
	    query_integer(c, "count", 1, UINT32_MAX, &request.count) ||
	    query_integer(c, "duration", 1, UINT32_MAX, &request.seconds))
		return OUTCOME_INVALID;
	c->content_type = "application/vnd.tcpdump.pcap";
	return capture_open(c->monitor, &request, &c->stream, c->error);
}

enum outcome capture_delete(struct call *c)
{
	uint64_t lost;
	enum outcome outcome = capture_stop(c->monitor, &lost, c->error);

	if (outcome == OUTCOME_OK)
		c->out = json_pack("{sI}", "lost", (json_int_t)lost);
	return outcome;
}
