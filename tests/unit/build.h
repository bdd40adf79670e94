/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Builds messages from the standards, with none of the product's encoders. The bytes last until
 * many megabytes more have been built. */
#pragma once

#include "link/sctp/address.h"

#define IMSI "001010000000001"
#define HLR "99900000001"
#define VLR_A "99900000101"
#define VLR_B "99900000102"
#define MSC "99900001101"

struct bytes build_join(const struct bytes *parts, size_t count);
struct bytes build_tlv(uint32_t tag, struct bytes value);

#define NONE ((struct bytes){ 0 })
#define JOIN(...)                                   \
	build_join((struct bytes[]){ __VA_ARGS__ }, \
	           sizeof((struct bytes[]){ __VA_ARGS__ }) / sizeof(struct bytes))
#define OCTETS(...)                                                                                \
	build_join(                                                                                \
		&(struct bytes){ (uint8_t[]){ __VA_ARGS__ }, sizeof((uint8_t[]){ __VA_ARGS__ }) }, \
		1)
#define TLV(tag, ...) build_tlv(tag, JOIN(__VA_ARGS__))

struct bytes hex(const char *text);
struct bytes be16(uint16_t value);
struct bytes be32(uint32_t value);
struct bytes filled(uint8_t value, size_t len);
struct bytes tbcd(const char *digits, uint8_t filler);
struct bytes isdn(const char *digits);
struct bytes slice(struct bytes b, size_t from, size_t to);
struct bytes patched(struct bytes b, size_t at, uint8_t value);
bool contains(struct bytes b, struct bytes part);

enum lengths {
	SHORTEST,
	LONG_1,
	LONG_2,
	LONG_4_OUTSIDE,
	LONG_5_OUTSIDE,
	INDEFINITE,
	MIXED,
};

enum sccp_kind {
	UDT,
	XUDT,
	LUDT,
};

enum party {
	E164,
	E214,
	SSN_ONLY,
	SSN_AND_PC,
	SSN_WITH_TITLE,
	E164_WITH_PC,
	E164_NO_SSN,
	E164_SSN_0,
	NATURE_ONLY,
	NO_NATURE,
	TYPE_ONLY,
};

/* A location update. All zero is the plainest CS one that presents an age. */
struct form {
	const char *name;
	/* MAP */
	bool ps;
	const char *imsi;
	const char *node;
	const char *msc;
	uint64_t age;
	bool wants_data;
	bool legacy;
	bool national_numbers;
	const char *before;       /* hex: fields before the capabilities */
	const char *capabilities; /* hex: before the Super-Charger's */
	const char *more_capabilities;
	const char *after;
	/* TCAP */
	enum lengths lengths;
	uint8_t otid_len;
	int8_t invoke_id;
	uint8_t operation;
	uint8_t version;
	bool no_protocol_version;
	bool user_information; /* a MAP-OPEN with a reference */
	const char *map_open;  /* hex: the contents of another one */
	/* SCCP */
	enum sccp_kind sccp;
	const char *order;   /* of c(alled), g (calling), d(ata) and o(ptions) */
	const char *options; /* hex */
	uint8_t protocol_class;
	enum party called;
	enum party calling;
	const char *called_digits;
	const char *calling_digits;
	const char *answering_digits; /* of a result */
	/* M3UA */
	bool no_routing_context;
	bool context_last;
	bool network_appearance;
	bool correlation_id;
	bool short_length; /* leaves the last padding out */
	uint8_t padding;
	uint32_t dpc;
	uint32_t routing_context;
};

struct bytes build_argument(const struct form *f);
struct bytes build_dialogue(struct bytes pdu);
struct bytes build_context(uint8_t context, uint8_t version);
struct bytes build_begin(const struct form *f, struct bytes argument);
struct bytes build_party(enum party party, const char *digits, uint8_t ssn);
struct bytes build_sccp(const struct form *f, struct bytes tcap);
struct bytes build_m3ua_data(const struct form *f, struct bytes sccp);
/* All of the above, one inside the other. */
struct bytes build_update(const struct form *f);
/* The M3UA message that must answer it. */
struct bytes build_result(const struct form *f);

/* An SCTP chunk, or a parameter of SCTP or M3UA, with its padding. */
struct bytes build_item(uint16_t head, struct bytes value);
struct bytes build_m3ua(uint8_t class, uint8_t type, struct bytes params);
struct bytes build_data(uint8_t flags, uint32_t tsn, uint16_t stream, struct bytes payload);
struct bytes build_sack(uint32_t tsn, uint32_t rwnd, struct bytes gap_blocks);
struct bytes build_sctp(uint16_t port, uint32_t tag, struct bytes chunks);
/* From 192.0.2.2 to 192.0.2.1. */
struct bytes build_frame(struct bytes ip_options, struct bytes sctp);

/* All zero is the same way as above. */
struct way {
	const char *from;
	const char *to;
	uint8_t neighbour;      /* added to its MAC address */
	const char *tags;       /* hex */
	const char *extensions; /* hex: the first one's type, then IPv6 extension headers */
};

struct bytes build_frame_on(const struct way *way, struct bytes sctp);
union xhlr_address ip(const char *text);
/* After a change to the IP header. */
struct bytes resummed(struct bytes frame);
uint32_t reference_crc32c(struct bytes b);
