/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "daemon/host_check.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <libgen.h>
#include <netdb.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "daemon/capabilities.h"
#include "fastpath/pins.h"
#include "link/xdp/claim.h"
#include "link/xdp/survey.h"
#include "util/files.h"

static void print_finding(enum finding finding, const char *text)
{
	static const char *const labels[FINDING_COUNT] = { [FINDING_GOOD] = "ok:",
		                                           [FINDING_NOTE] = "note:",
		                                           [FINDING_FAULT] = "problem:",
		                                           [FINDING_FATAL] = "problem:" };

	printf("%-8s %s\n", labels[finding], text);
}

/* With the smallest tables: those of a running daemon may take most of the memory. */
static void check_program(const struct config *config, uint16_t mtu, struct findings *findings)
{
	struct xdp_link_config *link = zalloc(sizeof(*link));
	struct xhlr_settings settings;
	struct fastpath fastpath;
	struct utsname system;
	struct error error;

	*link = config->xdp;
	link->sctp.mtu = mtu;
	settings = xdp_link_settings(link, &config->hlr.identity, 1);
	free(link);
	uname(&system);
	if (fastpath_load(&fastpath, &settings, 1, &error)) {
		findings_add(findings, FINDING_FATAL, "Linux %s: %s", system.release, error.text);
		return;
	}
	findings_add(findings, FINDING_GOOD,
	             "Linux %s loads the XDP program; the verifier checked %u instructions",
	             system.release,
	             fastpath_verified_instructions(fastpath_program_fd(&fastpath)));
	fastpath_close(&fastpath);
}

static void check_socket(int family, int protocol, const char *name, struct findings *findings)
{
	int fd = socket(family, SOCK_RAW | SOCK_CLOEXEC, protocol);

	if (fd >= 0)
		close(fd);
	else if (errno != EPERM) /* which the check of the capabilities has explained */
		findings_add(findings, FINDING_FATAL,
		             "cannot open %s socket: %s; kernel-config/check tells what the kernel "
		             "lacks",
		             name, strerror(errno));
}

static void describe_points(const struct survey *survey, struct findings *findings)
{
	for (uint32_t i = 0; i < survey->points.count; i++) {
		const struct attach_point *point = &survey->points.all[i];
		const struct device *device = devices_find(&survey->devices, point->ifindex);

		findings_add(findings, FINDING_GOOD, "%s, with an MTU of %u, %s", device->name,
		             device->mtu,
		             point->generic ? "gets generic XDP" : "is asked for native XDP");
		if (claim_is_taken(device))
			findings_add(findings, FINDING_NOTE, "an xhlrd is running on %s",
			             device->name);
	}
}

static void check_xdp_link(const struct config *config, struct findings *findings)
{
	const struct address_list *locals = &config->xdp.sctp.locals;
	struct survey survey;

	survey_take(&survey, &config->xdp, findings);
	describe_points(&survey, findings);
	check_program(config, survey.mtu, findings);
	survey_free(&survey);
	check_socket(AF_XDP, 0, "an AF_XDP", findings);
	for (uint32_t i = 0; i < locals->count; i++)
		check_socket(address_is_ipv4(&locals->all[i]) ? AF_INET : AF_INET6, IPPROTO_RAW,
		             "a raw", findings);
}

static void check_group(const char *name, struct findings *findings)
{
	if (getgrnam(name))
		findings_add(findings, FINDING_GOOD, "management group %s exists", name);
	else
		findings_add(findings, FINDING_FATAL,
		             "management group %s: there is no such group; groupadd --system %s",
		             name, name);
}

/* Any port will do, and the configured one may be the running daemon's. */
static void check_listen_address(const char *address, struct findings *findings)
{
	struct addrinfo hints = { .ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM };
	struct addrinfo *name;
	int fd;

	if (getaddrinfo(address, "0", &hints, &name))
		return;
	fd = socket(name->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (bind(fd, name->ai_addr, name->ai_addrlen))
		findings_add(findings, FINDING_FATAL,
		             "management cannot listen on %s: %s; name an address of this host",
		             address, strerror(errno));
	close(fd);
	freeaddrinfo(name);
}

static bool may(const char *path, int mode)
{
	return faccessat(AT_FDCWD, path, mode, AT_EACCESS) == 0;
}

/* The daemon makes the last folder of the management socket's path, but no other. */
static void check_folder(const char *what, const char *file, bool is_made,
                         struct findings *findings)
{
	struct path copy = path_with(file, "");
	struct path folder = path_with(dirname(copy.text), "");
	const char *existing = folder.text;

	copy = folder;
	if (is_made && !may(folder.text, F_OK))
		existing = dirname(copy.text);
	if (may(path_with(existing, "/").text, W_OK | X_OK))
		findings_add(findings, FINDING_GOOD, "%s can be written in %s", what, folder.text);
	else if (errno == ENOENT)
		findings_add(findings, FINDING_FATAL, "%s needs the folder %s: mkdir -p %s", what,
		             folder.text, folder.text);
	else
		findings_add(findings, FINDING_FATAL,
		             "%s cannot be written in %s: %s; make it a writable folder of xhlrd's "
		             "user, since root too works without capabilities",
		             what, existing, strerror(errno));
}

static void check_store_file(const char *path, const char *suffix, struct findings *findings)
{
	struct path file = path_with(path, suffix);

	if (may(file.text, F_OK) && !may(file.text, R_OK | W_OK))
		findings_add(findings, FINDING_FATAL, "%s: %s; give it to xhlrd's user", file.text,
		             strerror(errno));
}

static void check_socket_path(const char *path, struct findings *findings)
{
	struct stat status;

	check_folder("the management socket", path, true, findings);
	if (!lstat(path, &status) && !S_ISSOCK(status.st_mode))
		findings_add(findings, FINDING_FATAL,
		             "management socket %s: a file is in the way; remove it", path);
}

/* The daemon uses these without capabilities. */
static void check_files(const struct config *config, struct findings *findings)
{
	static struct access access;
	struct error error;

	if (capabilities_drop(&error) || access_load(&access, &config->api.access, &error))
		findings_add(findings, FINDING_FATAL, "%s", error.text);
	check_folder("the store", config->store.path, false, findings);
	check_store_file(config->store.path, "", findings);
	check_store_file(config->store.path, ".cells", findings);
	check_socket_path(config->api.socket, findings);
	if (config->link != LINK_XDP)
		return;
	if (pins_check(config->xdp.pin_path, &error))
		findings_add(findings, FINDING_FATAL, "%s", error.text);
	else
		findings_add(findings, FINDING_GOOD, "the maps can be pinned in %s",
		             config->xdp.pin_path);
}

int host_check(const struct config *config)
{
	struct findings findings = { .write = print_finding };
	unsigned problems;

	capabilities_check(config, &findings);
	if (config->link == LINK_XDP)
		check_xdp_link(config, &findings);
	if (*config->api.group)
		check_group(config->api.group, &findings);
	if (*config->api.address)
		check_listen_address(config->api.address, &findings);
	check_files(config, &findings);
	problems = findings.counts[FINDING_FAULT] + findings.counts[FINDING_FATAL];
	if (!problems) {
		puts("The host is good.");
		return EXIT_SUCCESS;
	}
	printf("The host has %u %s.\n", problems, problems == 1 ? "problem" : "problems");
	return EXIT_FAILURE;
}
