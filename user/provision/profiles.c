/* Profiles and roaming policies. The signalling thread owns the ones in force. */
#include <stdlib.h>

#include "provision/input.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."
#define BUILT_IN_POLICY "any"

static const struct kind {
	const char *noun;
	uint32_t first_id;
	uint32_t id_limit;
} kinds[DOCUMENT_KINDS] = {
	[DOCUMENT_PROFILE] = { "profile", 0, XHLR_PROFILES_MAX },
	[DOCUMENT_POLICY] = { "roaming policy", POLICY_ANY, XHLR_POLICIES_MAX },
};

const char *policy_name(const struct hlr *hlr, uint32_t id)
{
	return id == POLICY_ANY    ? BUILT_IN_POLICY
	       : hlr->policies[id] ? hlr->policies[id]->name
	                           : NULL;
}

static const char *name_of(const struct hlr *hlr, enum document_kind kind, uint32_t id)
{
	if (kind == DOCUMENT_POLICY)
		return policy_name(hlr, id);
	return hlr->profiles[id] ? hlr->profiles[id]->name : NULL;
}

/* With no name, finds a free id. */
static int find(const struct hlr *hlr, enum document_kind kind, const char *name,
                struct error *error)
{
	for (uint32_t id = kinds[kind].first_id; id < kinds[kind].id_limit; id++) {
		const char *taken = name_of(hlr, kind, id);

		if (name ? taken && !strcmp(taken, name) : !taken)
			return (int)id;
	}
	if (!name)
		return fail(error, "there is no room for another %s", kinds[kind].noun);
	return fail(error, "there is no %s named '%.40s'", kinds[kind].noun, name);
}

int find_profile(const struct hlr *hlr, const char *name, struct error *error)
{
	return find(hlr, DOCUMENT_PROFILE, name, error);
}

int find_policy(const struct hlr *hlr, const char *name, struct error *error)
{
	return find(hlr, DOCUMENT_POLICY, name, error);
}

static int read_rules(json_t *list, bool allow, struct policy *out, struct error *error)
{
	if (list && !json_is_array(list))
		return fail(error, "allow and deny must be lists of prefixes");
	for (size_t i = 0; i < json_array_size(list); i++, out->count++) {
		if (out->count == POLICY_RULES_MAX)
			return fail(error, "more than %d prefixes", POLICY_RULES_MAX);
		out->rules[out->count].allow = allow;
		if (input_number("prefix", json_string_value(json_array_get(list, i)),
		                 &out->rules[out->count].prefix, error))
			return -1;
	}
	return 0;
}

/* Denials come first, so that one wins over an allowance of the same prefix. */
static struct policy *read_policy(json_t *json, struct error *error)
{
	struct policy *policy = zalloc(sizeof(*policy));
	json_t *allow = NULL, *deny = NULL;
	json_error_t why;

	if (json_unpack_ex(json, &why, JSON_STRICT, "{s?o s?o}", "allow", &allow, "deny", &deny))
		fail(error, "a roaming policy has the lists allow and deny: %s", why.text);
	else if (!read_rules(deny, false, policy, error) && !read_rules(allow, true, policy, error))
		return policy;
	free(policy);
	return NULL;
}

static json_t *policy_json(const struct policy *policy)
{
	json_t *lists[2] = { json_array(), json_array() };

	for (size_t i = 0; policy && i < policy->count; i++)
		json_array_append_new(lists[policy->rules[i].allow],
		                      json_digits(policy->rules[i].prefix));
	return json_pack("{so so}", "allow", lists[true], "deny", lists[false]);
}

static struct services *read_profile(const struct hlr *hlr, json_t *json, struct error *error)
{
	struct services *given = input_services(hlr, NULL, json, error);
	struct services all = services_merge(&services_built_in, given);
	struct services *copy = given ? services_copy(&all) : NULL;

	free(given);
	return copy;
}

static int install(struct hlr *hlr, const struct document *document, json_t *json,
                   struct error *error)
{
	struct profile *profile = NULL;
	struct policy *policy = NULL;

	if (document->kind == DOCUMENT_POLICY) {
		if (json && !(policy = read_policy(json, error)))
			return -1;
		if (policy)
			OSMO_STRLCPY_ARRAY(policy->name, document->name);
		hlr_set_policy(hlr, document->id, policy);
		return 0;
	}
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

int document_load(void *provision, const struct document *document, struct error *error)
{
	json_t *json = document->body ? json_loads(document->body, 0, NULL) : NULL;
	int result;

	if (document->kind >= DOCUMENT_KINDS || document->id >= kinds[document->kind].id_limit ||
	    (document->body && !json))
		result = fail(error, "it is damaged");
	else
		result = install(((struct provision *)provision)->hlr, document, json, error);
	json_decref(json);
	return result;
}

struct announcement {
	struct provision *provision;
	const struct document *document;
	struct error *error;
	int result;
};

static void announce(void *argument)
{
	struct announcement *a = argument;
	struct link *link = a->provision->hlr->link;

	a->result = document_load(a->provision, a->document, a->error);
	link->ops->drain(link);
}

int document_publish(struct provision *provision, const struct document *document, struct error *error)
{
	struct announcement a = { provision, document, error };

	mailbox_call(provision->signalling, announce, &a);
	return a.result;
}

/* Takes the JSON over; NULL deletes. */
static enum http_status commit(struct call *c, enum document_kind kind, uint32_t id, json_t *json)
{
	char *body = json ? json_dumps(json, JSON_COMPACT) : NULL;
	struct document document = { .kind = kind, .id = id, .name = c->name, .body = body };
	int result = store_put_document(c->provision->store, &document, c->error);

	if (!result && !c->provision->cluster)
		OSMO_ASSERT(!document_publish(c->provision, &document, c->error));
	json_decref(json);
	free(body);
	return store_status(result);
}

static json_t *document_json(const struct hlr *hlr, enum document_kind kind, uint32_t id)
{
	return kind == DOCUMENT_POLICY ? policy_json(hlr->policies[id])
	                               : services_json(hlr, hlr->profiles[id]->services);
}

/* Takes over the JSON, which is in the form that we write. */
static enum http_status put(struct call *c, enum document_kind kind, json_t *json)
{
	const struct hlr *hlr = c->provision->hlr;
	int old = find(hlr, kind, c->name, c->error);
	int id = old < 0 ? find(hlr, kind, NULL, c->error) : old;
	json_t *before = old < 0 ? NULL : document_json(hlr, kind, old);
	bool same = json_equal(before, json);
	enum http_status status = id < 0 ? HTTP_CONFLICT : HTTP_OK;

	if (!*c->name || strlen(c->name) > PROFILE_NAME_MAX ||
	    c->name[strspn(c->name, NAME_CHARACTERS)])
		status = REFUSE(HTTP_BAD_REQUEST, c->error,
		                "a name has 1 to %d letters, digits, '-', '_' and '.'",
		                PROFILE_NAME_MAX);
	else if (kind == DOCUMENT_POLICY && id == POLICY_ANY)
		status = REFUSE(HTTP_CONFLICT, c->error,
		                "the policy " BUILT_IN_POLICY " is built in");
	if (status == HTTP_OK && !same)
		status = commit(c, kind, id, json_incref(json));
	if (status == HTTP_OK)
		c->out = json_pack("{si si si}", "created", old < 0, "changed", old >= 0 && !same,
		                   "unchanged", same);
	json_decref(before);
	json_decref(json);
	return status;
}

enum http_status profile_put(struct call *c)
{
	struct services *services = read_profile(c->provision->hlr, c->json, c->error);
	json_t *json = services ? services_json(c->provision->hlr, services) : NULL;

	free(services);
	return json ? put(c, DOCUMENT_PROFILE, json) : HTTP_BAD_REQUEST;
}

enum http_status policy_put(struct call *c)
{
	struct policy *policy = read_policy(c->json, c->error);
	json_t *json = policy ? policy_json(policy) : NULL;

	free(policy);
	return json ? put(c, DOCUMENT_POLICY, json) : HTTP_BAD_REQUEST;
}

static bool in_use(const struct hlr *hlr, enum document_kind kind, uint32_t id, struct error *error)
{
	const struct subscribers *all = &hlr->subscribers;

	if (id == kinds[kind].first_id)
		return fail(error, "it is built in");
	for (uint32_t i = 0; kind == DOCUMENT_POLICY && i < XHLR_PROFILES_MAX; i++)
		if (hlr->profiles[i] && hlr->profiles[i]->services->roaming_policy == id)
			return fail(error, "profile %s has it", hlr->profiles[i]->name);
	for (const struct subscriber *s = all->by_id; s < all->by_id + all->id_limit; s++) {
		const struct services *overrides = s->imsi ? overrides_of(s->subscription) : NULL;

		if (kind == DOCUMENT_POLICY ? overrides && overrides->roaming_policy == id
		                            : s->imsi && s->subscription->profile == id)
			return fail(error, "IMSI %s has it", DIGITS(s->imsi));
	}
	return false;
}

static enum http_status delete (struct call *c, enum document_kind kind) {
	int id = find(c->provision->hlr, kind, c->name, c->error); enum http_status status;

		if (id < 0) return HTTP_NOT_FOUND;
		if (in_use(c->provision->hlr, kind, id, c->error)) return REFUSE(
			HTTP_CONFLICT, c->error, "cannot delete %s: %s", c->name, c->error->text);
		status = commit(c, kind, id, NULL);
		c->out = status == HTTP_OK ? json_pack("{si}", "deleted", 1) : NULL; return status;
}

static enum http_status get(struct call *c, enum document_kind kind)
{
	int id = find(c->provision->hlr, kind, c->name, c->error);

	if (id < 0)
		return HTTP_NOT_FOUND;
	c->out = document_json(c->provision->hlr, kind, id);
	return HTTP_OK;
}

static enum http_status list(struct call *c, enum document_kind kind)
{
	json_t *names = json_array();

	for (uint32_t id = kinds[kind].first_id; id < kinds[kind].id_limit; id++)
		if (name_of(c->provision->hlr, kind, id))
			json_array_append_new(names,
			                      json_string(name_of(c->provision->hlr, kind, id)));
	c->out = json_pack("{so}", "names", names);
	return HTTP_OK;
}

#define HANDLER(name, function, kind)         \
	enum http_status name(struct call *c) \
	{                                     \
		return function(c, kind);     \
	}

HANDLER(profile_get, get, DOCUMENT_PROFILE)
HANDLER(profile_delete, delete, DOCUMENT_PROFILE)
HANDLER(profiles_list, list, DOCUMENT_PROFILE)
HANDLER(policy_get, get, DOCUMENT_POLICY)
HANDLER(policy_delete, delete, DOCUMENT_POLICY)
HANDLER(policies_list, list, DOCUMENT_POLICY)
