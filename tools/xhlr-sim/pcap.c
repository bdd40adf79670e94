/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "pcap.h"

#include "link/xdp/frame.h"
#include "util/files.h"
#include "util/pcap.h"

FILE *pcap_create(const char *path, struct error *error)
{
	FILE *pcap = file_create_private(path, 0, error);

	if (pcap)
		pcap_write_header(pcap, LINKTYPE_RAW);
	return pcap;
}

int pcap_finish(FILE *pcap, struct error *error)
{
	if (pcap && (ferror(pcap) | fclose(pcap)))
		return fail(error, "cannot write the capture: %m");
	return 0;
}

static void add_packet(FILE *pcap, uint64_t time, uint32_t from, uint32_t to, struct bytes packet)
{
	struct sctp_path path = { .hop.local = address_of_ipv4(from),
		                  .address = address_of_ipv4(to) };
	static uint8_t ip[UINT16_MAX + IPV4_HEADER_LEN];
	struct pcap_record record;

	if (!pcap)
		return;
	record = pcap_record(time, frame_write_ip(ip, &path, packet));
	fwrite(&record, sizeof(record), 1, pcap);
	fwrite(ip, record.len, 1, pcap);
}

void pcap_add_sctp(FILE *pcap, uint32_t from, uint32_t to, struct bytes packet)
{
	add_packet(pcap, realtime_now(), from, to, packet);
}

void pcap_add_m3ua(FILE *pcap, uint64_t time, struct bytes message)
{
	uint8_t header[SCTP_DATA_HEADER_LEN] = { CHUNK_DATA,
		                                 DATA_FLAGS_WHOLE, [9] = 1, [15] = M3UA_PPID };
	static uint32_t tsn;
	struct sctp_packet p;

	if (!pcap)
		return;
	store16(header + 2, sizeof(header) + message.len);
	store32(header + 4, tsn);
	store16(header + 10, tsn++);
	sctp_packet_start(&p, M3UA_PORT, M3UA_PORT, 1, SCTP_PACKET_MAX);
	sctp_packet_put(&p, (struct bytes){ header, sizeof(header) });
	sctp_packet_put(&p, message);
	add_packet(pcap, time, htonl(INADDR_LOOPBACK), htonl(INADDR_LOOPBACK),
	           sctp_packet_finish(&p));
}
