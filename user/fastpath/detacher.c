#include "fastpath/detacher.h"

#include <errno.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>
#include <xdp/libxdp.h>

#define PROGRAM_NAME "xhlr_xdp"

static int channel = -1;
static pid_t child;

static struct xdp_program *find_ours(const struct xdp_multiprog *all)
{
	struct xdp_program *program = NULL;

	if (xdp_multiprog__is_legacy(all))
		program = xdp_multiprog__main_prog(all);
	else
		program = xdp_multiprog__next_prog(NULL, all);
	while (program && strcmp(xdp_program__name(program), PROGRAM_NAME) != 0)
		program = xdp_multiprog__is_legacy(all) ? NULL
		                                        : xdp_multiprog__next_prog(program, all);
	return program;
}

static int remove_ours(int ifindex)
{
	struct xdp_multiprog *all = xdp_multiprog__get_from_ifindex(ifindex);
	struct xdp_program *ours;
	int code;

	if (libxdp_get_error(all) || !all)
		return -ENOENT;
	ours = find_ours(all);
	code = ours ? xdp_program__detach(ours, ifindex, xdp_multiprog__attach_mode(all), 0)
	            : -ENOENT;
	xdp_multiprog__close(all);
	return code;
}

static void serve(int fd)
{
	int value;

	prctl(PR_SET_NAME, "xhlr-detacher");
	libxdp_set_print(NULL);
	libbpf_set_print(NULL);
	/* It must hold none of the daemon's sockets open. */
	close_range(STDERR_FILENO + 1, fd - 1, 0);
	close_range(fd + 1, ~0U, 0);
	while (recv(fd, &value, sizeof(value), 0) == sizeof(value)) {
		value = remove_ours(value);
		send(fd, &value, sizeof(value), MSG_NOSIGNAL);
	}
	_exit(0);
}

int detacher_start(struct error *error)
{
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return fail(error, "cannot make a socket: %s", strerror(errno));
	child = fork();
	if (!child)
		serve(ends[1]);
	channel = ends[0];
	close(ends[1]);
	return child > 0 ? 0 : fail(error, "cannot start a process: %s", strerror(errno));
}

int detacher_remove(uint32_t ifindex)
{
	int code;

	if (send(channel, &ifindex, sizeof(ifindex), MSG_NOSIGNAL) < 0 ||
	    recv(channel, &code, sizeof(code), 0) != sizeof(code))
		return -ECHILD;
	return code;
}

void detacher_stop(void)
{
	if (child <= 0)
		return;
	close(channel);
	waitpid(child, NULL, 0);
}
