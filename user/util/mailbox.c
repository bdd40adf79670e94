/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/mailbox.h"

#include <errno.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct call {
	struct llist_head list;
	void (*function)(void *argument);
	void *argument;
	bool done;
};

static void run_calls(struct mailbox *box)
{
	struct call *call;

	while ((call = llist_first_entry_or_null(&box->calls, struct call, list))) {
		llist_del(&call->list);
		call->function(call->argument);
		call->done = true;
	}
	pthread_cond_broadcast(&box->done);
}

static int on_readable(struct osmo_fd *fd, unsigned what)
{
	struct mailbox *box = fd->data;
	eventfd_t ignored;

	eventfd_read(fd->fd, &ignored);
	pthread_mutex_lock(&box->lock);
	run_calls(box);
	pthread_mutex_unlock(&box->lock);
	return 0;
}

int mailbox_open(struct mailbox *box, struct error *error)
{
	int fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);

	if (fd < 0)
		return fail(error, "eventfd: %s", strerror(errno));
	*box = (struct mailbox){ .lock = PTHREAD_MUTEX_INITIALIZER,
		                 .done = PTHREAD_COND_INITIALIZER };
	INIT_LLIST_HEAD(&box->calls);
	osmo_fd_setup(&box->fd, fd, OSMO_FD_READ, on_readable, box, 0);
	return osmo_fd_register(&box->fd) ? fail(error, "cannot watch the mailbox") : 0;
}

bool mailbox_call(struct mailbox *box, void (*function)(void *argument), void *argument)
{
	struct call call = { .function = function, .argument = argument };

	pthread_mutex_lock(&box->lock);
	if (!box->closed) {
		llist_add_tail(&call.list, &box->calls);
		eventfd_write(box->fd.fd, 1);
		while (!call.done)
			pthread_cond_wait(&box->done, &box->lock);
	}
	pthread_mutex_unlock(&box->lock);
	return call.done;
}

void mailbox_close(struct mailbox *box)
{
	pthread_mutex_lock(&box->lock);
	run_calls(box);
	box->closed = true;
	pthread_mutex_unlock(&box->lock);
	osmo_fd_close(&box->fd);
}
