/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "map/provider.h"

#include "util/problem.h"

static struct map_dialogue *dialogue_of(struct tcap_dialogue *d)
{
	return container_of(d, struct map_dialogue, tcap);
}

static const struct map_service *find_service(const struct map_dialogue *d, int32_t operation)
{
	const struct map_provider *provider = map_provider_of(d);

	for (size_t i = 0; i < provider->service_count; i++) {
		const struct map_service *s = &provider->services[i];

		if (s->context == d->context && (int32_t)s->operation == operation &&
		    s->min_version <= d->version)
			return s;
	}
	return NULL;
}

/* 16.2.2: in version 1, the first operation tells the context. */
static bool derive_context(struct map_dialogue *d, struct bytes components)
{
	const struct map_provider *provider = map_provider_of(d);
	struct tcap_component first;

	if (tcap_decode_component(&first, &components) || first.type != TCAP_INVOKE)
		return false;
	for (size_t i = 0; i < provider->service_count; i++) {
		const struct map_service *s = &provider->services[i];

		if (s->min_version == 1 && (int32_t)s->operation == first.code) {
			d->tcap.context = map_context_name(s->context, 1);
			return true;
		}
	}
	return false;
}

/* 15.2.1: a refusal names the highest version that we have. */
static bool on_begin(struct tcap_dialogue *t, const struct tcap_message *m)
{
	struct map_dialogue *d = dialogue_of(t);
	const struct map_provider *provider = map_provider_of(d);
	uint8_t highest = 0;

	if (t->is_bare && !derive_context(d, m->components))
		return false;
	if (!map_context_read(&t->context, &d->context, &d->version))
		return false;
	d->country = provider->country;
	if (m->pdu.user_information.len)
		d->references = map_decode_open(m->pdu.user_information, d->country);
	d->awaits_invoke = true;
	for (size_t i = 0; i < provider->service_count; i++) {
		const struct map_service *s = &provider->services[i];

		if (s->context != d->context)
			continue;
		if (s->min_version <= d->version && d->version <= s->max_version)
			return true;
		highest = MAX(highest, s->max_version);
	}
	if (highest)
		t->context = map_context_name(d->context, highest);
	return false;
}

static enum tcap_problem on_invoke(struct map_dialogue *d, const struct tcap_component *c)
{
	const struct map_service *service = find_service(d, c->code);
	const struct map_operation_type *type = map_operation_type(c->code);
	bool asks_for_more = d->on_invoke && service == d->service && !c->parameter.len;
	union map_argument argument;

	if (!service)
		return TCAP_UNRECOGNIZED_OPERATION;
	if (d->performing)
		return c->id == d->peer_invoke_id ? TCAP_DUPLICATE_INVOCATION
		                                  : TCAP_INVOKE_RESOURCE_LIMITATION;
	if (!asks_for_more &&
	    !map_decode_argument(type, d->version, &argument, c->parameter, d->country))
		return TCAP_MISTYPED_ARGUMENT;
	count_code(counters.map_operations_received, c->code);
	d->service = service;
	d->performing = type;
	d->peer_invoke_id = c->id;
	if (d->on_invoke)
		d->on_invoke(d, asks_for_more ? NULL : &argument);
	else
		service->indication(d, &argument);
	return TCAP_NO_PROBLEM;
}

static void conclude(struct map_dialogue *d, const struct map_outcome *outcome)
{
	if (!d->requested)
		return;
	d->requested = NULL;
	d->confirm(d, outcome);
}

static bool answers_request(const struct map_dialogue *d, const struct tcap_component *c)
{
	return d->requested && c->has_id && c->id == d->invoke_id;
}

static enum tcap_problem on_response(struct map_dialogue *d, const struct tcap_component *c)
{
	struct map_outcome outcome = { .kind = MAP_SUCCEEDED };

	if (!answers_request(d, c))
		return c->type == TCAP_ERROR ? TCAP_ERROR_UNRECOGNIZED_INVOCATION
		                             : TCAP_RESULT_UNRECOGNIZED_INVOCATION;
	if (c->type == TCAP_RESULT_NOT_LAST)
		return TCAP_NO_PROBLEM;
	if (c->type == TCAP_ERROR) {
		count_code(counters.map_errors_received, c->code);
		outcome.kind = MAP_USER_ERROR;
		/* That a subscriber is away is an answer like any other. */
		if (c->code != MAP_ABSENT_SUBSCRIBER)
			PROBLEM(hlr_errors_received, DHLR, "%s has answered %s with error %d, %s",
			        PARTY(&d->tcap.remote), d->requested->name, c->code,
			        map_error_name(c->code));
		outcome.error = map_decode_error(c->code, d->version, c->parameter);
	} else if (!map_decode_result(d->requested, d->version, &outcome.result, c->parameter,
	                              d->country)) {
		tcap_reject(&d->tcap, c, TCAP_MISTYPED_RESULT);
		outcome.kind = MAP_FAILED;
	}
	conclude(d, &outcome);
	return TCAP_NO_PROBLEM;
}

static void on_component(struct tcap_dialogue *t, const struct tcap_component *c)
{
	struct map_dialogue *d = dialogue_of(t);
	enum tcap_problem problem = TCAP_NO_PROBLEM;

	d->awaits_invoke = false;
	if (c->type == TCAP_INVOKE)
		problem = on_invoke(d, c);
	else if (c->type != TCAP_REJECT)
		problem = on_response(d, c);
	else if (!c->has_id || answers_request(d, c))
		conclude(d, &(struct map_outcome){ .kind = MAP_FAILED });
	if (problem)
		tcap_reject(t, c, problem);
}

static void on_delimiter(struct tcap_dialogue *t)
{
	map_flush(dialogue_of(t));
}

/* 16.2.2: such a peer cannot read our dialogue portion, and aborts the Begin without one. */
static bool is_from_version_1(const struct tcap_dialogue *t, const struct tcap_message *m)
{
	return m->type == TCAP_ABORT && !t->remote_id.len && !m->pdu.type &&
	       (m->cause == TCAP_NO_CAUSE || m->cause == TCAP_INCORRECT_TRANSACTION ||
	        m->cause == TCAP_BADLY_FORMATTED);
}

static void on_closed(struct tcap_dialogue *t, const struct tcap_message *m)
{
	struct map_dialogue *d = dialogue_of(t);
	struct map_outcome outcome = { .kind = m ? MAP_FAILED : MAP_NO_ANSWER };
	uint8_t context, version;

	/* Only a lower version counts as an offer, so that falling back cannot loop. */
	if (m && m->pdu.type == TCAP_AARE && m->pdu.diagnostic == TCAP_USER_CONTEXT_NOT_SUPPORTED &&
	    map_context_read(&m->pdu.context, &context, &version) && context == d->context &&
	    version < d->version) {
		outcome.kind = MAP_VERSION_REFUSED;
		outcome.offered_version = version;
	} else if (m && d->version > 1 && is_from_version_1(t, m)) {
		outcome.kind = MAP_VERSION_REFUSED;
		outcome.offered_version = 1;
	}
	conclude(d, &outcome);
	if (d->on_close)
		d->on_close(d, m && m->type == TCAP_END);
}

static const struct tcap_user user = {
	.dialogue_size = sizeof(struct map_dialogue),
	.begin = on_begin,
	.component = on_component,
	.delimiter = on_delimiter,
	.closed = on_closed,
};

void map_init(struct map_provider *provider)
{
	provider->tcap.user = &user;
	tcap_init(&provider->tcap);
}

struct map_dialogue *map_open(struct map_provider *provider, enum map_context context,
                              uint8_t version, const struct sccp_address *to,
                              const struct route *route)
{
	struct tcap_context name = map_context_name(context, version);
	struct tcap_dialogue *t = tcap_open(&provider->tcap, &name, to, route);

	if (!t)
		return NULL;
	dialogue_of(t)->context = context;
	dialogue_of(t)->version = version;
	dialogue_of(t)->country = provider->country;
	t->is_bare = version == 1;
	return dialogue_of(t);
}

void map_set_references(struct map_dialogue *d, const struct map_references *references)
{
	struct ber_writer w = BER_WRITER(d->tcap.user_information);

	map_encode_open(&w, references);
	d->tcap.user_information_len = w.overflow ? 0 : w.len;
}

static struct tcap_component component_of(const struct map_dialogue *d, uint8_t type, int8_t id,
                                          int32_t code, const struct ber_writer *parameter)
{
	return (struct tcap_component){ .type = type,
		                        .has_id = true,
		                        .id = id,
		                        .has_linked_id = type == TCAP_INVOKE && d->links_requests,
		                        .linked_id = d->peer_invoke_id,
		                        .code = code,
		                        .parameter = ber_written(parameter) };
}

static bool add(struct map_dialogue *d, uint8_t type, int8_t id, int32_t code,
                const struct ber_writer *parameter)
{
	struct tcap_component component = component_of(d, type, id, code, parameter);

	return !parameter->overflow && tcap_add(&d->tcap, &component);
}

bool map_request_fits(const struct map_dialogue *d, enum map_operation operation,
                      const void *argument)
{
	uint8_t buffer[TCAP_COMPONENTS_MAX];
	struct ber_writer w = BER_WRITER(buffer);
	struct tcap_component component;

	map_encode_argument(&w, map_operation_type(operation), d->version, argument);
	component = component_of(d, TCAP_INVOKE, 1, operation, &w);
	return !w.overflow && tcap_fits(&d->tcap, &component, false);
}

bool map_result_fits(const struct map_dialogue *d, const void *result, bool in_end)
{
	uint8_t buffer[TCAP_COMPONENTS_MAX];
	struct ber_writer w = BER_WRITER(buffer);
	struct tcap_component component;

	map_encode_result(&w, d->performing, d->version, result);
	component = component_of(d, TCAP_RESULT_LAST, 1, d->performing->code, &w);
	return !w.overflow && tcap_fits(&d->tcap, &component, in_end);
}

bool map_tell(struct map_dialogue *d, enum map_operation operation, const void *argument)
{
	int8_t id = (int8_t)(d->invoke_id % INT8_MAX + 1);
	uint8_t buffer[TCAP_COMPONENTS_MAX];
	struct ber_writer w = BER_WRITER(buffer);

	OSMO_ASSERT(!d->requested);
	map_encode_argument(&w, map_operation_type(operation), d->version, argument);
	if (!add(d, TCAP_INVOKE, id, operation, &w))
		return false;
	count_code(counters.map_operations_sent, operation);
	d->invoke_id = id;
	return true;
}

bool map_request(struct map_dialogue *d, enum map_operation operation, const void *argument,
                 map_confirm confirm)
{
	if (!map_tell(d, operation, argument))
		return false;
	d->requested = map_operation_type(operation);
	d->confirm = confirm;
	return true;
}

void map_request_first(struct map_dialogue *d, enum map_operation operation, const void *argument,
                       map_confirm confirm)
{
	bool added = map_request(d, operation, argument, confirm);

	OSMO_ASSERT(added);
}

void map_respond(struct map_dialogue *d, const void *result)
{
	uint8_t buffer[TCAP_COMPONENTS_MAX];
	struct ber_writer w = BER_WRITER(buffer);

	map_encode_result(&w, d->performing, d->version, result);
	if (!add(d, TCAP_RESULT_LAST, d->peer_invoke_id, d->performing->code, &w) &&
	    d->tcap.state != TCAP_CLOSED) {
		PROBLEM(sccp_too_long, DSCCP, "the result of %s for %s is too long",
		        d->performing->name, PARTY(&d->tcap.remote));
		map_refuse(d, MAP_SYSTEM_FAILURE);
	}
	d->performing = NULL;
}

void map_respond_error(struct map_dialogue *d, struct map_error error)
{
	uint8_t buffer[16];
	struct ber_writer w = BER_WRITER(buffer);

	map_encode_error(&w, d->version, &error);
	count_code(counters.map_errors_sent, error.code);
	add(d, TCAP_ERROR, d->peer_invoke_id, error.code, &w);
	d->performing = NULL;
}

void map_flush(struct map_dialogue *d)
{
	/* The acceptance can wait for the answer. */
	if (d->performing && !d->tcap.pending_len)
		return;
	if (d->performing || d->requested || d->stays_open ||
	    (d->awaits_invoke && !d->tcap.pending_len))
		tcap_continue(&d->tcap);
	else if (d->tcap.state == TCAP_IDLE && d->tcap.pending_len)
		tcap_begin_and_end(&d->tcap);
	else if (d->prearranged_end)
		tcap_release(&d->tcap);
	else
		tcap_end(&d->tcap);
}

struct map_handle map_hold(struct map_dialogue *d)
{
	tcap_restart_timer(&d->tcap);
	return (struct map_handle){ .dialogue = d, .id = d->tcap.id };
}

struct map_dialogue *map_if_open(struct map_handle handle)
{
	struct map_dialogue *d = handle.dialogue;

	return d && d->tcap.id == handle.id && d->tcap.state != TCAP_FREE ? d : NULL;
}

struct map_dialogue *map_resume(struct map_handle handle)
{
	struct map_dialogue *d = map_if_open(handle);

	return d && d->performing ? d : NULL;
}
