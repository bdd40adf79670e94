/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "provision/apply.h"
#include "provision/audit.h"

static const struct change_type {
	const char *name;
	applier *apply;
	bool needs_local_store;
} types[CHANGE_KINDS] = {
	[CHANGE_PUT_SUBSCRIBER] = { .name = "put subscriber", .apply = apply_put_subscriber },
	[CHANGE_DELETE_SUBSCRIBER] = { .name = "delete subscriber",
	                               .apply = apply_delete_subscriber },
	[CHANGE_PUT_KEYS] = { .name = "put keys", .apply = apply_put_keys },
	[CHANGE_DELETE_KEYS] = { .name = "delete keys", .apply = apply_delete_keys },
	[CHANGE_EDIT_SERVICES] = { .name = "edit services", .apply = apply_edit_services },
	[CHANGE_RENEW_AGE] = { .name = "renew age", .apply = apply_renew_age },
	[CHANGE_PUT_PROFILE] = { .name = "put profile", .apply = apply_put_profile },
	[CHANGE_DELETE_PROFILE] = { .name = "delete profile", .apply = apply_delete_profile },
	[CHANGE_PUT_POLICY] = { .name = "put roaming policy", .apply = apply_put_policy },
	[CHANGE_DELETE_POLICY] = { .name = "delete roaming policy", .apply = apply_delete_policy },
	[CHANGE_IMPORT] = { .name = "import", .apply = apply_import },
	[CHANGE_SUSPEND_LISTED] = { .name = "suspend a list", .apply = apply_suspend_listed },
	[CHANGE_RESUME_LISTED] = { .name = "resume a list", .apply = apply_suspend_listed },
	[CHANGE_DELETE_LISTED] = { .name = "delete a list", .apply = apply_delete_listed },
	[CHANGE_SWAP] = { .name = "swap the card of", .apply = apply_swap },
	[CHANGE_CANCEL_LOCATION] = { .name = "cancel the location of",
	                             .apply = apply_cancel_location },
	[CHANGE_RESTORE] = { .name = "restore", .apply = apply_restore, .needs_local_store = true },
	[CHANGE_RESET] = { .name = "reset", .apply = apply_reset },
	[CHANGE_ENCRYPT_KEYS] = { .name = "encrypt keys", .apply = apply_encrypt_keys },
};

enum outcome outcome_of_store(int result)
{
	if (!result)
		return OUTCOME_OK;
	return result == DATABASE_CONFLICT ? OUTCOME_CONFLICT : OUTCOME_UNAVAILABLE;
}

int check_local_store(const struct provision *p, struct error *error)
{
	if (!provision_is_shared(p))
		return 0;
	return fail(error, "the store is in PostgreSQL; use pg_basebackup, as scaling.md says");
}

static int catch_up(struct provision *p, struct error *error)
{
	if (!provision_is_shared(p))
		return 0;
	return p->cluster.catch_up(p->cluster.context, error);
}

int change_begin(struct provision *p, struct error *error)
{
	/* A reload that the daemon's stop has cut short leaves the store closed. */
	if (!LOAD(p->load_generation))
		return fail(error, STOPPING);
	if (store_lock(p->store, error))
		return -1;
	if (catch_up(p, error)) {
		store_unlock(p->store);
		return -1;
	}
	pthread_mutex_lock(&p->table_lock);
	return 0;
}

void change_end(struct provision *p)
{
	pthread_mutex_unlock(&p->table_lock);
	store_unlock(p->store);
}

/* What can be refused without waiting for the change before. */
static enum outcome check(const struct provision *p, const struct change *change,
                          struct error *error)
{
	if (change->imsi && provision_check_served(p, change->imsi, error))
		return OUTCOME_NOT_FOUND;
	if (types[change->kind].needs_local_store && check_local_store(p, error))
		return OUTCOME_CONFLICT;
	if (provision_check(p, error))
		return OUTCOME_UNAVAILABLE;
	return OUTCOME_OK;
}

static enum outcome make(struct provision *p, const struct change *change,
                         struct change_result *result, struct error *error)
{
	enum outcome outcome;

	if (change_begin(p, error))
		return OUTCOME_UNAVAILABLE;
	outcome = types[change->kind].apply(p, change, result, error);
	change_end(p);
	if (outcome != OUTCOME_OK)
		return outcome;
	if (!change->dry_run) {
		result->made = true;
		audit_change(change, types[change->kind].name, result);
	}
	if (catch_up(p, error))
		return REFUSE(OUTCOME_UNAVAILABLE, error,
		              "the change is in the database, but not yet in force here: %s",
		              error->text);
	return OUTCOME_OK;
}

enum outcome change_make(struct provision *p, const struct change *change,
                         struct change_result *result, struct error *error)
{
	enum outcome outcome = check(p, change, error);

	*result = (struct change_result){ 0 };
	if (outcome != OUTCOME_OK)
		return outcome;
	return make(p, change, result, error);
}

enum outcome provision_submit(struct provision *p, const struct change *change,
                              struct change_result *result, struct error *error)
{
	enum outcome outcome = check(p, change, error);

	*result = (struct change_result){ 0 };
	if (outcome != OUTCOME_OK)
		return outcome;
	pthread_mutex_lock(&p->change_lock);
	outcome = make(p, change, result, error);
	pthread_mutex_unlock(&p->change_lock);
	return outcome;
}
