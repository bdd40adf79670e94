/* One of several front ends. Instead of a subscriber's cells, the HLR then writes facts, and takes
 * in those of the others. docs/scaling.md has the rules. */
#pragma once

#include "subscriber/subscribers.h"

/* A stamp is microseconds since 1970, and below them, the front end that has made it. */
#define STAMP_BITS 5
/* How far the front ends' clocks may be apart. */
#define CLOCK_SKEW_US 10000

_Static_assert(1 << STAMP_BITS == FRONT_ENDS_MAX, "a stored format");

/* Above the stamp in a location's revised: what its node has reported since the update. So a front
 * end that has not heard of that, and only notes an Insert, cannot undo it. */
#define REVISED_RESTORE (1ULL << 57) /* one of a count, which stops at its highest */
#define REVISED_PURGED (1ULL << 63)
#define REVISED_STAMP (REVISED_RESTORE - 1)
#define REVISED_RESTORES (REVISED_PURGED - REVISED_RESTORE)

enum fact_kind {
	FACT_CS = DOMAIN_CS, /* stamp: the location update; revised: the last change to it */
	FACT_PS = DOMAIN_PS,
	FACT_WAITING, /* revised: the flags */
	FACT_SQN,     /* stamp: when the counter last went back; revised: the counter */
	FACT_KINDS,
};

struct location_fact {
	uint8_t place[offsetof(struct place, reset_owed)];
	uint32_t is_update : 1; /* and no revision of one */
	uint32_t informs_previous : 1;
	uint32_t knew_of_waiting : 1;
	uint32_t purged : 1;
	uint32_t has_lmsi : 1;
	uint32_t spare : 27;
	digits_t spared;
	uint64_t previous; /* the stamp of the update that it has replaced */
	uint32_t held;
	uint8_t lmsi[MAP_LMSI_LEN];
	uint8_t imeisv[MAP_IMEISV_LEN];
};

_Static_assert(sizeof(struct location_fact) == sizeof(((struct fact *)0)->body), "a stored format");

/* Until when data of ours may have reached a node, in microseconds. */
struct sent_data {
	uint64_t until;         /* NEVER while it is on its way */
	uint64_t earlier_until; /* data from before this age */
	uint32_t age;
	bool crossed; /* another front end's */
};

struct shared_location {
	uint64_t stamp, revised;
	struct sent_data sent;
};

/* Beside each subscriber. Provisioning writes born, before the subscriber can be found. */
struct shared {
	uint64_t born; /* its first age */
	struct shared_location in[DOMAIN_COUNT];
	uint64_t waiting_stamp;
	uint64_t sqn_stamp;
};

struct sharing {
	uint32_t self;
	const struct imsi_prefixes *prefixes;
	/* Asks for a new age for the subscriber's data, without waiting. */
	void (*renew)(struct sharing *sharing, digits_t imsi);

	struct membership members;
	struct shared *by_id;
	uint64_t learnt_at; /* when we last took in facts */
};

struct hlr;

/* share.c: what we tell. The last four also serve an HLR that is alone. */
/* The fact's IMSI, kind and content. Returns false if there is nothing to tell. */
bool share_describe(const struct hlr *hlr, const struct subscriber *s, enum fact_kind kind,
                    struct fact *out);
void share_update(struct hlr *hlr, const struct subscriber *s, enum domain domain,
                  bool informs_previous);
void share_revision(struct hlr *hlr, const struct subscriber *s, enum fact_kind kind);
/* Before the revision that tells of it. */
void share_restored(struct hlr *hlr, const struct subscriber *s);
void share_sqn_went_back(struct hlr *hlr, const struct subscriber *s);
/* Whether it is for us to send what the subscriber's nodes are owed, in a domain or as alerts. */
bool share_is_ours(const struct hlr *hlr, const struct subscriber *s, enum fact_kind kind);
/* The same for what a front end has begun: it, or if it does not serve, one that all agree on. */
bool share_falls_to_us(const struct hlr *hlr, digits_t imsi, uint32_t front_end);

/* merge.c: what we hear, and what a race leaves owing. */
void share_load(struct hlr *hlr, const struct fact *fact);
void share_merge(struct hlr *hlr, const struct fact *fact);
/* Whether the fast answer that is being settled is older than what another front end has told. */
bool share_overtaken(const struct hlr *hlr, const struct subscriber *s, enum domain domain);

/* crossing.c. Times are in microseconds. The first four also serve an HLR that is alone. */
/* Around the sending of data to the serving node. */
void share_sending(struct hlr *hlr, const struct subscriber *s, enum domain domain);
void share_sent(struct hlr *hlr, digits_t imsi, uint32_t id, enum domain domain);
/* Whether data of ours may have reached a node after this time. */
bool share_sent_after(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                      uint64_t time);
void share_deleted(struct hlr *hlr, const struct subscriber *s, enum domain domain, uint64_t time);
/* Another front end has begun to send data at this time. */
void share_check_crossing(struct hlr *hlr, const struct subscriber *s, enum domain domain,
                          uint64_t time);
/* A part of ours may have spoilt what another front end has sent. Before share_sent(). */
void share_broken_off(struct hlr *hlr, const struct subscriber *s, enum domain domain);
