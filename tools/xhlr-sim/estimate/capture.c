/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture.h"

#include <linux/if_ether.h>
#include <netinet/in.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "link/m3ua/codec.h"
#include "link/sctp/packet.h"
#include "util/files.h"

/* Chunks and messages that are remembered, so that a second copy is known. */
#define SEEN_SLOTS (1U << 19)
/* A message passes an STP within so long. */
#define DUPLICATE_WINDOW (2 * SECONDS)
#define FRAGMENT_SLOTS 64
#define PROGRESS_PACKETS (1 << 18)

/* RFC 4165 2: the common header, BSN, FSN and the priority come before MTP3's SIO. */
#define M2PA_USER_DATA 0x0b01
#define M2PA_SIO_AT 17
#define ITU_LABEL_LEN 4
#define WIDE_LABEL_LEN 7

struct seen {
	uint64_t hash;
	uint64_t time;
};

struct fragments {
	uint64_t stream; /* a hash */
	uint32_t next_tsn;
	size_t len;
	uint8_t bytes[M3UA_MESSAGE_MAX];
};

struct capture {
	void (*take)(void *context, const struct captured *message);
	void *context;
	struct capture_counts counts;
	uint64_t now;
	size_t segments_len; /* of those that wait for the rest of their message */
	struct seen seen[SEEN_SLOTS];
	struct fragments fragments[FRAGMENT_SLOTS];
	struct sccp_reassembly reassembly;
};

uint64_t capture_hash(uint64_t from, struct bytes bytes)
{
	uint64_t hash = from ^ 0xcbf29ce484222325;

	for (size_t i = 0; i < bytes.len; i++)
		hash = (hash ^ bytes.data[i]) * 0x100000001b3;
	return hash ^ hash >> 32;
}

static bool was_seen(struct capture *c, uint64_t hash, uint64_t window)
{
	struct seen *slot = &c->seen[hash % SEEN_SLOTS];
	bool seen = slot->hash == hash && c->now - slot->time <= window;

	*slot = (struct seen){ .hash = hash, .time = c->now };
	return seen;
}

static struct bytes from(struct bytes bytes, size_t at)
{
	at = MIN(at, bytes.len);
	return (struct bytes){ .data = bytes.data + at, .len = bytes.len - at };
}

static bool decode_sccp(struct sccp_message *out, struct bytes in, bool wide_point_codes)
{
	*out = (struct sccp_message){ .wide_point_codes = wide_point_codes };
	return sccp_decode(out, in) && !sccp_is_service(out->type);
}

/* By their common header, since the payload identifier is often left 0. */
static bool find_sccp(struct sccp_message *out, struct bytes message)
{
	struct m3ua_message m3ua;
	struct m3ua_data data;

	if (message.len > M2PA_SIO_AT && load16(message.data + 2) == M2PA_USER_DATA)
		return (message.data[M2PA_SIO_AT] & 0x0f) == M3UA_SI_SCCP &&
		       (decode_sccp(out, from(message, M2PA_SIO_AT + 1 + ITU_LABEL_LEN), false) ||
		        decode_sccp(out, from(message, M2PA_SIO_AT + 1 + WIDE_LABEL_LEN), true));
	return !m3ua_decode(&m3ua, message) && m3ua.kind == M3UA_KIND(XFER, DATA) &&
	       !m3ua_decode_data(&data, &m3ua) && data.service_indicator == M3UA_SI_SCCP &&
	       decode_sccp(out, data.user_data, (data.opc | data.dpc) >> 14);
}

static void take_message(struct capture *c, struct bytes message, bool fragmented)
{
	struct captured whole = { .time = c->now, .len = message.len, .fragmented = fragmented };
	struct sccp_message sccp;
	uint64_t sender;

	if (!find_sccp(&sccp, message)) {
		c->counts.other_messages++;
		return;
	}
	sender = sccp_address_party(&sccp.unitdata.calling).digits;
	if (was_seen(c, capture_hash(sender, sccp.unitdata.data), DUPLICATE_WINDOW)) {
		c->counts.duplicates++;
		return;
	}
	whole.segmented = sccp.segmented && !(sccp.segment.first && !sccp.segment.remaining);
	whole.unitdata =
		whole.segmented ? sccp_reassemble(&c->reassembly, &sccp, c->now) : &sccp.unitdata;
	if (!whole.unitdata) {
		c->segments_len += message.len;
		return;
	}
	if (whole.segmented) {
		whole.len += c->segments_len;
		c->segments_len = 0;
	}
	c->take(c->context, &whole);
}

/* The ports and the tag name one direction of an association, on all its paths. */
static void take_data(struct capture *c, uint64_t association, struct bytes chunk)
{
	struct bytes part = from(chunk, SCTP_DATA_HEADER_LEN);
	uint64_t stream = capture_hash(association, (struct bytes){ chunk.data + 8, 2 });
	struct fragments *f = &c->fragments[stream % FRAGMENT_SLOTS];
	uint32_t tsn = load32(chunk.data + 4);
	uint8_t flags = chunk.data[1];

	if (was_seen(c, capture_hash(association, from(chunk, 4)), NEVER)) {
		c->counts.retransmissions++;
		return;
	}
	if ((flags & DATA_FLAGS_WHOLE) == DATA_FLAGS_WHOLE) {
		take_message(c, part, false);
		return;
	}
	if (flags & DATA_FLAG_BEGIN)
		*f = (struct fragments){ .stream = stream, .next_tsn = tsn };
	if (f->stream != stream || f->next_tsn != tsn || f->len + part.len > sizeof(f->bytes)) {
		c->counts.other_messages++;
		return;
	}
	bytes_copy(f->bytes + f->len, part);
	f->len += part.len;
	f->next_tsn++;
	if (flags & DATA_FLAG_END)
		take_message(c, (struct bytes){ f->bytes, f->len }, true);
}

static void take_sctp(struct capture *c, struct bytes packet)
{
	uint64_t association = capture_hash(0, (struct bytes){ packet.data, MIN(packet.len, 8UL) });
	struct bytes chunks = from(packet, SCTP_HEADER_LEN), chunk;

	while (sctp_next(&chunks, &chunk))
		if (chunk.data[0] == CHUNK_DATA && chunk.len > SCTP_DATA_HEADER_LEN)
			take_data(c, association, chunk);
}

static void take_ip(struct capture *c, struct bytes ip)
{
	int version = ip.len >= IPV4_HEADER_LEN ? ip.data[0] >> 4 : 0;
	size_t start = version == 4 ? 4UL * (ip.data[0] & 0x0f) : IPV6_HEADER_LEN;
	uint8_t protocol = version == 4 || version == 6 ? ip.data[version == 4 ? 9 : 6] : 0;

	while (version == 6 && start + 2 <= ip.len &&
	       (protocol == IPPROTO_HOPOPTS || protocol == IPPROTO_ROUTING ||
	        protocol == IPPROTO_DSTOPTS)) {
		protocol = ip.data[start];
		start += 8UL * (ip.data[start + 1] + 1);
	}
	/* A short Ethernet frame is padded, and a sender that offloads may leave the length 0. */
	if (version == 4 && load16(ip.data + 2))
		ip.len = MIN(ip.len, (size_t)load16(ip.data + 2));
	if (protocol == IPPROTO_FRAGMENT ||
	    (protocol == IPPROTO_SCTP && version == 4 && (load16(ip.data + 6) & 0x3fff)))
		c->counts.ip_fragments++;
	else if (protocol == IPPROTO_SCTP)
		take_sctp(c, from(ip, start));
	else
		c->counts.other_packets++;
}

/* Where a frame has its EtherType, and where its header ends. */
static const struct link_type {
	int type;
	size_t ether_type_at, len;
	bool has_ether_type;
} link_types[] = {
	{ .type = DLT_EN10MB, .has_ether_type = true, .ether_type_at = 12, .len = 14 },
	{ .type = DLT_LINUX_SLL, .has_ether_type = true, .ether_type_at = 14, .len = 16 },
	{ .type = DLT_LINUX_SLL2, .has_ether_type = true, .ether_type_at = 0, .len = 20 },
	{ .type = DLT_NULL, .len = 4 },
	{ .type = DLT_LOOP, .len = 4 },
	{ .type = DLT_RAW },
	{ .type = DLT_IPV4 },
	{ .type = DLT_IPV6 },
};

static void take_frame(struct capture *c, const struct link_type *link, struct bytes frame)
{
	struct bytes rest = from(frame, link->len);
	uint16_t type = ETH_P_IP;

	if (link->has_ether_type && rest.len)
		type = load16(frame.data + link->ether_type_at);
	while ((type == ETH_P_8021Q || type == ETH_P_8021AD || type == ETH_P_QINQ1) &&
	       rest.len > VLAN_TAG_LEN) {
		type = load16(rest.data + 2);
		rest = from(rest, VLAN_TAG_LEN);
	}
	if (type == ETH_P_IP || type == ETH_P_IPV6)
		take_ip(c, rest);
	else
		c->counts.other_packets++;
}

static uint64_t time_of(const struct pcap_pkthdr *header)
{
	return header->ts.tv_sec * SECONDS + header->ts.tv_usec * 1000;
}

static void show_progress(const struct capture *c, pcap_t *pcap, const char *path, off_t size)
{
	fprintf(stderr, "%s: %lld packets", path, (long long)c->counts.packets);
	if (size)
		fprintf(stderr, ", %.0f%%", 100.0 * (double)ftello(pcap_file(pcap)) / (double)size);
	fputs(isatty(STDERR_FILENO) ? "\033[K\r" : "\n", stderr);
}

static int read_packets(struct capture *c, pcap_t *pcap, const struct link_type *link,
                        const char *path, bool shows_progress, struct error *error)
{
	off_t size = file_size(pcap_file(pcap));
	struct pcap_pkthdr *header;
	const u_char *data;
	int result;

	while ((result = pcap_next_ex(pcap, &header, &data)) > 0) {
		c->now = time_of(header);
		c->counts.truncated += header->caplen < header->len;
		take_frame(c, link, (struct bytes){ data, header->caplen });
		if (++c->counts.packets % PROGRESS_PACKETS == 0 && shows_progress)
			show_progress(c, pcap, path, size);
	}
	if (result == PCAP_ERROR && !feof(pcap_file(pcap)))
		return fail(error, "%s: %s", path, pcap_geterr(pcap));
	c->counts.ends_early |= result == PCAP_ERROR;
	return 0;
}

int capture_read(struct capture *c, const char *path, bool shows_progress, struct error *error)
{
	const struct link_type *link = link_types;
	char why[PCAP_ERRBUF_SIZE];
	pcap_t *pcap = pcap_open_offline(path, why);
	int result;

	if (!pcap && !strncmp(why, path, strlen(path)))
		return fail(error, "%s", why);
	if (!pcap)
		return fail(error, "%s: %s; it must be pcap or pcapng, and not compressed", path,
		            why);
	while (link < link_types + ARRAY_SIZE(link_types) && link->type != pcap_datalink(pcap))
		link++;
	if (link < link_types + ARRAY_SIZE(link_types))
		result = read_packets(c, pcap, link, path, shows_progress, error);
	else
		result = fail(error,
		              "%s: its link type is %s, and not Ethernet, Linux cooked or raw IP",
		              path, pcap_datalink_val_to_description_or_dlt(pcap_datalink(pcap)));
	pcap_close(pcap);
	return result;
}

uint64_t capture_start_time(const char *path)
{
	char why[PCAP_ERRBUF_SIZE];
	struct stat status;
	pcap_t *pcap = !stat(path, &status) && S_ISREG(status.st_mode)
	                       ? pcap_open_offline(path, why)
	                       : NULL;
	struct pcap_pkthdr *header;
	const u_char *data;
	uint64_t time;

	if (!pcap)
		return 0;
	time = pcap_next_ex(pcap, &header, &data) > 0 ? time_of(header) : 0;
	pcap_close(pcap);
	return time;
}

static void on_broken_series(struct sccp_reassembly *r, const struct sccp_message *first,
                             uint8_t cause)
{
	container_of(r, struct capture, reassembly)->counts.other_messages++;
}

struct capture *capture_create(void (*take)(void *context, const struct captured *message),
                               void *context)
{
	struct capture *c = zalloc(sizeof(*c));

	c->take = take;
	c->context = context;
	c->reassembly.failed = on_broken_series;
	return c;
}

void capture_destroy(struct capture *c)
{
	free(c);
}

struct capture_counts capture_counts(const struct capture *c)
{
	return c->counts;
}
