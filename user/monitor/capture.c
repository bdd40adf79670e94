/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "monitor/capture.h"

#include <stdlib.h>
#include <unistd.h>

#include "monitor/capture_filter.h"
#include "util/pcap.h"

#define LOOK_INTERVAL_US 20000

struct capture {
	struct tap *tap;
	struct capture_filter filter;
	uint64_t remaining;
	uint64_t until;
	bool begun;
	uint8_t records[TAP_BUFFER];
};

static enum stream_state fill(void *capture, FILE *out)
{
	struct capture *c = capture;
	struct pcap_record record;
	bool running;
	size_t len;

	if (c->begun)
		usleep(LOOK_INTERVAL_US);
	else
		pcap_write_header(out, LINKTYPE_RAW);
	c->begun = true;
	running = tap_take(c->tap, c->records, &len);
	for (size_t at = 0; at < len && c->remaining; at += sizeof(record) + record.len) {
		struct bytes packet = { .data = c->records + at + sizeof(record) };

		memcpy(&record, c->records + at, sizeof(record));
		packet.len = record.len;
		if (c->filter.imsi && !capture_filter_wants(&c->filter, packet))
			continue;
		fwrite(c->records + at, sizeof(record) + record.len, 1, out);
		c->remaining--;
	}
	if (!running || !c->remaining || monotonic_now() >= c->until)
		return STREAM_ENDED;
	return STREAM_MORE;
}

static void finish(void *capture)
{
	struct capture *c = capture;

	tap_release(c->tap);
	free(c);
}

static enum outcome find_msisdn(const struct hlr *hlr, void *filter, struct error *error)
{
	struct capture_filter *f = filter;
	const struct subscriber *s = subscribers_find(&hlr->subscribers, f->imsi);

	if (s)
		f->msisdn = subscription_of(s)->msisdn;
	return OUTCOME_OK;
}

enum outcome capture_open(const struct monitor *m, const struct capture_request *request,
                          struct stream *out, struct error *error)
{
	struct xdp_link *xdp = m->provision->xdp;
	struct capture *c;

	if (!xdp)
		return REFUSE(OUTCOME_CONFLICT, error,
		              "the socket link hides nothing: use tcpdump");
	if (!tap_start(&xdp->tap))
		return REFUSE(OUTCOME_CONFLICT, error, "another capture is running; end it first");
	c = zalloc(sizeof(*c));
	c->tap = &xdp->tap;
	c->filter.imsi = request->imsi;
	c->filter.wide_point_codes = xdp->config->sccp.wide_point_codes;
	c->remaining = request->count;
	c->until = monotonic_now() + request->seconds * SECONDS;
	/* If this fails, the filter goes by the IMSI alone. */
	if (request->imsi)
		provision_read(m->provision, READ_BEST_EFFORT, find_msisdn, &c->filter, error);
	*out = (struct stream){ .fill = fill, .close = finish, .context = c };
	return OUTCOME_OK;
}

struct stopping {
	struct tap *tap;
	uint64_t lost;
};

static void stop(void *stopping)
{
	struct stopping *s = stopping;

	tap_collect(s->tap);
	s->lost = tap_stop(s->tap);
}

enum outcome capture_stop(const struct monitor *m, uint64_t *lost, struct error *error)
{
	struct stopping stopping = { 0 };

	if (!m->provision->xdp)
		return REFUSE(OUTCOME_CONFLICT, error, NO_FAST_PATH);
	stopping.tap = &m->provision->xdp->tap;
	if (!mailbox_call(m->provision->signalling, stop, &stopping))
		return REFUSE(OUTCOME_UNAVAILABLE, error, STOPPING);
	*lost = stopping.lost;
	return OUTCOME_OK;
}
