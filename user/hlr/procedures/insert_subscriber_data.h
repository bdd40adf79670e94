/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An ISD sequence: a subscriber's data, cut into as few Insert Subscriber Data as will hold it. The
 * age is in the last, so that a broken sequence never leaves a valid age on partial data. */
#pragma once

#include "hlr/subscriber.h"

enum isd_occasion {
	ISD_UPDATE,
	/* An update from a node that may hold more than we send. No Delete can go into that
	 * dialogue, so the data gets an age of zeros, which none equals, and a stand-alone sequence
	 * follows. */
	ISD_IN_DOUBT,
	ISD_RESTORE,
	ISD_STAND_ALONE, /* outside an update, so each part names the IMSI */
	ISD_CLEARING,    /* the same, to a node that may hold anything */
};

struct isd_sequence {
	uint64_t data_age; /* of the data that is being sent; 0 if it is mixed from two records */
	uint64_t age;      /* for the last part; 0: none */
	node_id node;
	uint8_t domain;
	uint8_t next_item;
	uint8_t occasion;
	bool all_sent;
	uint16_t lacks; /* what the node has reported so far */
};

/* A sequence of the current data for the serving node, with nothing sent yet. */
struct isd_sequence isd_start(const struct hlr *hlr, const struct subscriber *s, enum domain domain,
                              enum isd_occasion occasion);

/* Adds the next part to the dialogue, and then confirm is called once. Returns false if the
 * dialogue is closed, or if not even one item fits. */
bool isd_send_part(struct map_dialogue *d, const struct subscriber *s,
                   struct isd_sequence *sequence, map_confirm confirm);

/* Takes the node's answer to the last part. Returns whether another part follows. */
bool isd_take_result(struct isd_sequence *sequence, const struct map_insert_result *result);

/* Whether the data has changed since the sequence began. */
bool isd_outdated(const struct hlr *hlr, const struct subscriber *s,
                  const struct isd_sequence *sequence);

/* The node has confirmed every part. Notes that, unless the subscriber has left it. */
void isd_confirmed(struct hlr *hlr, struct subscriber *s, const struct isd_sequence *sequence);

/* Takes a sequence off the count in activity.inserts, whether it has succeeded, has failed or was
 * not needed. The subscriber may be gone. */
void isd_ended(struct hlr *hlr, digits_t imsi, uint32_t id, enum domain domain);

/* The services as this node is to apply them: with what stands in for those that it cannot. */
struct services services_at(const struct hlr *hlr, const struct subscription *subscription,
                            const struct node_record *node, uint16_t lacks);

/* Of the supplementary services' entries, the node is told of so many, from *first on. */
size_t ss_entries_for(const struct node_record *node, size_t *first);
