/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The socket that only its owner and group can open. */
#include <errno.h>
#include <grp.h>
#include <libgen.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "http/unix_socket.h"
#include "util/files.h"

/* A socket that a killed daemon has left is removed; anything else at the path stays. */
static int clear_path(const struct sockaddr_un *name, struct error *error)
{
	struct stat status;
	bool in_use;
	int fd;

	if (lstat(name->sun_path, &status))
		return 0;
	if (!S_ISSOCK(status.st_mode))
		return fail(error, "management socket %s: a file is in the way", name->sun_path);
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	in_use = !connect(fd, (const struct sockaddr *)name, sizeof(*name)) || errno == EAGAIN;
	close(fd);
	if (in_use)
		return fail(error, "management socket %s: another process serves it",
		            name->sun_path);
	unlink(name->sun_path);
	return 0;
}

int unix_socket_open(const char *path, const char *group_name, struct error *error)
{
	const struct group *group = *group_name ? getgrnam(group_name) : NULL;
	struct sockaddr_un name = { .sun_family = AF_UNIX };
	int fd;

	if (*group_name && !group)
		return fail(error, "management group %s: there is no such group", group_name);
	/* What is below /run is gone after a boot. */
	mkdir(dirname(path_with(path, "").text), 0755);
	OSMO_STRLCPY_ARRAY(name.sun_path, path);
	if (clear_path(&name, error))
		return -1;
	/* Nobody can connect before listen(), and by then the mode is set. */
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (!bind(fd, (struct sockaddr *)&name, sizeof(name)) && !chmod(path, 0660) &&
	    (!group || !chown(path, -1, group->gr_gid)))
		return fd;
	fail(error, "management socket %s: %s", path, strerror(errno));
	close(fd);
	return -1;
}
