/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The MAP service provider (TS 29.002 15): dialogues that carry typed requests and responses.
 * A dialogue has at most one open request each way, and ends when it has none. */
#pragma once

#include "map/codec.h"
#include "tcap/dialogue.h"

struct map_dialogue;

/* An operation that we perform in a context. */
struct map_service {
	enum map_context context;
	uint8_t min_version;
	uint8_t max_version; /* 0 if only the peer's side may open the context */
	enum map_operation operation;
	/* Answers now or later, with map_respond() or map_respond_error(). */
	void (*indication)(struct map_dialogue *d, const union map_argument *argument);
};

enum map_outcome_kind {
	MAP_SUCCEEDED,
	MAP_USER_ERROR,
	MAP_VERSION_REFUSED,
	MAP_FAILED,    /* rejected or aborted */
	MAP_NO_ANSWER, /* timed out, or returned by the network */
};

struct map_outcome {
	enum map_outcome_kind kind;
	uint8_t offered_version; /* lower than the one tried */
	struct map_error error;
	union map_result result;
};

typedef void (*map_confirm)(struct map_dialogue *d, const struct map_outcome *outcome);

struct map_dialogue {
	struct tcap_dialogue tcap;
	uint8_t context;
	uint8_t version;
	bool prearranged_end;
	bool awaits_invoke;               /* opened by a Begin with no components */
	bool stays_open;                  /* also while it has no open request */
	bool links_requests;              /* ours name the peer's invoke as their linked id */
	digits_t country;                 /* of national numbers; at first the provider's */
	struct map_references references; /* of the peer's MAP-OPEN */
	/* These two may be NULL. The first gets the peer's further invokes, in the place of the
	 * service; one that only asks for the next part of a result has no argument. The second is
	 * called if the peer or the timer closes the dialogue, after any confirm. */
	void (*on_invoke)(struct map_dialogue *d, const union map_argument *argument);
	void (*on_close)(struct map_dialogue *d, bool in_order);
	int8_t peer_invoke_id;
	int8_t invoke_id;
	const struct map_service *service; /* of the peer's last invoke */
	const struct map_operation_type *performing;
	const struct map_operation_type *requested;
	map_confirm confirm;
	uint64_t state[48]; /* the procedure's own; starts as zero */
};

#define MAP_STATE(d, type)                                                           \
	({                                                                           \
		_Static_assert(sizeof(type) <= sizeof((d)->state), "state too big"); \
		(type *)(d)->state;                                                  \
	})

struct map_provider {
	struct tcap tcap;
	const struct map_service *services;
	size_t service_count;
	digits_t country; /* 0: national numbers are taken as they are */
};

/* services and service_count must be set, and in tcap, network, address, timeout and capacity. */
void map_init(struct map_provider *provider);

static inline struct map_provider *map_provider_of(const struct map_dialogue *d)
{
	return container_of(d->tcap.tcap, struct map_provider, tcap);
}

/* Returns NULL if too many dialogues are open. */
struct map_dialogue *map_open(struct map_provider *provider, enum map_context context,
                              uint8_t version, const struct sccp_address *to,
                              const struct route *route);
/* Gives a dialogue that we open its MAP-OPEN. */
void map_set_references(struct map_dialogue *d, const struct map_references *references);
/* Whether the next message has room for this invoke. */
bool map_request_fits(const struct map_dialogue *d, enum map_operation operation,
                      const void *argument);
/* The same for the result, in an End or in a Continue. */
bool map_result_fits(const struct map_dialogue *d, const void *result, bool in_end);
/* Returns false if the dialogue is closed or the argument too long for any message; else confirm is
 * called once. */
bool map_request(struct map_dialogue *d, enum map_operation operation, const void *argument,
                 map_confirm confirm);
/* As map_request(), for the first invoke of a new dialogue, with an argument that always fits. */
void map_request_first(struct map_dialogue *d, enum map_operation operation, const void *argument,
                       map_confirm confirm);
/* As map_request(), for an operation that has no answer. */
bool map_tell(struct map_dialogue *d, enum map_operation operation, const void *argument);
void map_respond(struct map_dialogue *d, const void *result);
void map_respond_error(struct map_dialogue *d, struct map_error error);

/* For an operation that has no answer. A dialogue that the peer has begun for it ends in silence.
 */
static inline void map_take_note(struct map_dialogue *d)
{
	d->performing = NULL;
	d->prearranged_end = d->tcap.state == TCAP_INITIATION_RECEIVED;
}

static inline void map_refuse(struct map_dialogue *d, enum map_error_code code)
{
	map_respond_error(d, (struct map_error){ .code = code });
}

/* Sends what was added, and may release d. The provider does this after its own callbacks. */
void map_flush(struct map_dialogue *d);

/* For responding later, when the dialogue may be gone. */
struct map_handle {
	struct map_dialogue *dialogue;
	uint32_t id;
};

/* Also restarts the timer, so that a dialogue opened before this call times out first. */
struct map_handle map_hold(struct map_dialogue *d);
/* NULL if it has ended. */
struct map_dialogue *map_if_open(struct map_handle handle);
/* NULL if it has ended, or has no request left to answer. */
struct map_dialogue *map_resume(struct map_handle handle);
