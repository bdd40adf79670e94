/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "daemon/capabilities.h"

#include <errno.h>
#include <grp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/capability.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "link/xdp/port.h"

#define FIRST_UNPRIVILEGED_PORT "/proc/sys/net/ipv4/ip_unprivileged_port_start"

struct need {
	cap_value_t capability;
	const char *name;
	const char *purpose;
	bool (*applies)(const struct config *config);
};

static bool has(cap_value_t capability)
{
	cap_t all = cap_get_proc();
	cap_flag_value_t value = CAP_CLEAR;

	cap_get_flag(all, capability, CAP_EFFECTIVE, &value);
	cap_free(all);
	return value == CAP_SET;
}

static bool uses_xdp(const struct config *config)
{
	return config->link == LINK_XDP;
}

/* CAP_SYS_ADMIN includes CAP_BPF and CAP_PERFMON. */
static bool uses_xdp_without_admin(const struct config *config)
{
	return uses_xdp(config) && !has(CAP_SYS_ADMIN);
}

static bool locks_beyond_limit(const struct config *config)
{
	struct rlimit limit = { 0 };

	getrlimit(RLIMIT_MEMLOCK, &limit);
	return uses_xdp(config) && limit.rlim_cur < config->xdp.interface_count * PORT_TX_MEMORY;
}

static bool gives_socket_away(const struct config *config)
{
	const struct group *group = *config->api.group ? getgrnam(config->api.group) : NULL;

	return group && group->gr_gid != getegid() && !group_member(group->gr_gid);
}

static bool listens_on_low_port(const struct config *config)
{
	FILE *file = fopen(FIRST_UNPRIVILEGED_PORT, "re");
	char first[16] = "1024";

	if (file) {
		if (!fgets(first, sizeof(first), file))
			first[0] = 0;
		fclose(file);
	}
	return *config->api.address && config->api.port < strtol(first, NULL, 10);
}

#define NEED(which, what_for, when)                                                             \
	{                                                                                       \
		.capability = (which), .name = #which, .purpose = (what_for), .applies = (when) \
	}

static const struct need needs[] = {
	NEED(CAP_SYS_ADMIN, "find its XDP program on an interface and take it off", uses_xdp),
	NEED(CAP_BPF, "load the XDP program", uses_xdp_without_admin),
	NEED(CAP_PERFMON, "load the XDP program", uses_xdp_without_admin),
	NEED(CAP_NET_ADMIN, "attach the XDP program", uses_xdp),
	NEED(CAP_NET_RAW, "open its AF_XDP and raw sockets", uses_xdp),
	NEED(CAP_IPC_LOCK, "lock 4 MiB for each interface, which is more than `ulimit -l` allows",
	     locks_beyond_limit),
	NEED(CAP_CHOWN, "give the management socket to its group", gives_socket_away),
	NEED(CAP_NET_BIND_SERVICE, "listen on so low a management port", listens_on_low_port),
};

void capabilities_check(const struct config *config, struct findings *findings)
{
	bool complete = true;

	for (const struct need *need = needs; need < needs + ARRAY_SIZE(needs); need++) {
		if (has(need->capability) || !need->applies(config))
			continue;
		complete = false;
		findings_add(findings, FINDING_FATAL,
		             "xhlrd needs %s to %s; run it as root, and in a container or a unit, "
		             "grant that capability",
		             need->name, need->purpose);
	}
	if (complete)
		findings_add(findings, FINDING_GOOD, "xhlrd has the capabilities that it needs");
}

int capabilities_drop(struct error *error)
{
	cap_t none = cap_init();
	int result = prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || cap_set_proc(none);

	cap_free(none);
	return result ? fail(error, "cannot drop capabilities: %s", strerror(errno)) : 0;
}
