/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "fastpath/helper.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fastpath/library_log.h"
#include "fastpath/pins.h"

/* How libbpf hands on what a driver has said. */
#define KERNEL_WORDS "Kernel error message: "

struct request {
	bool detach;
	struct attach_request attach;
};

/* The helper sends any number of lines for the daemon's log, and then the result. */
struct reply {
	bool is_result;
	struct attach_result result;
	enum library_level level;
	char line[3072];
};

static int channel = -1;
static pid_t child;

/* Of a long text, such as the verifier's, the end is what matters. */
static void send_line(enum library_level level, const char *text)
{
	struct reply reply = { .level = level };
	size_t len = strlen(text);

	if (len >= sizeof(reply.line))
		text += len - sizeof(reply.line) + 1;
	OSMO_STRLCPY_ARRAY(reply.line, text);
	send(channel, &reply, sizeof(reply), MSG_NOSIGNAL);
}

static void carry_out(const struct fastpath *f, const char *pin_path, struct request request)
{
	struct reply reply = { .is_result = true };
	struct error error;
	int program_fd = -1;

	if (request.detach)
		reply.result.code = attach_remove(request.attach.ifindex);
	else
		reply.result = attach_program(f, request.attach, &program_fd);
	if (program_fd >= 0 && pins_put_program(pin_path, program_fd, &error))
		send_line(LIBRARY_ERROR, error.text);
	send(channel, &reply, sizeof(reply), MSG_NOSIGNAL);
}

/* It must hold none of the daemon's files and sockets open. */
static void close_inherited(const struct fastpath *f)
{
	for (int fd = STDERR_FILENO + 1; fd < FD_SETSIZE; fd++)
		if (fd != channel && !fastpath_has_map_fd(f, fd))
			close(fd);
}

static void serve(const struct fastpath *f, const char *pin_path)
{
	struct request request;

	prctl(PR_SET_NAME, "xhlr-detacher");
	library_log_to(send_line);
	close_inherited(f);
	while (recv(channel, &request, sizeof(request), 0) == sizeof(request))
		carry_out(f, pin_path, request);
	_exit(0);
}

int helper_start(const struct fastpath *f, const char *pin_path, struct error *error)
{
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return fail(error, "cannot make a socket: %s", strerror(errno));
	child = fork();
	if (!child) {
		close(ends[0]);
		channel = ends[1];
		serve(f, pin_path);
	}
	channel = ends[0];
	close(ends[1]);
	return child > 0 ? 0 : fail(error, "cannot start a process: %s", strerror(errno));
}

static struct attach_result ask(struct request request, struct error *why)
{
	struct reply reply;

	why->text[0] = 0;
	send(channel, &request, sizeof(request), MSG_NOSIGNAL);
	while (TEMP_FAILURE_RETRY(recv(channel, &reply, sizeof(reply), 0)) == sizeof(reply)) {
		const char *words = strstr(reply.line, KERNEL_WORDS);

		if (reply.is_result) {
			if (!why->text[0])
				fail(why, "%s", strerror(-reply.result.code));
			return reply.result;
		}
		library_log(reply.level, reply.line);
		if (words) {
			words += strlen(KERNEL_WORDS);
			fail(why, "%.*s", (int)strcspn(words, "\n"), words);
		}
	}
	fail(why, "the privileged helper process has ended");
	return (struct attach_result){ .outcome = ATTACH_NOT_LOADED, .code = -ECHILD };
}

struct attach_result helper_attach(struct attach_request request, struct error *why)
{
	return ask((struct request){ .attach = request }, why);
}

int helper_detach(uint32_t ifindex)
{
	struct error unused;

	return ask((struct request){ .detach = true, .attach.ifindex = ifindex }, &unused).code;
}

void helper_stop(void)
{
	if (child <= 0)
		return;
	close(channel);
	waitpid(child, NULL, 0);
	child = 0;
}
