/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "provision/request_queue.h"

#include "provision/apply.h"
#include "util/log.h"

static bool submit(void *queue, struct services_request *request)
{
	struct request_queue *q = queue;
	const char *refusal = NULL;

	pthread_mutex_lock(&q->lock);
	if (q->stopping) {
		refusal = STOPPING;
	} else if (q->count == REQUEST_QUEUE_MAX) {
		refusal =
			OSMO_STRINGIFY_VAL(REQUEST_QUEUE_MAX) " changes wait for the store already";
	} else {
		q->requests[(q->first + q->count) % REQUEST_QUEUE_MAX] = request;
		q->count++;
		pthread_cond_signal(&q->work);
	}
	pthread_mutex_unlock(&q->lock);
	if (refusal)
		LOG_IMSI(request->imsi, LOGL_ERROR, "refusing a change of services from %s: %s",
		         DIGITS(request->node), refusal);
	return !refusal;
}

/* On the signalling thread. The request leaves the queue first, so that done() may submit another.
 */
static void complete_first(struct request_queue *q)
{
	struct services_request *request;

	pthread_mutex_lock(&q->lock);
	request = q->requests[q->first];
	q->first = (q->first + 1) % REQUEST_QUEUE_MAX;
	q->count--;
	pthread_mutex_unlock(&q->lock);

	if (!q->tried) {
		q->failed = true;
		fail(&q->failure, STOPPING);
	}
	q->tried = false;
	if (q->failed)
		LOG_IMSI(request->imsi, LOGL_NOTICE, "a change of services from %s has failed: %s",
		         DIGITS(request->node), q->failure.text);
	urcu_memb_read_lock();
	request->done(request, q->failed ? &q->failure : NULL);
	urcu_memb_read_unlock();
}

static void complete_and_send(void *queue)
{
	struct request_queue *q = queue;
	struct link *link = q->provision->hlr->link;

	complete_first(q);
	link->ops->drain(link);
}

/* Returns NULL once the queue is stopping. */
static struct services_request *await_request(struct request_queue *q)
{
	struct services_request *request = NULL;

	pthread_mutex_lock(&q->lock);
	while (!q->count && !q->stopping)
		pthread_cond_wait(&q->work, &q->lock);
	if (!q->stopping)
		request = q->requests[q->first];
	pthread_mutex_unlock(&q->lock);
	return request;
}

/* The change lock is kept until done() has run. Whoever pauses the HLR holds it, so done() never
 * meets an HLR that is another thread's. Returns false if the mailbox has been closed. */
static bool carry_out(struct request_queue *q, struct services_request *request)
{
	struct provision *p = q->provision;
	const struct change change = {
		.kind = CHANGE_EDIT_SERVICES,
		.origin = { .kind = ORIGIN_SIGNALLING, .node = request->node },
		.imsi = request->imsi,
		.request = request,
	};
	struct change_result result;
	bool completed;

	pthread_mutex_lock(&p->change_lock);
	q->failed = change_make(p, &change, &result, &q->failure) != OUTCOME_OK;
	q->tried = true;
	completed = mailbox_call(p->signalling, complete_and_send, q);
	pthread_mutex_unlock(&p->change_lock);
	return completed;
}

static void *run(void *queue)
{
	struct services_request *request;

	urcu_memb_register_thread();
	do
		request = await_request(queue);
	while (request && carry_out(queue, request));
	urcu_memb_unregister_thread();
	return NULL;
}

int request_queue_start(struct request_queue *q, struct provision *provision, struct error *error)
{
	int problem;

	*q = (struct request_queue){ .provision = provision,
		                     .lock = PTHREAD_MUTEX_INITIALIZER,
		                     .work = PTHREAD_COND_INITIALIZER };
	problem = pthread_create(&q->thread, NULL, run, q);
	if (problem)
		return fail(error, "cannot start a thread: %s", strerror(problem));
	pthread_setname_np(q->thread, "xhlr-requests");
	q->started = true;
	provision->hlr->submitter = (struct services_submitter){ .submit = submit, .context = q };
	return 0;
}

void request_queue_stop(struct request_queue *q)
{
	if (!q->started)
		return;
	pthread_mutex_lock(&q->lock);
	q->stopping = true;
	pthread_cond_signal(&q->work);
	pthread_mutex_unlock(&q->lock);
	pthread_join(q->thread, NULL);
	q->started = false;
	while (q->count)
		complete_first(q);
}
