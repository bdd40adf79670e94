/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/xdp/attachment.h"

#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "fastpath/helper.h"
#include "link/xdp/claim.h"
#include "util/log.h"

#define LOOK_INTERVAL_MS 1000
/* Changes come in bursts, and a host of containers has many. */
#define SETTLE_US 2000

/* NOLINTBEGIN(bugprone-macro-parentheses): `one` is declared */
#define FOR_EACH_HELD(one, a) \
	for (struct held_device *one = (a)->held; one < (a)->held + ARRAY_SIZE((a)->held); one++)
/* NOLINTEND(bugprone-macro-parentheses) */

static struct held_device *find_held(struct attachment *a, uint32_t ifindex)
{
	FOR_EACH_HELD(held, a)
		if (held->ifindex == ifindex)
			return held;
	return NULL;
}

static const struct device *device_of(const struct attachment *a, uint32_t ifindex)
{
	return devices_find(&a->survey.devices, ifindex);
}

static struct held_device *hold(struct attachment *a, uint32_t ifindex, struct error *error)
{
	struct held_device *held = find_held(a, ifindex);
	int claim;

	if (held)
		return held;
	claim = claim_take(device_of(a, ifindex), error);
	if (claim < 0)
		return NULL;
	held = find_held(a, 0);
	*held = (struct held_device){ .ifindex = ifindex, .claim = claim };
	return held;
}

static void detach(struct held_device *held)
{
	int code = held->program == PROGRAM_NONE ? 0 : helper_detach(held->ifindex);

	if (code && code != -ENOENT)
		LOGP(DXDP, LOGL_ERROR, "cannot detach the XDP program: %s\n", strerror(-code));
	held->program = PROGRAM_NONE;
}

static void release(struct held_device *held)
{
	detach(held);
	close(held->claim);
	*held = (struct held_device){ 0 };
}

/* Generic XDP makes any frame one buffer, unless it is told that we read several. */
static struct attach_result attach(struct attachment *a, struct held_device *held, bool generic,
                                   struct error *error)
{
	const struct device *device = device_of(a, held->ifindex);
	struct error why;
	struct attach_result result =
		helper_attach((struct attach_request){ .ifindex = held->ifindex,
	                                               .generic = generic,
	                                               .jumbo = a->survey.jumbo && !generic },
	                      &why);

	if (result.outcome == ATTACH_NOT_LOADED) {
		fastpath_explain_refusal(result.code, error);
	} else if (result.code) {
		fail(error, "%s does not take the program in %s mode: %s", device->name,
		     generic ? "generic" : "native", why.text);
	} else {
		held->program = generic ? PROGRAM_GENERIC : PROGRAM_NATIVE;
		if (device->kind == DEVICE_VETH)
			held->counts = driver_veth_counts(device->name);
		if (generic) {
			STORE(a->fastpath->generic, true);
			STORE(a->fastpath->tables.control->padded, true);
		}
		LOGP(DXDP, LOGL_NOTICE,
		     "%s: attached in %s mode; the verifier checked %u instructions\n",
		     device->name, generic ? "generic" : "native", result.verified_instructions);
	}
	if (result.outcome == ATTACH_DIRECT)
		LOGP(DXDP, LOGL_NOTICE,
		     "%s: attached directly, since libxdp's dispatcher cannot load the program "
		     "here; "
		     "no other XDP program can share the device\n",
		     device->name);
	return result;
}

/* Each device for itself: one that has taken the program keeps it, whatever the next one does. */
static int attach_in_best_mode(struct attachment *a, const struct attach_point *point,
                               struct error *error)
{
	struct held_device *held = find_held(a, point->ifindex);
	struct attach_result result = attach(a, held, point->generic, error);

	if (result.outcome == ATTACH_NOT_ACCEPTED && !point->generic &&
	    a->config->xdp_mode == ATTACH_MODE_AUTO) {
		LOGP(DXDP, LOGL_NOTICE, "no native XDP (%s): using generic XDP, which is slower\n",
		     error->text);
		result = attach(a, held, true, error);
	}
	return result.code ? -1 : 0;
}

static void publish(struct attachment *a)
{
	const struct devices *devices = &a->survey.devices;
	struct ingress_list ways;

	topology_ingress(devices, &a->survey.points, &ways);
	ingress_publish(a->fastpath->ingress, &ways);
	if (ways.left_out)
		LOG_LIMITED(
			DXDP, LOGL_ERROR,
			"the interfaces have more than %u VLANs and MAC addresses; on the rest, "
			"nothing is taken for an address that lies on another device",
			XHLR_INGRESS_MAX);
	for (uint32_t i = 0; i < a->config->sctp.locals.count; i++) {
		const struct device *owner = devices_find_owner(devices, i);

		STORE(a->vrfs[i], owner ? topology_vrf(devices, owner) : 0);
	}
}

static bool is_interface(const struct attachment *a, uint32_t ifindex)
{
	for (uint32_t i = 0; i < a->survey.interfaces.count; i++)
		if (a->survey.interfaces.ifindexes[i] == ifindex)
			return true;
	return false;
}

/* A killed daemon may have left its program there. */
static void take_on_member(struct attachment *a, const struct attach_point *point)
{
	struct error error;
	struct held_device *held = hold(a, point->ifindex, &error);

	if (held)
		helper_detach(point->ifindex);
	if (!held || attach_in_best_mode(a, point, &error))
		LOGP(DXDP, LOGL_ERROR, "signalling that arrives on the new member %s is lost: %s\n",
		     device_of(a, point->ifindex)->name, error.text);
}

static void follow_members(struct attachment *a)
{
	struct attach_points before = a->survey.points;
	struct attach_points *points = &a->survey.points;

	*points = topology_attach_points(&a->survey.devices, &a->survey.interfaces);
	if (points->left_out)
		LOG_LIMITED(DXDP, LOGL_ERROR, "signalling is lost on all members but the first %u",
		            ATTACH_POINTS_MAX);
	for (struct attach_point *p = points->all; p < points->all + points->count; p++) {
		const struct attach_point *known = topology_find_point(&before, p->ifindex);

		if (known) {
			p->unsummed = known->unsummed;
			p->generic = known->generic;
		} else {
			survey_describe_point(&a->survey.devices, a->config->xdp_mode, p);
		}
	}
	publish(a);
	FOR_EACH_HELD(held, a)
		if (held->ifindex && !is_interface(a, held->ifindex) &&
		    !topology_find_point(points, held->ifindex))
			release(held);
	for (struct attach_point *p = points->all; p < points->all + points->count; p++)
		if (!topology_find_point(&before, p->ifindex))
			take_on_member(a, p);
}

/* We can no longer open the socket that an interface which is made anew would need. */
static void notice_lost_interfaces(struct attachment *a, const struct devices *now)
{
	for (uint32_t i = 0; i < a->survey.interfaces.count; i++) {
		const struct device *known = device_of(a, a->survey.interfaces.ifindexes[i]);

		if (!known || devices_find(now, known->ifindex))
			continue;
		LOGP(DMAIN, LOGL_ERROR, "interface %s is gone; restart xhlrd once it is back\n",
		     known->name);
		STORE(a->lost_interfaces, a->lost_interfaces | 1U << i);
	}
}

static void read_devices_again(struct attachment *a)
{
	struct devices now;
	struct error error;

	if (devices_read(&now, &a->config->sctp.locals, &error)) {
		LOG_LIMITED(DXDP, LOGL_ERROR, "%s", error.text);
		devices_free(&now);
		return;
	}
	notice_lost_interfaces(a, &now);
	devices_free(&a->survey.devices);
	a->survey.devices = now;
	follow_members(a);
}

/* A far end that is only overloaded still takes some. */
static void check_veth(struct attachment *a, struct held_device *held, const struct device *veth)
{
	struct veth_counts before = held->counts;
	struct error error;

	held->counts = driver_veth_counts(veth->name);
	if (held->counts.lost <= before.lost || held->counts.sent != before.sent)
		return;
	LOG_LIMITED(DXDP, LOGL_ERROR,
	            "the far end of %s loses all that native XDP sends; for native XDP, there: "
	            "ethtool -K NAME gro on",
	            veth->name);
	if (a->config->xdp_mode != ATTACH_MODE_AUTO)
		return;
	detach(held);
	if (attach(a, held, true, &error).code)
		LOGP(DXDP, LOGL_ERROR, "%s\n", error.text);
}

static void look_at_counts(struct attachment *a)
{
	FOR_EACH_HELD(held, a) {
		const struct device *device = device_of(a, held->ifindex);

		if (held->program == PROGRAM_NATIVE && device && device->kind == DEVICE_VETH)
			check_veth(a, held, device);
	}
	drop_log_look(&a->drops, a->fastpath);
}

/* What has changed does not matter, nor that some news was lost: we read everything again. */
static void discard_news(int fd)
{
	while (recv(fd, NULL, 0, MSG_DONTWAIT | MSG_TRUNC) >= 0 || errno == ENOBUFS)
		;
}

static void *follow_devices(void *attachment)
{
	struct attachment *a = attachment;
	struct pollfd stop_or_news[] = { { .fd = a->stop_fd, .events = POLLIN },
		                         { .fd = mnl_socket_get_fd(a->changes),
		                           .events = POLLIN } };
	uint64_t next_look = 0;

	while (!stop_or_news[0].revents) {
		discard_news(stop_or_news[1].fd);
		read_devices_again(a);
		if (monotonic_now() >= next_look) {
			look_at_counts(a);
			next_look = monotonic_now() + LOOK_INTERVAL_MS * MILLISECONDS;
		}
		usleep(SETTLE_US);
		poll(stop_or_news, ARRAY_SIZE(stop_or_news), LOOK_INTERVAL_MS);
	}
	return NULL;
}

int attachment_open(struct attachment *a, const struct xdp_link_config *config,
                    struct fastpath *fastpath, struct error *error)
{
	a->config = config;
	a->fastpath = fastpath;
	a->stop_fd = eventfd(0, EFD_CLOEXEC);
	a->changes = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	if (a->stop_fd < 0 || !a->changes ||
	    mnl_socket_bind(a->changes, RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR,
	                    MNL_SOCKET_AUTOPID))
		return fail(error, "cannot follow the network devices: %s", strerror(errno));
	for (uint32_t i = 0; i < a->survey.interfaces.count; i++)
		if (!hold(a, a->survey.interfaces.ifindexes[i], error))
			return -1;
	for (uint32_t i = 0; i < a->survey.points.count; i++)
		if (!hold(a, a->survey.points.all[i].ifindex, error))
			return -1;
	return 0;
}

void attachment_remove_leftovers(struct attachment *a)
{
	FOR_EACH_HELD(held, a)
		if (held->ifindex && !helper_detach(held->ifindex))
			LOGP(DXDP, LOGL_NOTICE,
			     "removed the program of a daemon that did not stop cleanly\n");
}

int attachment_start(struct attachment *a, struct error *error)
{
	publish(a);
	for (uint32_t i = 0; i < a->survey.points.count; i++)
		if (attach_in_best_mode(a, &a->survey.points.all[i], error))
			return -1;
	errno = pthread_create(&a->thread, NULL, follow_devices, a);
	if (errno)
		return fail(error, "cannot start a thread: %s", strerror(errno));
	pthread_setname_np(a->thread, "xhlr-devices");
	a->running = true;
	return 0;
}

void attachment_stop(struct attachment *a)
{
	if (!a->config)
		return;
	STORE(a->fastpath->tables.control->lease_until, 0);
	if (a->running) {
		eventfd_write(a->stop_fd, 1);
		pthread_join(a->thread, NULL);
		a->running = false;
	}
	FOR_EACH_HELD(held, a)
		detach(held);
}

void attachment_close(struct attachment *a)
{
	attachment_stop(a);
	FOR_EACH_HELD(held, a)
		if (held->ifindex)
			release(held);
	if (a->changes)
		mnl_socket_close(a->changes);
	if (a->stop_fd > 0)
		close(a->stop_fd);
	survey_free(&a->survey);
}
