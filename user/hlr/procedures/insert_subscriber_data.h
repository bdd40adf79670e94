/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An ISD sequence: a subscriber's data, cut into as few Insert Subscriber Data as will hold it. The
 * age is in the last, so that a broken sequence never leaves a valid age on partial data. */
#pragma once

#include "hlr/subscriber.h"

struct isd_sequence {
	uint64_t data_age; /* of the data that is being sent; 0 if it is mixed from two records */
	uint64_t age;      /* for the last part; 0: none */
	node_id node;
	uint8_t domain;
	uint8_t next_item;
	bool stand_alone; /* outside an update, so each part names the IMSI */
	bool all_sent;
};

/* A sequence of the current data for the serving node, with nothing sent yet. */
struct isd_sequence isd_start(const struct hlr *hlr, const struct subscriber *s,
                              enum domain domain);

/* Adds the next part to the dialogue, and then confirm is called once. Returns false if the
 * dialogue is closed, or if not even one item fits. */
bool isd_send_part(struct map_dialogue *d, const struct subscriber *s,
                   struct isd_sequence *sequence, map_confirm confirm);

/* Whether the data has changed since the sequence began. */
bool isd_outdated(const struct hlr *hlr, const struct subscriber *s,
                  const struct isd_sequence *sequence);

/* The node has confirmed every part. Notes that, unless the subscriber has left it. */
void isd_confirmed(struct hlr *hlr, struct subscriber *s, const struct isd_sequence *sequence);

/* Takes a sequence off the count in activity.inserts, whether it has succeeded, has failed or was
 * not needed. The subscriber may be gone. */
void isd_ended(struct hlr *hlr, digits_t imsi, uint32_t id, enum domain domain);

/* The teleservices that a node of this domain is told of, a bit for each. */
static inline service_set teleservices_of(enum domain domain)
{
	return domain == DOMAIN_CS ? ~(service_set)0 : BIT(SMS_MT) | BIT(SMS_MO);
}
