/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TCAP messages, dialogue PDUs and components (Q.773). */
#pragma once

#include "tcap/ber.h"

enum tcap_p_abort_cause {
	TCAP_NO_CAUSE = -1,
	TCAP_UNRECOGNIZED_MESSAGE = 0,
	TCAP_UNRECOGNIZED_TRANSACTION = 1,
	TCAP_BADLY_FORMATTED = 2,
	TCAP_INCORRECT_TRANSACTION = 3,
	TCAP_RESOURCE_LIMITATION = 4,
};

/* The tag of the source, then the diagnostic. */
enum tcap_diagnostic {
	TCAP_USER_NULL = 0xa100,
	TCAP_USER_CONTEXT_NOT_SUPPORTED = 0xa102,
	TCAP_PROVIDER_NO_COMMON_DIALOGUE = 0xa202,
};

/* The tag of the problem's kind, then its code. */
enum tcap_problem {
	TCAP_NO_PROBLEM = 0,
	TCAP_UNRECOGNIZED_COMPONENT = 0x8000,
	TCAP_MISTYPED_COMPONENT = 0x8001,
	TCAP_BADLY_STRUCTURED_COMPONENT = 0x8002,
	TCAP_DUPLICATE_INVOCATION = 0x8100,
	TCAP_UNRECOGNIZED_OPERATION = 0x8101,
	TCAP_MISTYPED_ARGUMENT = 0x8102,
	TCAP_INVOKE_RESOURCE_LIMITATION = 0x8103,
	TCAP_RESULT_UNRECOGNIZED_INVOCATION = 0x8200,
	TCAP_MISTYPED_RESULT = 0x8202,
	TCAP_ERROR_UNRECOGNIZED_INVOCATION = 0x8300,
};

struct tcap_id {
	uint8_t len; /* 0: none */
	uint8_t bytes[4];
};

/* An application context name: the value of its object identifier. */
struct tcap_context {
	uint8_t len;
	uint8_t oid[15];
};

struct tcap_pdu {
	uint8_t type; /* TCAP_AARQ, TCAP_AARE, TCAP_ABRT, or 0 for no dialogue portion */
	bool malformed;
	bool other_version;
	bool rejected;       /* AARE */
	bool from_provider;  /* ABRT */
	uint16_t diagnostic; /* AARE */
	struct tcap_context context;
	struct bytes user_information; /* AARQ: the contents; may be empty */
};

struct tcap_message {
	uint8_t type;
	struct tcap_id otid;
	struct tcap_id dtid;
	enum tcap_p_abort_cause cause; /* of an Abort */
	struct tcap_pdu pdu;
	struct bytes components;
};

/* No operation and no error has this code; it stands for a global or a missing one. */
#define TCAP_NO_CODE (-1)

struct tcap_component {
	uint8_t type;
	bool has_id;
	int8_t id;
	bool has_linked_id; /* we write it, and do not read it */
	int8_t linked_id;
	int32_t code;              /* operation or error */
	enum tcap_problem problem; /* of a Reject */
	struct bytes parameter;    /* a whole element, or empty */
};

/* Returns TCAP_NO_CAUSE, or what is wrong; then out still holds the ids that could be derived. */
enum tcap_p_abort_cause tcap_decode(struct tcap_message *out, struct bytes in);
void tcap_encode(struct ber_writer *w, const struct tcap_message *message);

/* Takes the first component off in. With a problem, out->has_id tells if the id is known. */
enum tcap_problem tcap_decode_component(struct tcap_component *out, struct bytes *in);
void tcap_encode_component(struct ber_writer *w, const struct tcap_component *component);
