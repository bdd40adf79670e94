/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/xdp/xdp_link.h"

#include <bpf/libbpf.h>
#include <errno.h>
#include <sched.h>
#include <unistd.h>

#include "fastpath/helper.h"
#include "fastpath/pins.h"
#include "util/counters.h"
#include "util/log.h"

/* Records between two looks at the timers and the send queues. */
#define BATCH 256
/* Under load, answered records may wait this long, which saves a wake-up for each. */
#define NAP (2 * MILLISECONDS)
/* Packets for no association in one turn of the main loop. */
#define UNMATCHED_BATCH 64
#define LEASE_RENEWAL (FASTPATH_LEASE / 4)

static struct xdp_link *link_of(const struct link *link)
{
	return container_of((struct link *)link, struct xdp_link, link);
}

static enum rings_outcome drain(struct xdp_link *l, uint64_t until, size_t budget)
{
	const struct ring_reader reader = { .take = stack_take_record,
		                            .context = &l->stack,
		                            .expect = stack_expect };

	return rings_drain(l->fastpath.rings, l->fastpath.slot_count, until, budget, &reader);
}

static bool records_waiting(const struct xdp_link *l)
{
	for (uint32_t slot = 0; slot < l->fastpath.slot_count; slot++)
		if (ring_bytes_used(&l->fastpath.rings[slot]))
			return true;
	return false;
}

static void wake_in(struct xdp_link *l, uint64_t delay)
{
	osmo_timer_schedule(&l->timer, (int)(delay / SECONDS), (int)(delay % SECONDS / 1000));
}

/* Tells XDP when to wake us. Returns how long we may sleep at most. */
static uint64_t prepare_sleep(struct xdp_link *l, bool was_busy)
{
	bool nap = was_busy && !stack_awaits_window(&l->stack);

	__atomic_store_n(&l->fastpath.tables.control->doorbell,
	                 nap ? DOORBELL_URGENT : DOORBELL_ALWAYS, __ATOMIC_SEQ_CST);
	/* What came before XDP could see that has rung no bell. */
	if (records_waiting(l))
		return 0;
	return nap ? NAP : LEASE_RENEWAL;
}

static bool flush_ports(struct xdp_link *l)
{
	bool flushed = true;

	for (struct port *port = l->ports; port < l->ports + INTERFACES_MAX; port++)
		if (port->queue_count)
			flushed &= port_flush(port);
	return flushed;
}

static void service(void *link)
{
	struct xdp_link *l = link;
	struct xhlr_control *control = l->fastpath.tables.control;
	bool busy = records_waiting(l);
	uint64_t now = monotonic_now();
	enum rings_outcome outcome;
	uint64_t next, sleep;

	STORE(control->doorbell, DOORBELL_NEVER);
	if (control->lease_until < now + FASTPATH_LEASE - LEASE_RENEWAL / 2)
		STORE(control->lease_until, now + FASTPATH_LEASE);
	tap_collect(&l->tap);
	outcome = drain(l, now, BATCH);
	/* While we are behind, timers run on the records' time: what they wait for may be unread.
	 */
	if (outcome == RINGS_BUDGET_SPENT)
		now = l->stack.now;
	next = stack_service(&l->stack, now);
	xdp_link_switch(l);
	if (outcome == RINGS_DRAINED)
		sleep = prepare_sleep(l, busy);
	else
		sleep = outcome == RINGS_BLOCKED ? 5 * NAP : 0;
	if (!flush_ports(l))
		sleep = MIN(sleep, NAP / 2);
	/* While a record waits, the timers stand still at its time. */
	wake_in(l, outcome == RINGS_BLOCKED ? sleep : MIN(sleep, next > now ? next - now : 0));
}

static int on_doorbell(struct osmo_fd *fd, unsigned what)
{
	struct xdp_link *l = fd->data;

	ring_buffer__consume(l->doorbell.buffer);
	service(l);
	return 0;
}

static int ignore_sample(void *context, void *data, size_t size)
{
	return 0;
}

static bool link_drain(struct link *link)
{
	struct xdp_link *l = link_of(link);

	/* The caller may well go on to send something. */
	wake_in(l, 0);
	return drain(l, monotonic_now(), SIZE_MAX) == RINGS_DRAINED;
}

static int link_send(struct link *link, const struct unitdata *unitdata)
{
	return stack_send(&link_of(link)->stack, unitdata);
}

static bool link_reachable(const struct link *link, digits_t title, uint32_t association)
{
	return stack_reachable(&link_of(link)->stack, title, association);
}

static void link_withdraw(struct link *link, bool withdrawn)
{
	link_of(link)->stack.withdrawn = withdrawn;
	xdp_link_switch(link_of(link));
	wake_in(link_of(link), 0);
}

static const struct link_ops link_ops = {
	.send = link_send,
	.reachable = link_reachable,
	.drain = link_drain,
	.withdraw = link_withdraw,
};

/* A negative result ends the reading, which a flood would otherwise keep going. */
static int take_unmatched(void *link, void *data, size_t size)
{
	struct xdp_link *l = link;

	/* An ABORT or a SHUTDOWN COMPLETE may wait in a ring, ahead of this peer's new INIT. */
	link_drain(&l->link);
	stack_receive_unmatched(&l->stack, data, monotonic_now());
	return --l->unmatched_budget ? 0 : -1;
}

static int on_unmatched(struct osmo_fd *fd, unsigned what)
{
	struct xdp_link *l = fd->data;

	l->unmatched_budget = UNMATCHED_BATCH;
	ring_buffer__consume(l->unmatched.buffer);
	return 0;
}

static void send_to_neighbour(struct xdp_link *l, const struct sctp_path *to, struct bytes packet)
{
	if (port_transmit(&l->ports[to->hop.interface], to, packet))
		return;
	counters.sctp_transmit_failed++;
	LOG_LIMITED(DSCTP, LOGL_ERROR, "cannot send to %s: the interface takes no more",
	            ADDRESS(&to->address));
}

static void send_through_kernel(struct xdp_link *l, const struct sctp_path *to, struct bytes packet)
{
	int code = routed_transmit(&l->routed, to, packet);
	const char *why = code == -EPERM ? "the output firewall drops it" : strerror(-code);

	if (code && to->hop.known) {
		LOG_LIMITED(DSCTP, LOGL_ERROR,
		            "cannot send to %s through the kernel: %s; using the known neighbour",
		            ADDRESS(&to->address), why);
		send_to_neighbour(l, to, packet);
	} else if (code) {
		counters.sctp_transmit_failed++;
		LOG_LIMITED(DSCTP, LOGL_ERROR, "cannot send to %s: %s", ADDRESS(&to->address), why);
	}
}

static void on_transmit(void *context, const struct sctp_path *to, struct bytes packet)
{
	struct xdp_link *l = context;

	tap_add(&l->tap, to, packet);
	if (to->hop.known && !to->doubted)
		send_to_neighbour(l, to, packet);
	else
		send_through_kernel(l, to, packet);
}

static uint64_t on_flush(void *context)
{
	flush_ports(context);
	return monotonic_now();
}

static int open_wakeup(struct xdp_link *l, struct wakeup *wakeup, const char *map,
                       ring_buffer_sample_fn take,
                       int (*on_readable)(struct osmo_fd *fd, unsigned what), struct error *error)
{
	int fd = fastpath_map_fd(&l->fastpath, map);

	wakeup->buffer = ring_buffer__new(fd, take, l, NULL);
	if (!wakeup->buffer)
		return fail(error, "cannot open the XDP program's %s: %s", map, strerror(errno));
	osmo_fd_setup(&wakeup->fd, fd, OSMO_FD_READ, on_readable, l, 0);
	osmo_fd_register(&wakeup->fd);
	return 0;
}

static void close_wakeup(struct wakeup *wakeup)
{
	if (wakeup->buffer)
		osmo_fd_unregister(&wakeup->fd);
	ring_buffer__free(wakeup->buffer);
}

/* On a bond, that leaves the choice of the member to the kernel. */
static int open_ports(struct xdp_link *l, struct error *error)
{
	const struct survey *survey = &l->attachment.survey;

	for (uint32_t i = 0; i < survey->interfaces.count; i++) {
		const struct device *device =
			devices_find(&survey->devices, survey->interfaces.ifindexes[i]);

		if (port_open(&l->ports[i], device->name, NULL, error))
			return -1;
	}
	return routed_open(&l->routed, &l->config->sctp.locals, l->attachment.vrfs, error);
}

int xdp_link_prepare(struct xdp_link *l, struct xdp_link_config *config,
                     const struct sccp_identity *identity, uint32_t max_subscribers,
                     struct findings *findings, struct error *error)
{
	struct xhlr_settings settings;

	l->link.ops = &link_ops;
	l->config = config;
	osmo_timer_setup(&l->timer, service, l);
	survey_take(&l->attachment.survey, config, findings);
	if (findings->counts[FINDING_FATAL])
		return fail(error, "cannot serve on these interfaces");
	config->sctp.mtu = l->attachment.survey.mtu;
	settings = xdp_link_settings(config, identity, max_subscribers);
	if (pins_prepare(config->pin_path, error) ||
	    fastpath_create(&l->fastpath, &settings, sctp_slot_count(&config->sctp), error))
		return -1;
	return helper_start(&l->fastpath, config->pin_path, error);
}

int xdp_link_open(struct xdp_link *l, const struct sccp_identity *identity,
                  const struct link_user *user, struct error *error)
{
	const struct stack_setup setup = { .config = l->config,
		                           .identity = identity,
		                           .user = user,
		                           .fastpath = &l->fastpath,
		                           .transmit = on_transmit,
		                           .flush = on_flush,
		                           .context = l };

	if (attachment_open(&l->attachment, l->config, &l->fastpath, error))
		return -1;
	stack_init(&l->stack, &setup);
	if (tap_open(&l->tap, &l->fastpath, error) ||
	    open_wakeup(l, &l->doorbell, "xhlr_doorbell", ignore_sample, on_doorbell, error) ||
	    open_wakeup(l, &l->unmatched, "xhlr_unmatched", take_unmatched, on_unmatched, error))
		return -1;
	return open_ports(l, error);
}

bool xdp_link_is_cut_off(const struct xdp_link *l)
{
	const struct attachment *a = &l->attachment;

	return LOAD(a->lost_interfaces) == (1U << a->survey.interfaces.count) - 1;
}

/* Only answers matter: what was punted died with its association. */
static bool take_leftover(void *context, uint32_t slot, const struct xhlr_record *record)
{
	const struct link_user *user = context;
	uint64_t give_up = monotonic_now() + 10 * SECONDS;

	if (record->kind != RECORD_ANSWERED)
		return true;
	while (!user->ready(user->context)) {
		if (monotonic_now() > give_up)
			return false;
		usleep(10000);
	}
	user->answered(user->context, &((const struct xhlr_answered *)record)->update, 0,
	               record->time);
	return true;
}

int xdp_link_recover(struct xdp_link *l, uint64_t store_id, bool *found, struct error *error)
{
	const struct ring_reader reader = { .take = take_leftover,
		                            .context = (void *)l->stack.user };

	/* It answers until its lease lapses. */
	attachment_remove_leftovers(&l->attachment);
	return pins_recover(l->config->pin_path, store_id, &reader, found, error);
}

int xdp_link_pin(struct xdp_link *l, uint64_t store_id, struct error *error)
{
	return pins_create(l->config->pin_path, &l->fastpath, store_id, error);
}

static void await_packets_in_progress(const struct xdp_link *l)
{
	for (uint32_t slot = 0; slot < l->fastpath.slot_count; slot++)
		while (__atomic_load_n(&l->fastpath.assocs[slot].lock, __ATOMIC_SEQ_CST))
			sched_yield();
}

void xdp_link_switch(struct xdp_link *l)
{
	uint32_t *enabled = &l->fastpath.tables.control->enabled;
	bool wanted = l->fast_path && !l->paused && !l->stack.withdrawn && !l->stack.stalled;

	if (wanted == *enabled)
		return;
	__atomic_store_n(enabled, wanted, __ATOMIC_SEQ_CST);
	if (!wanted)
		await_packets_in_progress(l);
}

int xdp_link_attach(struct xdp_link *l, struct error *error)
{
	return attachment_start(&l->attachment, error);
}

void xdp_link_start(struct xdp_link *l)
{
	l->fast_path = l->config->fast_path;
	xdp_link_switch(l);
	service(l);
}

bool xdp_link_stop(struct xdp_link *l, uint64_t timeout)
{
	uint64_t give_up = monotonic_now() + timeout;

	link_drain(&l->link);
	stack_shutdown(&l->stack);
	while (l->stack.endpoint.open_count && monotonic_now() < give_up)
		osmo_select_main(0);
	attachment_stop(&l->attachment);
	/* A packet may have been inside the program; the rings stay pinned if any is left over. */
	await_packets_in_progress(l);
	l->drained = link_drain(&l->link);
	return l->drained;
}

void xdp_link_close(struct xdp_link *l)
{
	if (!l->config)
		return;
	stack_destroy(&l->stack);
	flush_ports(l);
	for (uint32_t i = 0; i < INTERFACES_MAX; i++)
		port_close(&l->ports[i]);
	routed_close(&l->routed);
	osmo_timer_del(&l->timer);
	close_wakeup(&l->doorbell);
	close_wakeup(&l->unmatched);
	tap_close(&l->tap);
	attachment_stop(&l->attachment);
	helper_stop();
	if (l->drained)
		pins_remove(l->config->pin_path);
	attachment_close(&l->attachment);
	fastpath_close(&l->fastpath);
}
