/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/xdp/tap.h"

#include <bpf/libbpf.h>
#include <stdlib.h>

#include "link/xdp/frame.h"
#include "util/pcap.h"

static void keep(struct tap *t, uint64_t realtime, struct bytes ip)
{
	struct pcap_record record = pcap_record(realtime, ip.len);

	pthread_mutex_lock(&t->lock);
	if (t->buffer && t->len + sizeof(record) + ip.len <= TAP_BUFFER) {
		memcpy(t->buffer + t->len, &record, sizeof(record));
		bytes_copy(t->buffer + t->len + sizeof(record), ip);
		t->len += sizeof(record) + ip.len;
	} else {
		t->lost += t->buffer != NULL;
	}
	pthread_mutex_unlock(&t->lock);
}

/* Under load the ring never runs empty, so each call takes only what was there when it began. */
static int on_sample(void *tap, void *data, size_t size)
{
	const struct xhlr_captured *sample = data;
	size_t skip = MIN(sizeof(*sample) + sample->ip, size);
	struct tap *t = tap;

	if (sample->time >= LOAD(t->started_at))
		keep(t, t->epoch + sample->time,
		     (struct bytes){ (uint8_t *)data + skip, size - skip });
	return sample->time > t->collecting_at ? -1 : 0;
}

int tap_open(struct tap *t, const struct fastpath *f, struct error *error)
{
	*t = (struct tap){ .control = f->tables.control, .lock = PTHREAD_MUTEX_INITIALIZER };
	t->samples = ring_buffer__new(fastpath_map_fd(f, "xhlr_capture"), on_sample, t, NULL);
	return t->samples ? 0 : fail(error, "cannot open the XDP program's capture: %m");
}

void tap_close(struct tap *t)
{
	ring_buffer__free(t->samples);
}

void tap_collect(struct tap *t)
{
	if (!LOAD(t->control->capturing))
		return;
	t->collecting_at = monotonic_now();
	t->epoch = realtime_now() - t->collecting_at;
	ring_buffer__consume(t->samples);
}

void tap_add(struct tap *t, const struct sctp_path *to, struct bytes packet)
{
	static uint8_t ip[IPV6_HEADER_LEN + SCTP_PACKET_MAX];
	struct sctp_path path = *to;

	if (!LOAD(t->control->capturing))
		return;
	tap_collect(t);
	/* Where the kernel finds the way, we may not know our own address yet. */
	if (address_is_ipv4(&to->address) && !address_is_ipv4(&to->hop.local))
		path.hop.local = address_of_ipv4(0);
	keep(t, realtime_now(), (struct bytes){ ip, frame_write_ip(ip, &path, packet) });
}

bool tap_start(struct tap *t)
{
	bool vacant;

	pthread_mutex_lock(&t->lock);
	vacant = !t->buffer;
	if (vacant) {
		t->buffer = zalloc(TAP_BUFFER);
		t->len = t->lost = 0;
		STORE(t->started_at, monotonic_now());
		STORE(t->control->capture_lost, 0);
		STORE(t->control->capturing, true);
	}
	pthread_mutex_unlock(&t->lock);
	return vacant;
}

bool tap_take(struct tap *t, uint8_t *out, size_t *len)
{
	bool running = LOAD(t->control->capturing);

	pthread_mutex_lock(&t->lock);
	memcpy(out, t->buffer, t->len);
	*len = t->len;
	t->len = 0;
	pthread_mutex_unlock(&t->lock);
	return running;
}

uint64_t tap_stop(struct tap *t)
{
	STORE(t->control->capturing, false);
	return LOAD(t->lost) + LOAD(t->control->capture_lost);
}

void tap_release(struct tap *t)
{
	tap_stop(t);
	pthread_mutex_lock(&t->lock);
	free(t->buffer);
	t->buffer = NULL;
	pthread_mutex_unlock(&t->lock);
}
