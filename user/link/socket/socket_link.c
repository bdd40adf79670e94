#include "link/socket/socket_link.h"

#include <errno.h>
#include <osmocom/core/select.h>
#include <osmocom/netif/stream.h>
#include <osmocom/sigtran/mtp_sap.h>
#include <osmocom/sigtran/sigtran_sap.h>

#include "util/counters.h"
#include "util/log.h"

/* After input, owed requests may wait this long, which saves a sweep for each message. */
#define SWEEP_DELAY (1 * MILLISECONDS)
/* The library does not tell us when an application server becomes active. */
#define SWEEP_INTERVAL (250 * MILLISECONDS)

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

static struct osmo_fd *socket_of(const struct osmo_ss7_asp *asp)
{
	if (asp->server)
		return osmo_stream_srv_get_ofd(asp->server);
	return asp->client ? osmo_stream_cli_get_ofd(asp->client) : NULL;
}

/* Unread sockets close the kernel's window, and so slow the peers down. The library cannot take an
 * ASP inactive, so while we are withdrawn, each connection is ended as it comes. */
static void set_paused(struct socket_link *l, bool paused)
{
	struct osmo_ss7_asp *asp;

	paused &= !l->withdrawn;
	if (!paused && !l->paused && !l->withdrawn)
		return;
	l->paused = paused;
	llist_for_each_entry(asp, &l->ss7->asp_list, list) {
		struct osmo_fd *fd = socket_of(asp);

		if (fd)
			fd->when = paused ? fd->when & ~OSMO_FD_READ : fd->when | OSMO_FD_READ;
		if (fd && l->withdrawn)
			shutdown(fd->fd, SHUT_RDWR);
	}
}

static void on_timer(void *link)
{
	struct socket_link *l = link;
	uint64_t now = monotonic_now();
	uint64_t next = l->user->sweep(l->user->context, now);

	set_paused(l, !l->user->ready(l->user->context));
	sweep_by(l,
	         MIN(next, now + (l->paused || l->withdrawn ? 10 * SWEEP_DELAY : SWEEP_INTERVAL)),
	         now);
}

static int on_transfer(struct osmo_prim_hdr *header, void *link)
{
	const struct osmo_mtp_transfer_param *label = &((struct osmo_mtp_prim *)header)->u.transfer;
	struct socket_link *l = link;
	uint64_t now = monotonic_now();

	if (OSMO_PRIM_HDR(header) == OSMO_PRIM(OSMO_MTP_PRIM_TRANSFER, PRIM_OP_INDICATION) &&
	    !l->withdrawn)
		sclc_receive(&l->sclc,
		             &(struct route){ .point_code = label->opc,
		                              .sls = label->sls,
		                              .is_reply = true },
		             (struct bytes){ msgb_l2(header->msg), msgb_l2len(header->msg) }, now);
	msgb_free(header->msg);
	if (!l->user->ready(l->user->context))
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
	const struct osmo_ss7_route *route = osmo_ss7_route_lookup(l->ss7, point_code);

	return route && route->dest.as && osmo_ss7_as_active(route->dest.as);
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
	int result;

	osmo_prim_init(&prim->oph, MTP_SAP_USER, OSMO_MTP_PRIM_TRANSFER, PRIM_OP_REQUEST, buffer);
	prim->u.transfer = (struct osmo_mtp_transfer_param){
		.opc = l->ss7->cfg.primary_pc,
		.dpc = route->is_reply ? route->point_code : point_code_for(l, route->title),
		.sls = route->sls,
		.sio = l->ss7->cfg.network_indicator << 6 | M3UA_SI_SCCP,
	};
	buffer->l2h = msgb_put(buffer, message.len);
	bytes_copy(buffer->l2h, message);
	result = osmo_ss7_user_mtp_xfer_req(l->ss7, prim); /* frees the buffer */
	counters.m3ua_no_route += result < 0;
	return result < 0 ? -EHOSTUNREACH : 0;
}

static int link_send(struct link *link, const struct unitdata *unitdata)
{
	return sclc_send(&link_of(link)->sclc, unitdata);
}

static bool link_reachable(const struct link *link, digits_t title)
{
	const struct socket_link *l = link_of(link);
	struct osmo_ss7_as *as;

	if (title)
		return point_code_active(l, point_code_for(l, title));
	llist_for_each_entry(as, &l->ss7->as_list, list)
		if (osmo_ss7_as_active(as))
			return true;
	return false;
}

/* Nothing is answered here that the HLR has not seen. */
static bool link_drain(struct link *link)
{
	struct socket_link *l = link_of(link);
	uint64_t now = monotonic_now();

	set_paused(l, !l->user->ready(l->user->context));
	sweep_by(l, now, now);
	return true;
}

static void link_withdraw(struct link *link, bool withdrawn)
{
	link_of(link)->withdrawn = withdrawn;
	link_drain(link);
}

static const struct link_ops link_ops = { link_send, link_reachable, link_drain, link_withdraw };

int socket_link_open(struct socket_link *l, const struct socket_link_config *config,
                     const struct sccp_identity *identity, const struct link_user *user,
                     struct error *error)
{
	struct osmo_ss7_instance *ss7 = osmo_ss7_instance_find(config->instance);

	if (!ss7 || !osmo_ss7_pc_is_valid(ss7->cfg.primary_pc))
		return fail(error, "'link socket' needs a 'cs7 instance %u' with a point-code",
		            config->instance);
	l->link.ops = &link_ops;
	l->config = config;
	l->user = user;
	l->ss7 = ss7;
	l->mtp = (struct osmo_ss7_user){ .name = "xhlr", .prim_cb = on_transfer, .priv = l };
	l->sclc.config = &config->sccp;
	l->sclc.point_code = l->sclc.shared_point_code = ss7->cfg.primary_pc;
	l->sclc.identity = identity;
	l->sclc.user = (struct unitdata_sink){ deliver, l };
	l->sclc.transfer = transfer;
	l->sclc.context = l;
	osmo_timer_setup(&l->timer, on_timer, l);
	if (osmo_ss7_user_register(ss7, M3UA_SI_SCCP, &l->mtp))
		return fail(error, "cs7 instance %u must have no SCCP settings", config->instance);
	return 0;
}

/* As the library's own clients do: all goes to the first server, and each ASP activates itself. */
void socket_link_start(struct socket_link *l)
{
	struct osmo_ss7_as *first =
		llist_first_entry_or_null(&l->ss7->as_list, struct osmo_ss7_as, list);
	struct osmo_ss7_asp *asp;

	if (first && !osmo_ss7_route_lookup(l->ss7, l->config->remote_point_code))
		osmo_ss7_route_create(l->ss7->rtable_system, 0, 0, first->cfg.name);
	llist_for_each_entry(asp, &l->ss7->asp_list, list) {
		if (!asp->cfg.is_server && asp->cfg.proto == OSMO_SS7_ASP_PROT_M3UA) {
			osmo_ss7_asp_use_default_lm(asp, LOGL_DEBUG);
			osmo_ss7_asp_restart(asp);
		}
	}
	on_timer(l);
}
