#include "link/xdp/xdp_link.h"

#include <bpf/libbpf.h>
#include <errno.h>
#include <unistd.h>

#include "fastpath/pins.h"
#include "link/xdp/interface.h"
#include "util/log.h"

/* Records between two looks at the timers and the send queues. */
#define BATCH 256
/* Under load, answered records may wait this long, which saves a wake-up for each. */
#define NAP (2 * MILLISECONDS)
#define HANDSHAKE_FRAMES 256
#define LEASE_RENEWAL (FASTPATH_LEASE / 4)

static struct xdp_link *link_of(const struct link *link)
{
	return container_of((struct link *)link, struct xdp_link, link);
}

static enum rings_outcome drain(struct xdp_link *l, uint64_t until, size_t budget)
{
	const struct ring_reader reader = { stack_take_record, &l->stack, stack_expect };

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

	for (struct port *port = l->ports; port < l->ports + XHLR_INTERFACES_MAX; port++)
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
	if (outcome == RINGS_DRAINED)
		sleep = prepare_sleep(l, busy);
	else
		sleep = outcome == RINGS_BLOCKED ? 5 * NAP : 0;
	if (!flush_ports(l))
		sleep = MIN(sleep, NAP / 2);
	wake_in(l, MIN(sleep, next > now ? next - now : 0));
}

static int on_doorbell(struct osmo_fd *fd, unsigned what)
{
	struct xdp_link *l = fd->data;

	ring_buffer__consume(l->doorbell);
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

static bool link_reachable(const struct link *link, digits_t title)
{
	return stack_reachable(&link_of(link)->stack, title);
}

static void link_withdraw(struct link *link, bool withdrawn)
{
	link_of(link)->stack.withdrawn = withdrawn;
	xdp_link_switch(link_of(link));
	wake_in(link_of(link), 0);
}

static const struct link_ops link_ops = { link_send, link_reachable, link_drain, link_withdraw };

static void on_packet(void *context, struct sctp_path *from, struct bytes packet)
{
	struct xdp_link *l = context;

	/* An ABORT or a SHUTDOWN COMPLETE may wait in a ring, ahead of this peer's new INIT. */
	link_drain(&l->link);
	stack_receive_packet(&l->stack, from, packet, monotonic_now());
}

static void on_transmit(void *context, const struct sctp_path *to, struct bytes packet)
{
	struct xdp_link *l = context;

	tap_add(&l->tap, to, packet);
	if (to->hop.known)
		port_transmit(&l->ports[to->hop.interface], to, packet);
	else
		routed_transmit(&l->routed, to, packet);
}

static uint64_t on_flush(void *context)
{
	flush_ports(context);
	return monotonic_now();
}

static int check_interfaces(struct xdp_link_config *config, struct error *error)
{
	uint32_t least = 1500;

	for (uint32_t i = 0; i < config->interface_count; i++) {
		const char *name = config->interfaces[i];
		uint32_t mtu = interface_mtu(name);

		if (!mtu)
			return fail(error, "interface %s: %s", name, strerror(ENODEV));
		if (mtu > XHLR_MTU_MAX)
			return fail(error, "%s has an MTU of %u; xhlr takes at most %u", name, mtu,
			            XHLR_MTU_MAX);
		if (config->sctp.mtu > mtu)
			return fail(error, "mtu %u is more than that of %s, %u", config->sctp.mtu,
			            name, mtu);
		least = MIN(least, mtu);
	}
	if (!config->sctp.mtu)
		config->sctp.mtu = least;
	return 0;
}

/* Only warnings: an address may come later, or lie on a loopback interface. */
static void check_address(const struct xdp_link_config *config, const union xhlr_address *address)
{
	char owner[IF_NAMESIZE];

	if (!interface_with_address(address, owner)) {
		LOGP(DXDP, LOGL_ERROR, "no interface has local-ip %s\n", ADDRESS(address));
		return;
	}
	for (uint32_t i = 0; i < config->interface_count; i++)
		if (!strcmp(config->interfaces[i], owner))
			return;
	for (uint32_t i = 0; i < config->interface_count; i++)
		if (interface_strips_tags(config->interfaces[i]))
			LOGP(DXDP, LOGL_ERROR,
			     "%s is on %s; if that is a VLAN of %s, XDP needs its tags: ethtool -K "
			     "%s rxvlan off\n",
			     ADDRESS(address), owner, config->interfaces[i], config->interfaces[i]);
}

static int open_doorbell(struct xdp_link *l, struct error *error)
{
	int fd = fastpath_map_fd(&l->fastpath, "xhlr_doorbell");

	l->doorbell = ring_buffer__new(fd, ignore_sample, NULL, NULL);
	if (!l->doorbell)
		return fail(error, "cannot open the XDP program's doorbell: %s", strerror(errno));
	osmo_fd_setup(&l->doorbell_fd, fd, OSMO_FD_READ, on_doorbell, l, 0);
	osmo_fd_register(&l->doorbell_fd);
	return 0;
}

static int attach(struct xdp_link *l, struct xhlr_settings settings, struct error *error)
{
	const struct xdp_link_config *config = l->config;

	for (uint32_t i = 0; i < config->interface_count; i++) {
		settings.ifindexes[i] = if_nametoindex(config->interfaces[i]);
		l->claims[i] = interface_claim(config->interfaces[i], error);
		if (l->claims[i] < 0)
			return -1;
	}
	if (pins_prepare(config->pin_path, error) ||
	    fastpath_attach(&l->fastpath, &settings, sctp_slot_count(&config->sctp), error))
		return -1;
	LOGP(DXDP, LOGL_NOTICE, "attached in %s mode; the verifier checked %u instructions\n",
	     l->fastpath.generic ? "generic" : "native",
	     fastpath_verified_instructions(&l->fastpath));
	return 0;
}

static int open_ports(struct xdp_link *l, struct error *error)
{
	int sockets = fastpath_map_fd(&l->fastpath, "xhlr_sockets");

	for (uint32_t i = 0; i < l->config->interface_count; i++) {
		struct port *port = &l->ports[i];

		port->number = i;
		port->rx_frames = HANDSHAKE_FRAMES;
		port->receive = on_packet;
		port->context = l;
		if (port_open(port, l->config->interfaces[i], l->fastpath.generic, sockets,
		              error)) {
			port_close(port);
			return -1;
		}
	}
	return routed_open(&l->routed, &l->config->sctp.locals, error);
}

int xdp_link_open(struct xdp_link *l, struct xdp_link_config *config,
                  const struct sccp_identity *identity, uint32_t max_subscribers,
                  const struct link_user *user, struct error *error)
{
	l->link.ops = &link_ops;
	l->config = config;
	osmo_timer_setup(&l->timer, service, l);
	if (check_interfaces(config, error) ||
	    attach(l, xdp_link_settings(config, identity, max_subscribers), error))
		return -1;
	for (uint32_t i = 0; i < config->sctp.locals.count; i++)
		check_address(config, &config->sctp.locals.all[i]);
	l->stack.config = config;
	l->stack.user = user;
	l->stack.fastpath = &l->fastpath;
	l->stack.transmit = on_transmit;
	l->stack.flush = on_flush;
	l->stack.context = l;
	stack_init(&l->stack, identity);
	return tap_open(&l->tap, &l->fastpath, error) || open_doorbell(l, error) ||
	                       open_ports(l, error)
	               ? -1
	               : 0;
}

const char *xdp_link_lost_interface(const struct xdp_link *l)
{
	for (uint32_t i = 0; i < l->config->interface_count; i++)
		if (!if_indextoname(l->fastpath.ifindexes[i], (char[IF_NAMESIZE]){ 0 }) &&
		    errno == ENXIO)
			return l->config->interfaces[i];
	return NULL;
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
	const struct ring_reader reader = { take_leftover, (void *)l->stack.user };

	return pins_recover(l->config->pin_path, store_id, &reader, found, error);
}

int xdp_link_pin(struct xdp_link *l, uint64_t store_id, struct error *error)
{
	return pins_create(l->config->pin_path, &l->fastpath, store_id, error);
}

void xdp_link_switch(struct xdp_link *l)
{
	STORE(l->fastpath.tables.control->enabled,
	      l->fast_path && !l->paused && !l->stack.withdrawn);
}

void xdp_link_start(struct xdp_link *l)
{
	l->fast_path = l->config->fast_path;
	xdp_link_switch(l);
	service(l);
}

bool xdp_link_stop(struct xdp_link *l, uint64_t patience)
{
	uint64_t give_up = monotonic_now() + patience;

	link_drain(&l->link);
	stack_shutdown(&l->stack);
	while (l->stack.endpoint.open_count && monotonic_now() < give_up)
		osmo_select_main(0);
	fastpath_detach(&l->fastpath);
	/* A packet may have been inside the program; the rings stay pinned if any is left over. */
	for (uint32_t slot = 0; slot < l->fastpath.slot_count; slot++)
		while (LOAD(l->fastpath.assocs[slot].lock))
			usleep(100);
	l->drained = link_drain(&l->link);
	return l->drained;
}

void xdp_link_close(struct xdp_link *l)
{
	if (!l->config)
		return;
	stack_destroy(&l->stack);
	flush_ports(l);
	for (int i = 0; i < XHLR_INTERFACES_MAX; i++)
		port_close(&l->ports[i]);
	routed_close(&l->routed);
	osmo_timer_del(&l->timer);
	if (l->doorbell)
		osmo_fd_unregister(&l->doorbell_fd);
	ring_buffer__free(l->doorbell);
	tap_close(&l->tap);
	if (l->drained)
		pins_remove(l->config->pin_path);
	fastpath_close(&l->fastpath);
	for (int i = 0; i < XHLR_INTERFACES_MAX; i++)
		if (l->claims[i] > 0)
			close(l->claims[i]);
}
