/* Provisioning: commit to the store, publish in the table, let the signalling thread bring XDP and
 * the serving nodes up to date, and free the old records after a grace period. */
#include <stdlib.h>

#include "api/service.h"

/* Subscribers that the signalling thread takes in one go. */
#define BATCH 256UL

struct batch {
	struct hlr *hlr;
	size_t count;
	struct subscriber *subscribers[BATCH];
};

/* Only provisioning frees subscribers, so under its lock they outlast the read lock. */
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
		hlr_subscriber_changed(batch->hlr, batch->subscribers[i]);
	batch->hlr->link->ops->drain(batch->hlr->link);
}

static void publish(struct service *service, const struct subscriber_row *rows, size_t count)
{
	struct batch batch = { .hlr = service->hlr, .count = count };
	void *old[BATCH];
	size_t old_count = 0;

	for (size_t i = 0; i < count; i++) {
		struct subscriber *s = find(service, rows[i].imsi);

		if (s)
			old[old_count++] = subscriber_replace(s, &rows[i].subscription);
		else
			s = subscribers_add(&service->hlr->subscribers, &rows[i], NULL);
		batch.subscribers[i] = s;
	}
	mailbox_call(service->signalling, announce_changes, &batch);
	if (old_count)
		urcu_memb_synchronize_rcu();
	while (old_count)
		free(old[--old_count]);
}

/* In the order of their text, which is that of the store's index. */
static uint64_t sort_key(digits_t digits)
{
	const uint64_t low = 0x0f0f0f0f0f0f0f0fULL;

	return __builtin_bswap64((digits & low) << 4 | (digits >> 4 & low));
}

static int by_imsi(const void *left, const void *right)
{
	const struct wanted *a = left, *b = right;

	if (a->imsi != b->imsi)
		return sort_key(a->imsi) < sort_key(b->imsi) ? -1 : 1;
	return (a->line > b->line) - (a->line < b->line);
}

static enum http_status check_distinct(struct wanted *wanted, size_t count, struct error *error)
{
	if (count)
		qsort(wanted, count, sizeof(*wanted), by_imsi);
	for (size_t i = 1; i < count; i++)
		if (wanted[i].imsi == wanted[i - 1].imsi)
			return REFUSE(HTTP_BAD_REQUEST, error,
			              "line %u: IMSI %s is also on line %u", wanted[i].line,
			              DIGITS(wanted[i].imsi), wanted[i - 1].line);
	return HTTP_OK;
}

/* Fills rows with what would change, and leaves only that in wanted. */
static size_t select_changes(const struct service *service, struct wanted *wanted, size_t count,
                             struct subscriber_row *rows, struct provisioned *outcome)
{
	size_t selected = 0;

	*outcome = (struct provisioned){ 0 };
	for (size_t i = 0; i < count; i++) {
		const struct subscriber *s = find(service, wanted[i].imsi);

		if (s && s->subscription->msisdn == wanted[i].msisdn) {
			outcome->unchanged++;
			continue;
		}
		outcome->changed += s != NULL;
		outcome->created += s == NULL;
		rows[selected] = (struct subscriber_row){ .id = s ? s->id : 0,
			                                  .imsi = wanted[i].imsi,
			                                  .subscription.msisdn = wanted[i].msisdn };
		wanted[selected++] = wanted[i];
	}
	return selected;
}

static enum http_status put_locked(struct service *service, struct wanted *wanted, size_t count,
                                   struct subscriber_row *rows, struct provisioned *outcome,
                                   struct error *error)
{
	const struct hlr *hlr = service->hlr;
	size_t culprit = 0;
	int result;

	count = select_changes(service, wanted, count, rows, outcome);
	if (hlr->subscribers.count + outcome->created > hlr->config->max_subscribers)
		return REFUSE(HTTP_CONFLICT, error,
		              "%zu subscribers would be more than max-subscribers, %u",
		              hlr->subscribers.count + outcome->created,
		              hlr->config->max_subscribers);
	result = store_put(service->store, rows, count, &culprit, error);
	if (result == DATABASE_CONFLICT && wanted[culprit].line)
		fail(error, "line %u: %s", wanted[culprit].line, error->text);
	if (result)
		return result == DATABASE_CONFLICT ? HTTP_CONFLICT : HTTP_UNAVAILABLE;
	for (size_t at = 0; at < count; at += BATCH)
		publish(service, rows + at, MIN(BATCH, count - at));
	return HTTP_OK;
}

enum http_status provision_put(struct service *service, struct wanted *wanted, size_t count,
                               struct provisioned *outcome, struct error *error)
{
	enum http_status status = check_distinct(wanted, count, error);
	struct subscriber_row *rows;

	if (status != HTTP_OK)
		return status;
	rows = realloc_array(NULL, count, sizeof(*rows));
	pthread_mutex_lock(&service->provisioning);
	status = put_locked(service, wanted, count, rows, outcome, error);
	pthread_mutex_unlock(&service->provisioning);
	free(rows);
	return status;
}

static void announce_withdrawal(void *argument)
{
	struct batch *batch = argument;

	hlr_subscriber_withdrawn(batch->hlr, batch->subscribers[0]);
	batch->hlr->link->ops->drain(batch->hlr->link);
}

static enum http_status delete_locked(struct service *service, digits_t imsi, struct error *error)
{
	struct subscriber *s = find(service, imsi);
	struct batch batch = { .hlr = service->hlr, .subscribers = { s } };

	if (!s)
		return REFUSE(HTTP_NOT_FOUND, error, "no subscriber has IMSI %s", DIGITS(imsi));
	if (store_delete(service->store, s->id, error))
		return HTTP_UNAVAILABLE;
	subscribers_remove(&service->hlr->subscribers, s);
	mailbox_call(service->signalling, announce_withdrawal, &batch);
	urcu_memb_synchronize_rcu();
	subscriber_free(s);
	return HTTP_OK;
}

enum http_status provision_delete(struct service *service, digits_t imsi, struct error *error)
{
	enum http_status status;

	pthread_mutex_lock(&service->provisioning);
	status = delete_locked(service, imsi, error);
	pthread_mutex_unlock(&service->provisioning);
	return status;
}
