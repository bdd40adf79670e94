/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Within provisioning: the steps of provision_submit(). A change works out the row, commits it to
 * the store, publishes it in the table, lets the signalling thread bring XDP and the serving nodes
 * up to date, and frees the old record after a grace period. */
#pragma once

#include "provision/change.h"

/* provision_submit() for a caller that holds the change lock. */
enum outcome change_make(struct provision *p, const struct change *change,
                         struct change_result *result, struct error *error);

/* Under the change lock: takes the store's lock and the table lock, with every change so far in the
 * tables. Returns 0, or -1 without them. */
int change_begin(struct provision *p, struct error *error);
/* Lets go of those two. */
void change_end(struct provision *p);

/* Fails if the store is shared, and so is no file of ours. */
int check_local_store(const struct provision *p, struct error *error);
/* For what a function of the store has returned. */
enum outcome outcome_of_store(int result);

/* Makes one kind of change, between change_begin() and change_end(). The result starts as zero,
 * and its counts mean nothing after a refusal. */
typedef enum outcome applier(struct provision *p, const struct change *change,
                             struct change_result *result, struct error *error);

/* subscribers.c */
applier apply_put_subscriber, apply_delete_subscriber, apply_put_keys, apply_delete_keys,
	apply_edit_services, apply_renew_age;
/* profiles.c */
applier apply_put_profile, apply_delete_profile, apply_put_policy, apply_delete_policy;
/* import.c, encrypt.c, backup.c and restart.c */
applier apply_import, apply_encrypt_keys, apply_restore, apply_reset;

/* lists.c, swap.c and cancel.c */
applier apply_suspend_listed, apply_delete_listed, apply_swap, apply_cancel_location;
