/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one way to change subscribers, profiles and policies. The API and the cluster call it on
 * their own threads; signalling, which must not wait, reaches it through request_queue.h. */
#pragma once

#include <jansson.h>

#include "provision/cards.h"
#include "provision/provision.h"

/* Each with the members of struct change that it takes. */
enum change_kind {
	CHANGE_PUT_SUBSCRIBER,    /* imsi, json: adds it, or changes the fields that are given */
	CHANGE_DELETE_SUBSCRIBER, /* imsi */
	CHANGE_PUT_KEYS,          /* imsi, json */
	CHANGE_DELETE_KEYS,       /* imsi */
	CHANGE_EDIT_SERVICES,     /* imsi, request */
	CHANGE_RENEW_AGE,         /* imsi: a new age on the same data, so that it is sent again */
	CHANGE_PUT_PROFILE,       /* name, json */
	CHANGE_DELETE_PROFILE,    /* name */
	CHANGE_PUT_POLICY,        /* name, json */
	CHANGE_DELETE_POLICY,     /* name */
	CHANGE_IMPORT,            /* file, options, dry_run */
	CHANGE_SUSPEND_LISTED,    /* likewise, as are the next two */
	CHANGE_RESUME_LISTED,
	CHANGE_DELETE_LISTED,   /* unlike all others, it can fail when it is half done */
	CHANGE_SWAP,            /* imsi, json */
	CHANGE_CANCEL_LOCATION, /* imsi */
	CHANGE_RESTORE,         /* file with a backup */
	CHANGE_RESET,           /* renews every age, and sends each node a Reset */
	CHANGE_ENCRYPT_KEYS,    /* under the first master key */
	CHANGE_KINDS,
};

enum origin_kind {
	ORIGIN_API,
	ORIGIN_CLUSTER, /* the repair of a write conflict */
	ORIGIN_SIGNALLING,
};

/* Who has asked for a change. */
struct origin {
	enum origin_kind kind;
	const char *client; /* of the API */
	digits_t node;      /* for signalling */
};

/* All that it points to stays the caller's. */
struct change {
	enum change_kind kind;
	struct origin origin;
	digits_t imsi;
	const char *name;
	json_t *json; /* as docs/provisioning.md describes it */
	FILE *file;
	struct import_options options;
	bool dry_run;
	struct services_request *request;
};

/* The counts hold only if the outcome is OUTCOME_OK. */
struct change_result {
	size_t created, changed, unchanged, deleted;
	size_t restored;         /* subscribers */
	json_t *ignored_columns; /* this and the next are lists or NULL, for the caller to release
	                          */
	json_t *warnings;
	/* The change has been made. With a shared store, that is possible beside
	 * OUTCOME_UNAVAILABLE: it is in the database, but has yet to come back to this front end.
	 */
	bool made;
};

/* Makes all of the change or none of it, one change at a time. With OUTCOME_OK it is on disk, in
 * the tables and known to XDP. It waits for the disk, the database and the signalling thread, so
 * the caller is another thread, registered with RCU, that holds no lock. It always fills in the
 * result.
 */
enum outcome provision_submit(struct provision *p, const struct change *change,
                              struct change_result *result, struct error *error);
