/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The handlers of the resources that provisioning serves. */
#include "http/call.h"
#include "provision/backup.h"
#include "provision/change.h"
#include "provision/export.h"
#include "provision/profiles.h"

static struct change change_of(const struct call *c, enum change_kind kind)
{
	return (struct change){ .kind = kind,
		                .origin = { .kind = ORIGIN_API, .client = c->client },
		                .imsi = c->imsi,
		                .name = c->name,
		                .json = c->json,
		                .file = c->file };
}

static enum outcome submit(struct call *c, enum change_kind kind, struct change_result *result)
{
	struct change change = change_of(c, kind);

	return provision_submit(c->provision, &change, result, c->error);
}

/* Takes the list over. */
static void add_list(json_t *out, const char *key, json_t *list)
{
	if (out && json_array_size(list))
		json_object_set(out, key, list);
	json_decref(list);
}

static enum outcome submit_counted(struct call *c, const struct change *change)
{
	struct change_result result;
	enum outcome outcome = provision_submit(c->provision, change, &result, c->error);

	if (outcome == OUTCOME_OK && change->kind == CHANGE_DELETE_LISTED)
		c->out = json_pack("{sI sI}", "deleted", (json_int_t)result.deleted, "unknown",
		                   (json_int_t)result.unchanged);
	else if (outcome == OUTCOME_OK)
		c->out = json_pack("{sI sI sI}", "created", (json_int_t)result.created, "changed",
		                   (json_int_t)result.changed, "unchanged",
		                   (json_int_t)result.unchanged);
	add_list(c->out, "ignored_columns", result.ignored_columns);
	add_list(c->out, "warnings", result.warnings);
	if (c->out && change->dry_run)
		json_object_set_new(c->out, "dry_run", json_true());
	return outcome;
}

static enum outcome submit_write(struct call *c, enum change_kind kind)
{
	struct change change = change_of(c, kind);

	return submit_counted(c, &change);
}

static enum outcome submit_deletion(struct call *c, enum change_kind kind)
{
	struct change_result result;
	enum outcome outcome = submit(c, kind, &result);

	if (outcome == OUTCOME_OK)
		c->out = json_pack("{sI}", "deleted", (json_int_t)result.deleted);
	return outcome;
}

enum outcome subscriber_put(struct call *c)
{
	return submit_write(c, CHANGE_PUT_SUBSCRIBER);
}

enum outcome subscriber_delete(struct call *c)
{
	return submit_deletion(c, CHANGE_DELETE_SUBSCRIBER);
}

enum outcome subscriber_put_keys(struct call *c)
{
	return submit_write(c, CHANGE_PUT_KEYS);
}

enum outcome subscriber_delete_keys(struct call *c)
{
	return submit_write(c, CHANGE_DELETE_KEYS);
}

enum outcome profiles_list(struct call *c)
{
	c->out = json_pack("{so}", "names", provision_list_names(c->provision, DOCUMENT_PROFILE));
	return OUTCOME_OK;
}

enum outcome profile_get(struct call *c)
{
	return provision_get_named(c->provision, DOCUMENT_PROFILE, c->name, &c->out, c->error);
}

enum outcome profile_put(struct call *c)
{
	return submit_write(c, CHANGE_PUT_PROFILE);
}

enum outcome profile_delete(struct call *c)
{
	return submit_deletion(c, CHANGE_DELETE_PROFILE);
}

enum outcome policies_list(struct call *c)
{
	c->out = json_pack("{so}", "names", provision_list_names(c->provision, DOCUMENT_POLICY));
	return OUTCOME_OK;
}

enum outcome policy_get(struct call *c)
{
	return provision_get_named(c->provision, DOCUMENT_POLICY, c->name, &c->out, c->error);
}

enum outcome policy_put(struct call *c)
{
	return submit_write(c, CHANGE_PUT_POLICY);
}

enum outcome policy_delete(struct call *c)
{
	return submit_deletion(c, CHANGE_DELETE_POLICY);
}

static enum outcome submit_file(struct call *c, enum change_kind kind)
{
	struct change change = change_of(c, kind);

	change.options = (struct import_options){
		.columns = query_text(c, "columns"),
		.algorithm = query_text(c, "algorithm"),
		.op = query_text(c, "op"),
		.sqn_format = query_text(c, "sqn_format"),
		.transport_key = query_text(c, "transport_key"),
		.transport_cipher = query_text(c, "transport_cipher"),
	};
	if (query_flag(c, "dry_run", &change.dry_run))
		return OUTCOME_INVALID;
	return submit_counted(c, &change);
}

enum outcome import_post(struct call *c)
{
	return submit_file(c, CHANGE_IMPORT);
}

enum outcome bulk_suspend_post(struct call *c)
{
	return submit_file(c, CHANGE_SUSPEND_LISTED);
}

enum outcome bulk_resume_post(struct call *c)
{
	return submit_file(c, CHANGE_RESUME_LISTED);
}

enum outcome bulk_delete_post(struct call *c)
{
	return submit_file(c, CHANGE_DELETE_LISTED);
}

enum outcome subscriber_swap(struct call *c)
{
	return submit_write(c, CHANGE_SWAP);
}

enum outcome subscriber_cancel_location(struct call *c)
{
	return submit_write(c, CHANGE_CANCEL_LOCATION);
}

enum outcome import_get(struct call *c)
{
	const struct import_progress *p = &c->provision->progress;

	c->out = json_pack("{ss? sI sI}", "phase", LOAD(p->phase), "done",
	                   (json_int_t)LOAD(p->done), "total", (json_int_t)LOAD(p->total));
	return OUTCOME_OK;
}

enum outcome export_get(struct call *c)
{
	bool with_keys = false;

	if (query_flag(c, "keys", &with_keys))
		return OUTCOME_INVALID;
	c->content_type = "text/csv";
	return provision_export(c->provision, with_keys, &c->stream, c->error);
}

enum outcome backup_get(struct call *c)
{
	c->content_type = "application/vnd.sqlite3";
	return provision_back_up(c->provision, &c->stream, c->error);
}

enum outcome restore_post(struct call *c)
{
	struct change_result result;
	enum outcome outcome = submit(c, CHANGE_RESTORE, &result);

	if (outcome == OUTCOME_OK)
		c->out = json_pack("{sI}", "subscribers", (json_int_t)result.restored);
	return outcome;
}

enum outcome reset_post(struct call *c)
{
	struct change_result result;
	enum outcome outcome = submit(c, CHANGE_RESET, &result);

	if (outcome == OUTCOME_OK)
		c->out = json_pack("{sb}", "reset", true);
	return outcome;
}

enum outcome keys_encrypt_post(struct call *c)
{
	struct change_result result;
	enum outcome outcome = submit(c, CHANGE_ENCRYPT_KEYS, &result);

	if (outcome == OUTCOME_OK)
		c->out = json_pack("{sI}", "encrypted", (json_int_t)result.changed);
	return outcome;
}
