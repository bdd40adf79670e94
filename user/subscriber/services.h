/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Subscription data (TS 23.008): a profile has all of it, and a subscriber may override any part.
 */
#pragma once

#include "subscriber/camel.h"
#include "subscriber/packet_data.h"
#include "subscriber/state.h"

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

/* The basic service groups (TS 22.004 annex A), with their codes. Only calls can be forwarded. */
#define CALL_GROUPS(X)                          \
	X(GROUP_SPEECH, "speech", 0x10)         \
	X(GROUP_FAX, "fax", 0x60)               \
	X(GROUP_ASYNC_DATA, "async-data", 0x10) \
	X(GROUP_SYNC_DATA, "sync-data", 0x18)
#define SERVICE_GROUPS(X) CALL_GROUPS(X) X(GROUP_SMS, "sms", 0x20)

/* What the subscriber may set from the phone. They have no code. */
#define CONTROLS(X)                            \
	X(CONTROL_FORWARDING, "forwarding", 0) \
	X(CONTROL_BARRING, "barring", 0)       \
	X(CONTROL_WAITING, "waiting", 0)

/* The code is the bit in AccessRestrictionData. */
#define RADIO_ACCESSES(X)                      \
	X(RADIO_UTRAN, "utran", 0)             \
	X(RADIO_GERAN, "geran", 1)             \
	X(RADIO_GAN, "gan", 2)                 \
	X(RADIO_I_HSPA, "i-hspa-evolution", 3) \
	X(RADIO_E_UTRAN, "e-utran", 4)         \
	X(RADIO_NB_IOT, "nb-iot", 6)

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

enum {
	CONTROLS(SERVICE_ENUM) CONTROL_COUNT
};

enum call_group {
	SERVICE_GROUPS(SERVICE_ENUM) GROUP_COUNT
};

#define CALL_GROUP_COUNT GROUP_SMS

/* A bit for each group. */
typedef uint8_t group_set;

#define ALL_GROUPS (BIT(GROUP_COUNT) - 1)
#define ALL_CALL_GROUPS (BIT(CALL_GROUP_COUNT) - 1)

struct forwarding {
	digits_t to[CALL_GROUP_COUNT]; /* 0: not registered */
	group_set inactive;            /* registered, but switched off */
};

static inline bool forwarding_uniform(const struct forwarding *f)
{
	return !memcmp(f->to, f->to + 1, sizeof(f->to) - sizeof(*f->to)) &&
	       (!f->inactive || f->inactive == ALL_CALL_GROUPS);
}

struct call_barring {
	group_set groups[CALL_BARRING_COUNT]; /* for which each is active */
};

/* TS 23.011 3.1: with more wrong passwords in a row, only the operator may control barring. */
#define WRONG_PASSWORDS_MAX 3

/* The values after the first are CliRestrictionOption's, plus one. */
enum clir {
	CLIR_OFF,
	CLIR_PERMANENT,
	CLIR_RESTRICTED_BY_DEFAULT,
	CLIR_ALLOWED_BY_DEFAULT,
};

/* type, name; the name is also the key in JSON */
#define SERVICE_FIELDS(X)                              \
	X(uint8_t, access) /* a bit for each domain */ \
	X(uint8_t, roaming_policy)                     \
	X(uint8_t, category)                           \
	X(service_set, teleservices)                   \
	X(service_set, bearer_services)                \
	X(service_set, operator_barring)               \
	X(struct call_barring, call_barring)           \
	X(uint8_t, clir)                               \
	X(bool, clip)                                  \
	X(group_set, call_waiting)                     \
	X(bool, call_hold)                             \
	X(uint8_t, no_reply_time)                      \
	X(struct forwarding, forward_unconditional)    \
	X(struct forwarding, forward_busy)             \
	X(struct forwarding, forward_no_reply)         \
	X(struct forwarding, forward_not_reachable)    \
	X(struct pdp_list, pdp_contexts)               \
	X(service_set, subscriber_control)             \
	X(uint16_t, barring_password)                  \
	X(uint8_t, wrong_passwords)                    \
	X(bool, multiparty)                            \
	X(bool, call_transfer)                         \
	X(bool, colp)                                  \
	X(struct camel, camel)                         \
	X(struct charging, charging_characteristics)   \
	X(service_set, access_restriction)

#define SERVICE_MEMBER(type, name) type name;
#define SERVICE_FIELD_ENUM(type, name) SERVICE_##name,

enum service_field {
	SERVICE_FIELDS(SERVICE_FIELD_ENUM) SERVICE_FIELD_COUNT
};

/* The first release knows the fields before this one, and refuses the others. */
#define SERVICE_FIRST_ADDED SERVICE_subscriber_control

struct services {
	uint32_t given; /* a bit for each service_field */
	SERVICE_FIELDS(SERVICE_MEMBER)
	uint8_t needs; /* enum xhlr_need; services_copy() works it out */
};

ASSERT_FITS(SERVICE_FIELD_COUNT, ((struct services *)0)->given);

/* What a profile has unless it says otherwise: CS and PS, telephony, SMS, and IPv4 on any APN. */
extern const struct services services_built_in;

/* Those, with caller identity, the usual call services, HSPA rates, and settings from the phone. */
struct services services_of_a_phone(void);

struct profile {
	char name[PROFILE_NAME_MAX + 1];
	uint64_t age;
	uint64_t extends_age; /* the age before, if the change took no service away; else 0 */
	bool only_grew;       /* it is known that no change has ever taken a service away */
	struct services *services;
};

/* The result points into its arguments. overrides may be NULL. */
struct services services_merge(const struct services *base, const struct services *overrides);
/* A copy in one block, for free(). */
struct services *services_copy(const struct services *services);

/* The groups in which the subscriber has a basic service. */
group_set services_groups(const struct services *services);
/* The groups that a code stands for (TS 29.002 17.7.9, 17.7.10); all of them, if there is none. */
group_set groups_of_code(const struct map_basic_service *code);
struct map_basic_service code_of_group(enum call_group group);
