/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Protocol constants that both the XDP program and the daemon need. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include <osmocom/sigtran/protocol/m3ua.h>

#define PAD4(n) (((n) + 3U) & ~3U)

#define ETH_HEADER_LEN 14U
#define ETH_MACS_LEN 12U
#define ETH_TYPE_IPV4 0x0800
#define ETH_TYPE_IPV6 0x86dd
#define VLAN_TAG_LEN 4U
#define VLAN_TAGS_MAX 2U
#define IPV4_HEADER_LEN 20U
#define IPV4_DONT_FRAGMENT 0x4000
#define IPV6_HEADER_LEN 40U
#define IP_PROTO_SCTP 132
#define IP_HOP_LIMIT 64

/* IEEE 802.1Q: a customer's tag or a provider's. */
static inline bool eth_type_is_vlan(uint32_t type)
{
	return type == 0x8100 || type == 0x88a8;
}

/* RFC 8200 4.3 and 4.6: the extension headers that hold only options. */
static inline bool ipv6_is_options(uint32_t next_header)
{
	return next_header == 0 || next_header == 60;
}

/* RFC 9260 3.1, 3.2, 3.3.1, 3.3.4 */
#define SCTP_HEADER_LEN 12U
#define SCTP_CHUNK_HEADER_LEN 4U
#define SCTP_DATA_HEADER_LEN 16U
#define SCTP_SHUTDOWN_LEN 8U
#define SCTP_SACK_HEADER_LEN 16U

enum sctp_chunk_type {
	CHUNK_DATA = 0,
	CHUNK_INIT = 1,
	CHUNK_INIT_ACK = 2,
	CHUNK_SACK = 3,
	CHUNK_HEARTBEAT = 4,
	CHUNK_HEARTBEAT_ACK = 5,
	CHUNK_ABORT = 6,
	CHUNK_SHUTDOWN = 7,
	CHUNK_SHUTDOWN_ACK = 8,
	CHUNK_ERROR = 9,
	CHUNK_COOKIE_ECHO = 10,
	CHUNK_COOKIE_ACK = 11,
	CHUNK_SHUTDOWN_COMPLETE = 14,
};

#define CHUNK_UNKNOWN_SKIP 0x80
#define CHUNK_UNKNOWN_REPORT 0x40
#define CHUNK_FLAG_T 0x01
#define DATA_FLAG_END 0x01
#define DATA_FLAG_BEGIN 0x02
#define DATA_FLAGS_WHOLE (DATA_FLAG_BEGIN | DATA_FLAG_END)

static inline bool sctp_chunk_known(uint32_t type)
{
	return type <= CHUNK_COOKIE_ACK || type == CHUNK_SHUTDOWN_COMPLETE;
}

/* Serial number arithmetic, RFC 9260 1.6. */
static inline bool tsn_after(uint32_t a, uint32_t b)
{
	return (int32_t)(a - b) > 0;
}

/* RFC 4666 3.1, 3.2, 3.3.1 */
#define M3UA_HEADER_LEN 8U
#define M3UA_PARAM_HEADER_LEN 4U
#define M3UA_LABEL_LEN 12U
#define M3UA_SI_SCCP 3

/* Q.713 2.1 */
enum sccp_message_type {
	SCCP_UDT = 0x09,
	SCCP_UDTS = 0x0a,
	SCCP_XUDT = 0x11,
	SCCP_XUDTS = 0x12,
	SCCP_LUDT = 0x13,
	SCCP_LUDTS = 0x14,
};

/* Q.713 3.4.1, 3.4.2.3, 3.6, 3 */
#define SCCP_AI_PC 0x01
#define SCCP_AI_SSN 0x02
#define SCCP_AI_GTI(indicator) (((indicator) >> 2) & 0x0f)
#define SCCP_AI_ROUTE_ON_SSN 0x40
#define SCCP_GTI_NATURE_ONLY 1
#define SCCP_GTI_TYPE_ONLY 2
#define SCCP_GTI_NO_NATURE 3
#define SCCP_GTI_FULL 4
#define SCCP_NATURE_ODD 0x80
#define SCCP_PLAN_E164 1
#define SCCP_PLAN_E214 7
#define SCCP_BCD_ODD 1
#define SCCP_BCD_EVEN 2
#define SCCP_CLASS_MASK 0x0f
#define SCCP_RETURN_ON_ERROR 0x80
#define SCCP_PARAM_END 0x00
#define SCCP_PARAM_SEGMENTATION 0x10
/* The most user data of an LUDT, or of all the segments of a message. */
#define SCCP_DATA_MAX 3952U

/* Q.713 3.17 */
#define SCCP_SEGMENT_LEN 4
#define SCCP_SEGMENT_FIRST 0x80
#define SCCP_SEGMENT_CLASS_1 0x40
#define SCCP_SEGMENT_REMAINING 0x0f

/* Octets between the start of a global title and its digits (Q.713 3.4.2.3); 0 for an address with
 * no title, or with one of a kind that is not defined. */
static inline uint32_t sccp_title_header_len(uint32_t indicator)
{
	switch (SCCP_AI_GTI(indicator)) {
	case SCCP_GTI_FULL:
		return 3;
	case SCCP_GTI_NO_NATURE:
		return 2;
	case SCCP_GTI_NATURE_ONLY:
	case SCCP_GTI_TYPE_ONLY:
		return 1;
	default:
		return 0;
	}
}

/* TS 23.003 8.1, 8.2 */
enum sccp_ssn {
	SSN_HLR = 6,
	SSN_VLR = 7,
	SSN_MSC = 8,
	SSN_GSM_SCF = 147,
	SSN_SGSN = 149,
};

/* X.690 8.1 */
enum ber_tag {
	BER_BOOLEAN = 0x01,
	BER_INTEGER = 0x02,
	BER_BITS = 0x03,
	BER_OCTETS = 0x04,
	BER_NULL = 0x05,
	BER_OID = 0x06,
	BER_ENUMERATED = 0x0a,
	BER_NUMERIC = 0x12,
	BER_EXTERNAL = 0x28,
	BER_SEQUENCE = 0x30,
};

#define BER_TRUE 0xff
#define BER_CONSTRUCTED 0x20
#define BER_HIGH_TAG 0x1f
/* In the octets that follow BER_HIGH_TAG: another follows. */
#define BER_TAG_MORE 0x80
#define BER_TAG_OCTETS_MAX 4
#define BER_INDEFINITE 0x80
/* Indefinite lengths open at once. */
#define BER_DEPTH_MAX 16

/* Q.773 4.2 */
enum tcap_tag {
	TCAP_UNIDIRECTIONAL = 0x61,
	TCAP_BEGIN = 0x62,
	TCAP_END = 0x64,
	TCAP_CONTINUE = 0x65,
	TCAP_ABORT = 0x67,
	TCAP_OTID = 0x48,
	TCAP_DTID = 0x49,
	TCAP_P_ABORT_CAUSE = 0x4a,
	TCAP_DIALOGUE = 0x6b,
	TCAP_COMPONENTS = 0x6c,
	TCAP_SINGLE_TYPE = 0xa0,
	TCAP_AARQ = 0x60,
	TCAP_AARE = 0x61,
	TCAP_ABRT = 0x64,
	TCAP_PROTOCOL_VERSION = 0x80,
	TCAP_CONTEXT_NAME = 0xa1,
	TCAP_USER_INFORMATION = 0xbe,
	TCAP_INVOKE = 0xa1,
	TCAP_RESULT_LAST = 0xa2,
	TCAP_ERROR = 0xa3,
	TCAP_REJECT = 0xa4,
	TCAP_RESULT_NOT_LAST = 0xa7,
};

/* TS 29.002 17.3.3, 17.5: the two contexts and operations that XDP answers. map/types.h has all. */
#define XHLR_CONTEXT_CS 1
#define XHLR_CONTEXT_PS 32
#define XHLR_OPERATION_CS 2
#define XHLR_OPERATION_PS 23

#define MAP_INTERNATIONAL_E164 0x91
#define MAP_NATURE_OF(indicator) ((indicator) >> 4 & 7)
#define MAP_NATURE_UNKNOWN 0
#define MAP_NATURE_NATIONAL 2
#define MAP_CAMEL_PHASES_LEN 3 /* at most */
#define MAP_AGE_LEN 6
#define MAP_LMSI_LEN 4
#define MAP_IMEISV_LEN 8
#define MAP_GSN_ADDRESS_MIN 5
#define MAP_GSN_ADDRESS_MAX 17

enum domain {
	DOMAIN_CS,
	DOMAIN_PS,
	DOMAIN_COUNT,
};
