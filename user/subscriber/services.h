/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Subscription data (TS 23.008): a profile has all of it, and a subscriber may override any part.
 */
#pragma once

#include "map/types.h"

#define PROFILE_NAME_MAX 32
#define POLICY_ANY 1

/* Each list gives a name and a code of TS 29.002. A set has a bit for each row. */
#define TELESERVICES(X)                 \
	X(TELEPHONY, "telephony", 0x11) \
	X(EMERGENCY, "emergency", 0x12) \
	X(SMS_MT, "sms-mt", 0x21)       \
	X(SMS_MO, "sms-mo", 0x22)       \
	X(FAX, "fax", 0x62)

#define BEARER_SERVICES(X)                \
	X(ASYNC_DATA, "async-data", 0x17) \
	X(SYNC_DATA, "sync-data", 0x1f)

#define CALL_BARRINGS(X)                                          \
	X(BAOC, "outgoing", 0x92)                                 \
	X(BOIC, "outgoing-international", 0x93)                   \
	X(BOIC_EX_HC, "outgoing-international-except-home", 0x94) \
	X(BAIC, "incoming", 0x9a)                                 \
	X(BIC_ROAM, "incoming-when-roaming", 0x9b)

/* The code is the bit in ODB-GeneralData. */
#define OPERATOR_BARRINGS(X)                                                \
	X(ODB_OUTGOING, "outgoing", 0)                                      \
	X(ODB_INTERNATIONAL, "outgoing-international", 1)                   \
	X(ODB_INTERNATIONAL_EX_HC, "outgoing-international-except-home", 2) \
	X(ODB_PREMIUM_INFORMATION, "premium-information", 3)                \
	X(ODB_PREMIUM_ENTERTAINMENT, "premium-entertainment", 4)            \
	X(ODB_SS_ACCESS, "supplementary-services", 5)                       \
	X(ODB_PACKET, "packet-services", 15)                                \
	X(ODB_INCOMING, "incoming", 19)

/* The basic service groups that can be forwarded apart (TS 22.004 annex A), with their codes. */
#define CALL_GROUPS(X)                          \
	X(GROUP_SPEECH, "speech", 0x10)         \
	X(GROUP_FAX, "fax", 0x60)               \
	X(GROUP_ASYNC_DATA, "async-data", 0x10) \
	X(GROUP_SYNC_DATA, "sync-data", 0x18)

#define SERVICE_ENUM(id, name, code) id,
#define SERVICE_CODE(id, name, code) code,
#define SERVICE_NAME(id, name, code) name,

enum {
	TELESERVICES(SERVICE_ENUM) TELESERVICE_COUNT
};
enum {
	BEARER_SERVICES(SERVICE_ENUM) BEARER_SERVICE_COUNT
};
enum {
	CALL_BARRINGS(SERVICE_ENUM) CALL_BARRING_COUNT
};
enum {
	OPERATOR_BARRINGS(SERVICE_ENUM) OPERATOR_BARRING_COUNT
};

/* A bit for each row of one of those lists. */
typedef uint32_t service_set;

#define ASSERT_FITS(count, type) \
	_Static_assert((count) <= 8 * sizeof(type), #count " needs a wider " #type)

ASSERT_FITS(TELESERVICE_COUNT, service_set);
ASSERT_FITS(BEARER_SERVICE_COUNT, service_set);
ASSERT_FITS(CALL_BARRING_COUNT, service_set);
ASSERT_FITS(OPERATOR_BARRING_COUNT, service_set);

enum call_group {
	CALL_GROUPS(SERVICE_ENUM) CALL_GROUP_COUNT
};

struct forwarding {
	digits_t to[CALL_GROUP_COUNT]; /* 0: not forwarded */
};

static inline bool forwarding_uniform(const struct forwarding *f)
{
	return !memcmp(f->to, f->to + 1, sizeof(f->to) - sizeof(*f->to));
}

/* The values after the first are CliRestrictionOption's, plus one. */
enum clir {
	CLIR_OFF,
	CLIR_PERMANENT,
	CLIR_RESTRICTED_BY_DEFAULT,
	CLIR_ALLOWED_BY_DEFAULT,
};

struct pdp_list {
	size_t count;
	struct map_pdp_context *items;
};

/* type, name; the name is also the key in JSON */
#define SERVICE_FIELDS(X)                              \
	X(uint8_t, access) /* a bit for each domain */ \
	X(uint8_t, roaming_policy)                     \
	X(uint8_t, category)                           \
	X(service_set, teleservices)                   \
	X(service_set, bearer_services)                \
	X(service_set, operator_barring)               \
	X(service_set, call_barring)                   \
	X(uint8_t, clir)                               \
	X(bool, clip)                                  \
	X(bool, call_waiting)                          \
	X(bool, call_hold)                             \
	X(uint8_t, no_reply_time)                      \
	X(struct forwarding, forward_unconditional)    \
	X(struct forwarding, forward_busy)             \
	X(struct forwarding, forward_no_reply)         \
	X(struct forwarding, forward_not_reachable)    \
	X(struct pdp_list, pdp_contexts)

#define SERVICE_MEMBER(type, name) type name;
#define SERVICE_FIELD_ENUM(type, name) SERVICE_##name,

enum service_field {
	SERVICE_FIELDS(SERVICE_FIELD_ENUM) SERVICE_FIELD_COUNT
};

struct services {
	uint32_t given; /* a bit for each service_field */
	SERVICE_FIELDS(SERVICE_MEMBER)
};

ASSERT_FITS(SERVICE_FIELD_COUNT, ((struct services *)0)->given);

/* What a profile has unless it says otherwise: CS and PS, telephony, SMS, and IPv4 on any APN. */
extern const struct services services_built_in;

struct profile {
	char name[PROFILE_NAME_MAX + 1];
	uint64_t age;
	uint64_t extends_age; /* the age before, if the change took no service away; else 0 */
	struct services *services;
};

/* The result points into its arguments. overrides may be NULL. */
struct services services_merge(const struct services *base, const struct services *overrides);
/* A copy in one block, for free(). */
struct services *services_copy(const struct services *services);

/* Supplementary services that a VLR is told of. */
#define VLR_SS_COUNT 12
/* Fills in the zeroed info. Returns false, with *code set, if the service is not provisioned. */
bool services_ss_info(const struct services *services, size_t index, struct map_ss_info *info,
                      uint8_t *code);
/* Whether a node with the old data needs a Delete Subscriber Data to come to the new. */
bool services_withdrawn(const struct services *old, const struct services *new);
