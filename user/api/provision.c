/* Provisioning: commit to the store, publish in the table, let the signalling thread bring XDP and
 * the serving nodes up to date, and free the old records after a grace period. Only provisioning
 * frees them, so under its lock they outlast the read lock. */
#include <stdlib.h>

#include "api/input.h"

/* Subscribers that the signalling thread takes in one go. More at once reach their nodes paced. */
#define BATCH 256UL

struct batch {
	struct hlr *hlr;
	bool paced;
	size_t count;
	struct subscriber *subscribers[BATCH];
};

struct changes {
	struct subscriber_row *rows;
	size_t count;
	size_t created;
	size_t unchanged;
	const struct details *details; /* for a single row; NULL keeps each row's */
	size_t culprit;
};

static struct subscriber *find(const struct service *service, digits_t imsi)
{
	struct subscriber *s;

	urcu_memb_read_lock();
	s = subscribers_find(&service->hlr->subscribers, imsi);
	urcu_memb_read_unlock();
	return s;
}

static void announce_changes(void *argument)
{
	struct batch *batch = argument;

	for (size_t i = 0; i < batch->count; i++)
		hlr_subscriber_changed(batch->hlr, batch->subscribers[i], batch->paced);
	batch->hlr->link->ops->drain(batch->hlr->link);
}

static struct subscription make_record(const struct hlr *hlr, const struct subscriber_row *row,
                                       const struct details *details)
{
	const struct subscription *old =
		row->is_new ? NULL : hlr->subscribers.by_id[row->id].subscription;
	struct subscription record = {
		.id = row->id,
		.msisdn = row->msisdn,
		.age = row->age,
		.profile = row->profile,
		.details = details_copy(details || !old ? details : old->details),
	};
	struct services before, after;

	if (!old)
		return record;
	before = hlr_services(hlr, old);
	after = hlr_services(hlr, &record);
	if (old->age == record.age)
		record.extends_age = old->extends_age;
	else if (!services_withdrawn(&before, &after))
		record.extends_age = hlr_data_age(hlr, old);
	return record;
}

static void publish(struct service *service, const struct changes *changes, size_t first)
{
	struct subscribers *all = &service->hlr->subscribers;
	struct batch batch = { .hlr = service->hlr, .paced = changes->count > BATCH };
	struct subscription *old[BATCH];
	size_t old_count = 0;

	for (; batch.count < BATCH && first + batch.count < changes->count; batch.count++) {
		const struct subscriber_row *row = &changes->rows[first + batch.count];
		struct subscription record = make_record(service->hlr, row, changes->details);

		old[old_count] = subscribers_put(all, row->imsi, &record);
		old_count += old[old_count] != NULL;
		batch.subscribers[batch.count] = &all->by_id[row->id];
	}
	mailbox_call(service->signalling, announce_changes, &batch);
	if (old_count)
		urcu_memb_synchronize_rcu();
	while (old_count)
		subscribers_release(all, old[--old_count]);
}

static int store_changes(struct service *service, struct changes *changes, struct error *error)
{
	struct subscribers *all = &service->hlr->subscribers;
	int result;

	for (size_t i = 0; i < changes->count; i++)
		if (changes->rows[i].is_new)
			changes->rows[i].id = subscribers_take_id(all);
	result = store_put(service->store, changes->rows, changes->count, &changes->culprit, error);
	for (size_t i = changes->count; result && i-- > 0;)
		if (changes->rows[i].is_new)
			subscribers_give_id(all, changes->rows[i].id);
	return result;
}

static enum http_status commit(struct call *c, struct changes *changes)
{
	const struct subscribers *all = &c->service->hlr->subscribers;
	int result;

	changes->culprit = SIZE_MAX;
	if (all->count + changes->created > all->capacity)
		return REFUSE(HTTP_CONFLICT, c->error,
		              "%zu subscribers would be more than max-subscribers, %u",
		              all->count + changes->created, all->capacity);
	result = store_changes(c->service, changes, c->error);
	if (result)
		return result == DATABASE_CONFLICT ? HTTP_CONFLICT : HTTP_UNAVAILABLE;
	for (size_t first = 0; first < changes->count; first += BATCH)
		publish(c->service, changes, first);
	c->out = json_pack("{sI sI sI}", "created", (json_int_t)changes->created, "changed",
	                   (json_int_t)changes->count - (json_int_t)changes->created, "unchanged",
	                   (json_int_t)changes->unchanged);
	return HTTP_OK;
}

/* The subscriber's row as it is, or a new one. */
static struct subscriber_row row_of(const struct subscriber *s, digits_t imsi)
{
	if (!s)
		return (struct subscriber_row){ .is_new = true, .imsi = imsi };
	return (struct subscriber_row){ .id = s->subscription->id,
		                        .imsi = imsi,
		                        .msisdn = s->subscription->msisdn,
		                        .profile = s->subscription->profile,
		                        .age = s->subscription->age };
}

/* Asks for a new age if that changes anything. An MSISDN of 0 stays as it is. */
static void set_basics(struct subscriber_row *row, digits_t msisdn, int profile)
{
	if (msisdn && msisdn != row->msisdn) {
		row->msisdn = msisdn;
		row->age = 0;
	}
	if (profile != KEEP_PROFILE && profile != row->profile) {
		row->profile = profile;
		row->age = 0;
	}
}

/* In the order of their text, which is that of the store's index. */
static uint64_t sort_key(digits_t digits)
{
	const uint64_t low = 0x0f0f0f0f0f0f0f0fULL;

	return __builtin_bswap64((digits & low) << 4 | (digits >> 4 & low));
}

static int by_imsi(const void *left, const void *right)
{
	const struct csv_row *a = left, *b = right;

	if (a->imsi != b->imsi)
		return sort_key(a->imsi) < sort_key(b->imsi) ? -1 : 1;
	return (a->line > b->line) - (a->line < b->line);
}

static int check_distinct(struct csv_row *lines, size_t count, struct error *error)
{
	if (count)
		qsort(lines, count, sizeof(*lines), by_imsi);
	for (size_t i = 1; i < count; i++)
		if (lines[i].imsi == lines[i - 1].imsi)
			return fail(error, "line %u: IMSI %s is also on line %u", lines[i].line,
			            DIGITS(lines[i].imsi), lines[i - 1].line);
	return 0;
}

static enum http_status import_lines(struct call *c, struct csv_row *lines, size_t count)
{
	struct changes changes = { .rows = realloc_array(NULL, count, sizeof(*changes.rows)) };
	enum http_status status;

	for (size_t i = 0; i < count; i++) {
		struct subscriber_row row = row_of(find(c->service, lines[i].imsi), lines[i].imsi);

		set_basics(&row, lines[i].msisdn, lines[i].profile);
		changes.created += row.is_new;
		changes.unchanged += row.age != 0;
		lines[changes.count] = lines[i];
		changes.rows[changes.count] = row;
		changes.count += row.age == 0;
	}
	status = commit(c, &changes);
	if (changes.culprit < changes.count)
		fail(c->error, "line %u: %s", lines[changes.culprit].line, c->error->text);
	free(changes.rows);
	return status;
}

enum http_status subscribers_import(struct call *c)
{
	enum http_status status = HTTP_BAD_REQUEST;
	struct csv_row *lines;
	size_t count;

	if (!input_csv(c->service->hlr, c->body, &lines, &count, c->error) &&
	    !check_distinct(lines, count, c->error))
		status = import_lines(c, lines, count);
	free(lines);
	return status;
}

static struct details details_of(const struct subscriber *s)
{
	return s && s->subscription->details ? *s->subscription->details : (struct details){ 0 };
}

static int read_basics(struct call *c, struct subscriber_row *row, json_t **services)
{
	const char *msisdn_text = NULL, *profile_name = NULL;
	int profile = KEEP_PROFILE;
	digits_t msisdn = 0;
	json_error_t why;

	if (json_unpack_ex(c->json, &why, JSON_STRICT, "{s?s s?s s?o}", "msisdn", &msisdn_text,
	                   "profile", &profile_name, "services", services))
		return fail(c->error,
		            "a subscriber has the strings msisdn and profile, and services: %s",
		            why.text);
	if (row->is_new && !msisdn_text)
		return fail(c->error, NO_SUBSCRIBER ", and a new one needs an MSISDN",
		            DIGITS(c->imsi));
	if ((msisdn_text && input_number("MSISDN", msisdn_text, &msisdn, c->error)) ||
	    (profile_name && (profile = find_profile(c->service->hlr, profile_name, c->error)) < 0))
		return -1;
	set_basics(row, msisdn, profile);
	return 0;
}

/* Returns the text to store, or NULL if the overrides are the same. */
static char *overrides_text(const struct hlr *hlr, const struct services *old,
                            const struct services *new)
{
	json_t *before = services_json(hlr, old), *after = services_json(hlr, new);
	char *text = json_equal(before, after) ? NULL : json_dumps(after, JSON_COMPACT);

	json_decref(before);
	json_decref(after);
	return text;
}

enum http_status subscriber_put(struct call *c)
{
	const struct hlr *hlr = c->service->hlr;
	const struct subscriber *s = find(c->service, c->imsi);
	struct subscriber_row row = row_of(s, c->imsi);
	struct details details = details_of(s);
	struct services *overrides = NULL;
	enum http_status status;
	json_t *patch = NULL;
	char *text = NULL;

	if (read_basics(c, &row, &patch) ||
	    (patch && !(overrides = input_services(hlr, details.overrides, patch, c->error))))
		return HTTP_BAD_REQUEST;
	if (overrides) {
		row.services = text = overrides_text(hlr, details.overrides, overrides);
		row.age = text ? 0 : row.age;
		details.overrides = overrides;
	}
	status = commit(c, &(struct changes){ .rows = &row,
	                                      .count = !row.age,
	                                      .created = row.is_new,
	                                      .unchanged = row.age != 0,
	                                      .details = &details });
	free(overrides);
	free(text);
	return status;
}

/* Keys are not sent to the nodes, so the age stays. */
static enum http_status set_keys(struct call *c, const struct keys *keys, const char *text)
{
	const struct subscriber *s = find(c->service, c->imsi);
	struct subscriber_row row = row_of(s, c->imsi);
	struct details details = details_of(s);

	if (!s)
		return REFUSE(HTTP_NOT_FOUND, c->error, NO_SUBSCRIBER, DIGITS(c->imsi));
	details.keys = *keys;
	row.keys = text;
	return commit(c, &(struct changes){ .rows = &row, .count = 1, .details = &details });
}

enum http_status subscriber_put_keys(struct call *c)
{
	enum http_status status;
	struct keys keys;
	char *text;

	if (input_keys(c->json, &keys, c->error))
		return HTTP_BAD_REQUEST;
	text = json_dumps(c->json, JSON_COMPACT);
	status = set_keys(c, &keys, text);
	explicit_bzero(text, strlen(text));
	free(text);
	return status;
}

enum http_status subscriber_delete_keys(struct call *c)
{
	return set_keys(c, &(struct keys){ 0 }, "");
}

static void announce_withdrawal(void *argument)
{
	struct batch *batch = argument;

	hlr_subscriber_withdrawn(batch->hlr, batch->subscribers[0]);
	batch->hlr->link->ops->drain(batch->hlr->link);
}

enum http_status subscriber_delete(struct call *c)
{
	struct subscribers *all = &c->service->hlr->subscribers;
	struct subscriber *s = find(c->service, c->imsi);
	struct batch batch = { .hlr = c->service->hlr, .subscribers = { s } };

	if (!s)
		return REFUSE(HTTP_NOT_FOUND, c->error, NO_SUBSCRIBER, DIGITS(c->imsi));
	if (store_delete(c->service->store, s->subscription->id, c->error))
		return HTTP_UNAVAILABLE;
	subscribers_remove(all, s);
	/* If the daemon is stopping, the id stays taken until the next start has cleared its cells.
	 */
	if (mailbox_call(c->service->signalling, announce_withdrawal, &batch)) {
		urcu_memb_synchronize_rcu();
		subscribers_give_id(all, s->subscription->id);
		subscribers_release(all, s->subscription);
	}
	c->out = json_pack("{si}", "deleted", 1);
	return HTTP_OK;
}
