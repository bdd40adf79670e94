/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "provision/profiles.h"

#include <stdlib.h>

#include "provision/apply.h"
#include "subscriber/services_json.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."

/* What differs between profiles and policies. */
struct kind {
	const char *noun;
	uint32_t built_in_id; /* also the lowest */
	uint32_t id_limit;
	/* Returns NULL if the id is not in use. */
	const char *(*name)(const struct hlr *hlr, uint32_t id);
	json_t *(*to_json)(const struct hlr *hlr, uint32_t id);
	/* Returns what a user has written in the form that we write, or NULL. */
	json_t *(*normalise)(const struct hlr *hlr, json_t *json, struct error *error);
	/* JSON of NULL removes it. */
	int (*install)(struct hlr *hlr, const struct document *document, json_t *json,
	               struct error *error);
	/* Fails, naming one, if anything refers to it. */
	int (*check_unused)(const struct hlr *hlr, uint32_t id, struct error *error);
};

static const char *name_of_profile(const struct hlr *hlr, uint32_t id)
{
	return hlr->profiles[id] ? hlr->profiles[id]->name : NULL;
}

static json_t *profile_to_json(const struct hlr *hlr, uint32_t id)
{
	return services_json(hlr->policies, hlr->profiles[id]->services);
}

/* What a profile leaves out is as built in. */
static struct services *read_profile(const struct hlr *hlr, json_t *json, struct error *error)
{
	struct services *given = input_services(hlr->policies, NULL, json, error);
	struct services all, *copy;

	if (!given)
		return NULL;
	all = services_merge(&services_built_in, given);
	copy = services_copy(&all);
	free(given);
	return copy;
}

static json_t *normalise_profile(const struct hlr *hlr, json_t *json, struct error *error)
{
	struct services *services = read_profile(hlr, json, error);
	json_t *normal = NULL;

	if (!services)
		return NULL;
	if (pdp_has_static_address(&services->pdp_contexts))
		fail(error,
		     "pdp_contexts: a static address belongs to one subscriber, not to a profile");
	else
		normal = services_json(hlr->policies, services);
	free(services);
	return normal;
}

static int install_profile(struct hlr *hlr, const struct document *document, json_t *json,
                           struct error *error)
{
	struct profile *profile = NULL;

	if (json) {
		struct services *services = read_profile(hlr, json, error);

		if (!services)
			return -1;
		profile = zalloc(sizeof(*profile));
		*profile = (struct profile){ .age = document->age, .services = services };
		OSMO_STRLCPY_ARRAY(profile->name, document->name);
	}
	hlr_set_profile(hlr, document->id, profile);
	return 0;
}

static int check_profile_unused(const struct hlr *hlr, uint32_t id, struct error *error)
{
	const struct subscribers *all = &hlr->subscribers;

	for (const struct subscriber *s = all->by_id; s < all->by_id + all->id_limit; s++)
		if (s->imsi && s->subscription->profile == id)
			return fail(error, "IMSI %s has it", DIGITS(s->imsi));
	return 0;
}

static const char *name_of_policy(const struct hlr *hlr, uint32_t id)
{
	return policy_name(hlr->policies, id);
}

static json_t *policy_to_json(const struct hlr *hlr, uint32_t id)
{
	return policy_json(hlr->policies[id]);
}

static json_t *normalise_policy(const struct hlr *hlr, json_t *json, struct error *error)
{
	struct policy *policy = input_policy(json, error);
	json_t *normal;

	if (!policy)
		return NULL;
	normal = policy_json(policy);
	free(policy);
	return normal;
}

static int install_policy(struct hlr *hlr, const struct document *document, json_t *json,
                          struct error *error)
{
	struct policy *policy = NULL;

	if (json) {
		policy = input_policy(json, error);
		if (!policy)
			return -1;
		OSMO_STRLCPY_ARRAY(policy->name, document->name);
	}
	hlr_set_policy(hlr, document->id, policy);
	return 0;
}

static int check_policy_unused(const struct hlr *hlr, uint32_t id, struct error *error)
{
	const struct subscribers *all = &hlr->subscribers;

	for (uint32_t i = 0; i < XHLR_PROFILES_MAX; i++)
		if (hlr->profiles[i] && hlr->profiles[i]->services->roaming_policy == id)
			return fail(error, "profile %s has it", hlr->profiles[i]->name);
	for (const struct subscriber *s = all->by_id; s < all->by_id + all->id_limit; s++) {
		const struct services *overrides = s->imsi ? overrides_of(s->subscription) : NULL;

		if (overrides && overrides->roaming_policy == id)
			return fail(error, "IMSI %s has it", DIGITS(s->imsi));
	}
	return 0;
}

static const struct kind kinds[DOCUMENT_KINDS] = {
	[DOCUMENT_PROFILE] = { .noun = "profile",
	                       .built_in_id = 0,
	                       .id_limit = XHLR_PROFILES_MAX,
	                       .name = name_of_profile,
	                       .to_json = profile_to_json,
	                       .normalise = normalise_profile,
	                       .install = install_profile,
	                       .check_unused = check_profile_unused },
	[DOCUMENT_POLICY] = { .noun = "roaming policy",
	                      .built_in_id = POLICY_ANY,
	                      .id_limit = XHLR_POLICIES_MAX,
	                      .name = name_of_policy,
	                      .to_json = policy_to_json,
	                      .normalise = normalise_policy,
	                      .install = install_policy,
	                      .check_unused = check_policy_unused },
};

static int find(const struct hlr *hlr, const struct kind *kind, const char *name,
                struct error *error)
{
	for (uint32_t id = kind->built_in_id; id < kind->id_limit; id++) {
		const char *taken = kind->name(hlr, id);

		if (taken && !strcmp(taken, name))
			return (int)id;
	}
	return fail(error, "there is no %s named '%.40s'", kind->noun, name);
}

static int find_free_id(const struct hlr *hlr, const struct kind *kind, struct error *error)
{
	for (uint32_t id = kind->built_in_id; id < kind->id_limit; id++)
		if (!kind->name(hlr, id))
			return (int)id;
	return fail(error, "there is no room for another %s", kind->noun);
}

int find_profile(const struct hlr *hlr, const char *name, struct error *error)
{
	return find(hlr, &kinds[DOCUMENT_PROFILE], name, error);
}

json_t *provision_list_names(struct provision *p, enum document_kind kind)
{
	json_t *names = json_array();

	pthread_mutex_lock(&p->table_lock);
	for (uint32_t id = kinds[kind].built_in_id; id < kinds[kind].id_limit; id++) {
		const char *name = kinds[kind].name(p->hlr, id);

		if (name)
			json_array_append_new(names, json_string(name));
	}
	pthread_mutex_unlock(&p->table_lock);
	return names;
}

enum outcome provision_get_named(struct provision *p, enum document_kind kind, const char *name,
                                 json_t **out, struct error *error)
{
	int id;

	pthread_mutex_lock(&p->table_lock);
	id = find(p->hlr, &kinds[kind], name, error);
	if (id >= 0)
		*out = kinds[kind].to_json(p->hlr, id);
	pthread_mutex_unlock(&p->table_lock);
	return id < 0 ? OUTCOME_NOT_FOUND : OUTCOME_OK;
}

int document_load(void *provision, const struct document *document, struct error *error)
{
	const struct provision *p = provision;
	json_t *json = NULL;
	int result;

	if (document->kind >= DOCUMENT_KINDS || document->id >= kinds[document->kind].id_limit)
		return fail(error, "it is damaged");
	if (document->body) {
		json = json_loads(document->body, 0, NULL);
		if (!json)
			return fail(error, "it is damaged");
	}
	result = kinds[document->kind].install(p->hlr, document, json, error);
	json_decref(json);
	return result;
}

struct announcement {
	struct provision *provision;
	const struct document *document;
	struct error *error;
	int result;
};

static void announce(void *announcement)
{
	struct announcement *a = announcement;
	struct link *link = a->provision->hlr->link;

	a->result = document_load(a->provision, a->document, a->error);
	link->ops->drain(link);
}

int document_publish(struct provision *p, const struct document *document, struct error *error)
{
	struct announcement a = { .provision = p, .document = document, .error = error };

	mailbox_call(p->signalling, announce, &a);
	return a.result;
}

static enum outcome commit(struct provision *p, struct document *document, struct error *error)
{
	int result = store_put_document(p->store, document, error);

	if (result || provision_is_shared(p))
		return outcome_of_store(result);
	/* It is on disk, so tables without it would be wrong. */
	if (document_publish(p, document, error))
		osmo_panic("cannot read '%s' back: %s\n", document->name, error->text);
	return OUTCOME_OK;
}

static bool is_valid_name(const char *name)
{
	return *name && strlen(name) <= PROFILE_NAME_MAX && !name[strspn(name, NAME_CHARACTERS)];
}

static bool is_in_force(const struct hlr *hlr, const struct kind *kind, uint32_t id, json_t *json)
{
	json_t *present = kind->to_json(hlr, id);
	bool same = json_equal(present, json);

	json_decref(present);
	return same;
}

static enum outcome put_normalised(struct provision *p, enum document_kind kind, const char *name,
                                   json_t *json, struct change_result *result, struct error *error)
{
	int id = find(p->hlr, &kinds[kind], name, error);
	enum outcome outcome;
	char *body;

	if (!is_valid_name(name))
		return REFUSE(OUTCOME_INVALID, error,
		              "a name has 1 to %d letters, digits, '-', '_' and '.'",
		              PROFILE_NAME_MAX);
	if (kind == DOCUMENT_POLICY && id == POLICY_ANY)
		return REFUSE(OUTCOME_CONFLICT, error,
		              "the policy " POLICY_ANY_NAME " is built in");
	if (id < 0) {
		id = find_free_id(p->hlr, &kinds[kind], error);
		if (id < 0)
			return OUTCOME_CONFLICT;
		result->created = 1;
	} else if (is_in_force(p->hlr, &kinds[kind], id, json)) {
		result->unchanged = 1;
		return OUTCOME_OK;
	} else {
		result->changed = 1;
	}
	if (kind == DOCUMENT_PROFILE)
		services_json_trim(p->hlr->policies, json);
	body = json_dumps(json, JSON_COMPACT);
	outcome = commit(
		p, &(struct document){ .kind = kind, .id = id, .name = name, .body = body }, error);
	free(body);
	return outcome;
}

static enum outcome put_named(struct provision *p, enum document_kind kind,
                              const struct change *change, struct change_result *result,
                              struct error *error)
{
	json_t *json = kinds[kind].normalise(p->hlr, change->json, error);
	enum outcome outcome;

	if (!json)
		return OUTCOME_INVALID;
	outcome = put_normalised(p, kind, change->name, json, result, error);
	json_decref(json);
	return outcome;
}

static enum outcome delete_named(struct provision *p, enum document_kind kind, const char *name,
                                 struct change_result *result, struct error *error)
{
	int id = find(p->hlr, &kinds[kind], name, error);

	if (id < 0)
		return OUTCOME_NOT_FOUND;
	if ((uint32_t)id == kinds[kind].built_in_id)
		return REFUSE(OUTCOME_CONFLICT, error, "cannot delete %s: it is built in", name);
	if (kinds[kind].check_unused(p->hlr, id, error))
		return REFUSE(OUTCOME_CONFLICT, error, "cannot delete %s: %s", name, error->text);
	result->deleted = 1;
	return commit(p, &(struct document){ .kind = kind, .id = id, .name = name }, error);
}

enum outcome apply_put_profile(struct provision *p, const struct change *change,
                               struct change_result *result, struct error *error)
{
	return put_named(p, DOCUMENT_PROFILE, change, result, error);
}

enum outcome apply_put_policy(struct provision *p, const struct change *change,
                              struct change_result *result, struct error *error)
{
	return put_named(p, DOCUMENT_POLICY, change, result, error);
}

enum outcome apply_delete_profile(struct provision *p, const struct change *change,
                                  struct change_result *result, struct error *error)
{
	return delete_named(p, DOCUMENT_PROFILE, change->name, result, error);
}

enum outcome apply_delete_policy(struct provision *p, const struct change *change,
                                 struct change_result *result, struct error *error)
{
	return delete_named(p, DOCUMENT_POLICY, change->name, result, error);
}
