/* The link's packets as a pcap file, for as long as the client reads. */
#include <stdlib.h>
#include <unistd.h>

#include "monitor/capture_filter.h"
#include "provision/input.h"
#include "util/pcap.h"

#define LOOK_INTERVAL_US 20000

struct capture {
	struct tap *tap;
	struct follow follow;
	uint64_t remaining;
	uint64_t until;
	bool begun;
	uint8_t records[TAP_BUFFER];
};

static int fill(void *capture, FILE *out)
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
		memcpy(&record, c->records + at, sizeof(record));
		if (c->follow.imsi &&
		    !follow_packet(&c->follow,
		                   (struct bytes){ c->records + at + sizeof(record), record.len }))
			continue;
		fwrite(c->records + at, sizeof(record) + record.len, 1, out);
		c->remaining--;
	}
	return running && c->remaining && monotonic_now() < c->until;
}

static void finish(void *capture)
{
	tap_release(((struct capture *)capture)->tap);
	free(capture);
}

static enum http_status find_msisdn(struct call *c)
{
	const struct subscriber *s = subscribers_find(&c->provision->hlr->subscribers, c->imsi);

	((struct capture *)c->stream.context)->follow.msisdn = s ? subscription_of(s)->msisdn : 0;
	return HTTP_OK;
}

enum http_status capture_get(struct call *c)
{
	const char *imsi = query_text(c, "imsi");
	uint64_t count = UINT64_MAX, seconds = UINT32_MAX;
	struct xdp_link *xdp = c->provision->xdp;
	struct capture *capture;

	if (!xdp)
		return REFUSE(HTTP_CONFLICT, c->error,
		              "the socket link hides nothing: use tcpdump");
	if ((imsi && input_imsi(imsi, &c->imsi, c->error)) ||
	    query_integer(c, "count", 1, UINT32_MAX, &count) ||
	    query_integer(c, "duration", 1, UINT32_MAX, &seconds))
		return HTTP_BAD_REQUEST;
	if (!tap_start(&xdp->tap))
		return REFUSE(HTTP_CONFLICT, c->error, "another capture is running; end it first");
	capture = zalloc(sizeof(*capture));
	capture->tap = &xdp->tap;
	capture->follow.imsi = c->imsi;
	capture->follow.wide_point_codes = xdp->config->sccp.wide_point_codes;
	capture->remaining = count;
	capture->until = monotonic_now() + seconds * SECONDS;
	c->stream = (struct stream){ "application/vnd.tcpdump.pcap", fill, finish, capture };
	if (imsi)
		provision_read(c, find_msisdn, false);
	return HTTP_OK;
}

static void stop(void *call)
{
	struct call *c = call;
	struct tap *tap = &c->provision->xdp->tap;

	tap_collect(tap);
	c->out = json_pack("{sI}", "lost", (json_int_t)tap_stop(tap));
}

enum http_status capture_delete(struct call *c)
{
	if (!c->provision->xdp)
		return REFUSE(HTTP_CONFLICT, c->error, NO_FAST_PATH);
	return mailbox_call(c->provision->signalling, stop, c)
	               ? HTTP_OK
	               : REFUSE(HTTP_UNAVAILABLE, c->error, STOPPING);
}
