/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/socket/socket_link.h"

#include <errno.h>
#include <osmocom/sigtran/mtp_sap.h>
#include <osmocom/sigtran/sigtran_sap.h>
#include <sys/socket.h>

/* After input, owed requests may wait this long, which saves a sweep for each message. */
#define SWEEP_DELAY (1 * MILLISECONDS)
/* The library does not tell us when an application server becomes active. */
#define SWEEP_INTERVAL (250 * MILLISECONDS)

/* So much is read while the user takes nothing, that M3UA may go on beside it. */
#define DEFERRED_MAX (1U << 20)

static struct socket_link *link_of(const struct link *link)
{
	return container_of((struct link *)link, struct socket_link, link);
}

static void sweep_by(struct socket_link *l, uint64_t at, uint64_t now)
{
	uint64_t delay = at > now ? at - now : 0;

	if (osmo_timer_pending(&l->timer) && l->sweep_at <= at)
		return;
	l->sweep_at = at;
	osmo_timer_schedule(&l->timer, 0, (int)(delay / 1000));
}

static void pause_socket(struct osmo_fd *socket, void *link)
{
	const struct socket_link *l = link;

	if (l->paused)
		osmo_fd_read_disable(socket);
	else
		osmo_fd_read_enable(socket);
	if (l->withdrawn)
		shutdown(socket->fd, SHUT_RDWR);
}

/* Unread sockets close the kernel's window, and so slow the peers down. The library cannot take an
 * ASP inactive, so while we are withdrawn, each connection is ended as it comes. */
static void set_paused(struct socket_link *l, bool paused)
{
	paused &= !l->withdrawn;
	if (!paused && !l->paused && !l->withdrawn)
		return;
	l->paused = paused;
	cs7_visit_sockets(&l->cs7, pause_socket, l);
}

static void receive(struct socket_link *l, const struct route *route, struct bytes message,
                    uint64_t time)
{
	problems_belong_to(&l->problems);
	sclc_receive(&l->sclc, route, message, time);
	problems_belong_to(NULL);
}

static void catch_up(struct socket_link *l)
{
	while (l->deferred.bytes && l->user->ready(l->user->context)) {
		struct waiting_message *message = backlog_take(&l->deferred);

		receive(l, &message->route, waiting_bytes(message), message->time);
		free(message);
	}
}

/* A dialogue must not time out while its answer waits here. */
static void on_timer(void *link)
{
	struct socket_link *l = link;
	uint64_t now = monotonic_now(), next = NEVER;
	bool held_up;

	catch_up(l);
	if (!l->deferred.bytes)
		next = l->user->sweep(l->user->context, now);
	set_paused(l, l->deferred.bytes > DEFERRED_MAX);
	held_up = l->deferred.bytes || l->withdrawn || !l->user->ready(l->user->context);
	sweep_by(l, MIN(next, now + (held_up ? 10 * SWEEP_DELAY : SWEEP_INTERVAL)), now);
}

static void take_transfer(struct socket_link *l, const struct osmo_mtp_prim *prim, uint64_t now)
{
	const struct osmo_mtp_transfer_param *label = &prim->u.transfer;
	struct route route = { .point_code = label->opc, .sls = label->sls, .is_reply = true };
	struct bytes message = { msgb_l2(prim->oph.msg), msgb_l2len(prim->oph.msg) };

	if (l->withdrawn) {
		PROBLEM(m3ua_no_way_back, DM3UA,
		        "dropping a message from point code %u: we are out of service", label->opc);
	} else if (l->deferred.bytes || !l->user->ready(l->user->context)) {
		counters.hlr_held_back++;
		backlog_add(&l->deferred, &route, message, now);
	} else {
		receive(l, &route, message, now);
	}
}

static int on_transfer(struct osmo_prim_hdr *header, void *link)
{
	struct socket_link *l = link;
	uint64_t now = monotonic_now();

	if (OSMO_PRIM_HDR(header) == OSMO_PRIM(OSMO_MTP_PRIM_TRANSFER, PRIM_OP_INDICATION))
		take_transfer(l, (struct osmo_mtp_prim *)header, now);
	msgb_free(header->msg);
	if (l->deferred.bytes > DEFERRED_MAX)
		set_paused(l, true);
	sweep_by(l, now + SWEEP_DELAY, now);
	return 0;
}

static int deliver(void *link, const struct unitdata *unitdata)
{
	struct socket_link *l = link;

	l->user->unitdata(l->user->context, unitdata, l->sclc.now);
	return 0;
}

static bool point_code_active(const struct socket_link *l, uint32_t point_code)
{
	const struct osmo_ss7_as *as = cs7_route(&l->cs7, point_code);

	return as && osmo_ss7_as_active(as);
}

/* The first point code for a title that has an active application server, or else the last. */
static uint32_t point_code_for(const struct socket_link *l, digits_t title)
{
	const struct routes *routes = &l->config->routes;
	uint32_t point_code = l->config->remote_point_code;

	for (int i = routes_first(routes, title); i != ROUTE_NONE && i != ROUTE_DEFAULT;
	     i = routes_next(routes, i)) {
		point_code = routes->all[i].point_code;
		if (point_code_active(l, point_code))
			break;
	}
	return point_code;
}

static int transfer(void *link, const struct route *route, struct bytes message)
{
	struct socket_link *l = link;
	struct msgb *buffer = msgb_alloc(sizeof(struct osmo_mtp_prim) + message.len, "SCCP");
	struct osmo_mtp_prim *prim = (struct osmo_mtp_prim *)msgb_put(buffer, sizeof(*prim));
	uint32_t point_code = route->is_reply ? route->point_code : point_code_for(l, route->title);
	int result;

	osmo_prim_init(&prim->oph, MTP_SAP_USER, OSMO_MTP_PRIM_TRANSFER, PRIM_OP_REQUEST, buffer);
	prim->u.transfer = (struct osmo_mtp_transfer_param){
		.opc = l->cs7.point_code,
		.dpc = point_code,
		.sls = route->sls,
		.sio = l->cs7.network_indicator << 6 | M3UA_SI_SCCP,
	};
	buffer->l2h = msgb_put(buffer, message.len);
	bytes_copy(buffer->l2h, message);
	result = osmo_ss7_user_mtp_xfer_req(l->cs7.instance, prim); /* frees the buffer */
	if (result >= 0)
		return 0;
	PROBLEM(m3ua_no_route, DM3UA, "dropping a message to point code %u: there is no route",
	        point_code);
	return -EHOSTUNREACH;
}

static int link_send(struct link *link, const struct unitdata *unitdata)
{
	return sclc_send(&link_of(link)->sclc, unitdata);
}

static bool link_reachable(const struct link *link, digits_t title, uint32_t association)
{
	const struct socket_link *l = link_of(link);

	if (title)
		return point_code_active(l, point_code_for(l, title));
	return cs7_has_active_server(&l->cs7);
}

/* Nothing is answered here that the HLR has not seen. */
static bool link_drain(struct link *link)
{
	struct socket_link *l = link_of(link);
	uint64_t now = monotonic_now();

	sweep_by(l, now, now);
	return true;
}

static void link_withdraw(struct link *link, bool withdrawn)
{
	link_of(link)->withdrawn = withdrawn;
	set_paused(link_of(link), false);
	link_drain(link);
}

static const struct link_ops link_ops = {
	.send = link_send,
	.reachable = link_reachable,
	.drain = link_drain,
	.withdraw = link_withdraw,
};

int socket_link_open(struct socket_link *l, const struct socket_link_config *config,
                     const struct sccp_identity *identity, const struct link_user *user,
                     struct error *error)
{
	if (!cs7_find(&l->cs7, config->instance) || !osmo_ss7_pc_is_valid(l->cs7.point_code))
		return fail(error, "'link socket' needs a 'cs7 instance %u' with a point-code",
		            config->instance);
	l->link.ops = &link_ops;
	l->config = config;
	l->user = user;
	l->sclc.config = &config->sccp;
	l->sclc.point_code = l->sclc.shared_point_code = l->cs7.point_code;
	l->sclc.identity = identity;
	l->sclc.user = (struct unitdata_sink){ deliver, l };
	l->sclc.transfer = transfer;
	l->sclc.context = l;
	backlog_init(&l->deferred);
	osmo_timer_setup(&l->timer, on_timer, l);
	return cs7_attach(&l->cs7, config->remote_point_code, on_transfer, l, error);
}

/* As in the library's own clients, each ASP activates itself. */
static void start_asp(const struct cs7_asp *asp, void *unused)
{
	if (asp->is_server || !asp->is_m3ua)
		return;
	osmo_ss7_asp_use_default_lm(asp->asp, LOGL_DEBUG);
	osmo_ss7_asp_restart(asp->asp);
}

void socket_link_start(struct socket_link *l)
{
	cs7_visit_asps(&l->cs7, start_asp, NULL);
	on_timer(l);
}
