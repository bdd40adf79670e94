/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "http/server.h"

#include <netdb.h>
#include <unistd.h>

#include "http/exchange.h"
#include "http/unix_socket.h"

#define IDLE_TIMEOUT_S 60

/* GnuTLS's callback has no context of ours. */
static struct access *tls_access;

static int on_handshake(gnutls_session_t session, const gnutls_datum_t *authorities,
                        int authority_count, const gnutls_pk_algorithm_t *algorithms,
                        int algorithm_count, gnutls_pcert_st **chain, unsigned *count,
                        gnutls_privkey_t *key)
{
	struct identity *identity = LOAD(tls_access->identity);

	*chain = identity->chain;
	*count = identity->count;
	*key = identity->key;
	return 0;
}

static int tcp_socket_open(const struct api_config *config, struct error *error)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM };
	struct addrinfo *found;
	char port[8];
	int fd;

	snprintf(port, sizeof(port), "%u", config->port);
	if (getaddrinfo(config->address, port, &hints, &found))
		return fail(error, "management listen %s: not an address", config->address);
	fd = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int));
	if (bind(fd, found->ai_addr, found->ai_addrlen)) {
		fail(error, "management listen %s %s: %m", config->address, port);
		close(fd);
		fd = -1;
	}
	freeaddrinfo(found);
	return fd;
}

int api_server_bind(struct api_server *server, const struct api_config *config, struct error *error)
{
	*server = (struct api_server){ .local.server = server, .tcp.server = server };
	server->local.fd = unix_socket_open(config->socket, config->group, error);
	if (server->local.fd < 0)
		return -1;
	server->config = config;
	if (!*config->address)
		return 0;
	server->tcp.fd = tcp_socket_open(config, error);
	return server->tcp.fd < 0 ? -1 : 0;
}

static int start(struct listener *l, bool tls, struct error *error)
{
	unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC;
	struct MHD_OptionItem plain[] = { { .option = MHD_OPTION_END } };
	struct MHD_OptionItem secure[] = {
		{ .option = MHD_OPTION_HTTPS_CERT_CALLBACK, .ptr_value = (void *)on_handshake },
		{ .option = MHD_OPTION_HTTPS_PRIORITIES,
		  .ptr_value = "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1" },
		{ .option = MHD_OPTION_END },
	};

	if (listen(l->fd, SOMAXCONN))
		return fail(error, "management cannot listen: %m");
	if (tls)
		flags |= MHD_USE_TLS;
	l->daemon = MHD_start_daemon(
		flags, 0, NULL, NULL, exchange_step, l, MHD_OPTION_LISTEN_SOCKET, l->fd,
		MHD_OPTION_CONNECTION_LIMIT, API_CONNECTIONS_MAX, MHD_OPTION_CONNECTION_TIMEOUT,
		IDLE_TIMEOUT_S, MHD_OPTION_NOTIFY_COMPLETED, exchange_end, l,
		MHD_OPTION_NOTIFY_CONNECTION, connections_notify, &l->connections, MHD_OPTION_ARRAY,
		tls ? secure : plain, MHD_OPTION_END);
	if (!l->daemon)
		return fail(error, "cannot start the HTTP server");
	return 0;
}

int api_server_start(struct api_server *server, const struct monitor *monitor, struct error *error)
{
	const struct api_config *config = server->config;

	server->provision = monitor->provision;
	server->monitor = monitor;
	tls_access = &server->access;
	if (*config->address && start(&server->tcp, *config->access.certificate, error))
		return -1;
	return start(&server->local, false, error);
}

void api_server_stop(struct api_server *server)
{
	STORE(server->stopping, true);
	if (server->tcp.daemon)
		MHD_stop_daemon(server->tcp.daemon);
	if (server->local.daemon)
		MHD_stop_daemon(server->local.daemon);
	if (server->config)
		unlink(server->config->socket);
	access_destroy(&server->access);
}
