/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "http/connections.h"

#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

#include "util/base.h"
#include "util/counters.h"
#include "util/log.h"

static void name_client(struct connection *c)
{
	struct sockaddr_storage peer = { 0 };
	socklen_t len = sizeof(peer);
	struct ucred user;

	strcpy(c->client, "a client that has gone");
	if (getpeername(c->fd, (struct sockaddr *)&peer, &len))
		return;
	if (peer.ss_family != AF_UNIX)
		getnameinfo((struct sockaddr *)&peer, len, c->client, sizeof(c->client), NULL, 0,
		            NI_NUMERICHOST);
	else if (!getsockopt(c->fd, SOL_SOCKET, SO_PEERCRED, &user, &(socklen_t){ sizeof(user) }))
		snprintf(c->client, sizeof(c->client), "uid %u (pid %d)", user.uid, user.pid);
}

/* Of one client, or for NULL of all. */
static size_t count(const struct connections *connections, enum connection_state state,
                    const char *client)
{
	size_t found = 0;

	for (const struct connection *c = connections->all;
	     c < connections->all + API_CONNECTIONS_MAX; c++)
		found += c->state == state && (!client || !strcmp(c->client, client));
	return found;
}

static void make_room(struct connections *connections)
{
	struct connection *loser = NULL;
	size_t most = 0;

	if (count(connections, CONNECTION_IDLE, NULL) + count(connections, CONNECTION_BUSY, NULL) <
	    API_CONNECTIONS_KEPT)
		return;
	for (struct connection *c = connections->all; c < connections->all + API_CONNECTIONS_MAX;
	     c++) {
		size_t idle =
			c->state == CONNECTION_IDLE ? count(connections, c->state, c->client) : 0;

		if (idle > most || (idle && idle == most && c->idle_since < loser->idle_since)) {
			loser = c;
			most = idle;
		}
	}
	if (!loser)
		return;
	LOG_LIMITED(DAPI, LOGL_NOTICE,
	            "closing one of the %zu idle connections of %s, to make room", most,
	            loser->client);
	__atomic_fetch_add(&counters.api_connections_closed, 1, __ATOMIC_RELAXED);
	loser->state = CONNECTION_CLOSING;
	shutdown(loser->fd, SHUT_RDWR);
}

/* libmicrohttpd has the same limit, so there is a free one. */
static struct connection *add(struct connections *connections, int fd)
{
	struct connection *c = connections->all;

	make_room(connections);
	while (c < connections->all + API_CONNECTIONS_MAX - 1 && c->state != CONNECTION_FREE)
		c++;
	*c = (struct connection){ .state = CONNECTION_IDLE,
		                  .fd = fd,
		                  .idle_since = monotonic_now() };
	name_client(c);
	return c;
}

/* The library closes the descriptor only after it has told of the end. */
void connections_notify(void *all, struct MHD_Connection *connection, void **context,
                        enum MHD_ConnectionNotificationCode code)
{
	struct connections *connections = all;

	pthread_mutex_lock(&connections->lock);
	if (code == MHD_CONNECTION_NOTIFY_STARTED)
		*context =
			add(connections,
		            MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)
		                    ->connect_fd);
	else
		((struct connection *)*context)->state = CONNECTION_FREE;
	pthread_mutex_unlock(&connections->lock);
}

static struct connection *ours(struct MHD_Connection *connection)
{
	return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)
	        ->socket_context;
}

const char *connection_client(struct MHD_Connection *connection)
{
	return ours(connection)->client;
}

bool connection_set_busy(struct connections *connections, struct MHD_Connection *connection)
{
	struct connection *c = ours(connection);
	bool allowed;

	pthread_mutex_lock(&connections->lock);
	if (c->state == CONNECTION_IDLE &&
	    count(connections, CONNECTION_BUSY, c->client) < API_CLIENT_REQUESTS_MAX)
		c->state = CONNECTION_BUSY;
	allowed = c->state == CONNECTION_BUSY;
	pthread_mutex_unlock(&connections->lock);
	return allowed;
}

void connection_set_idle(struct connections *connections, struct MHD_Connection *connection)
{
	struct connection *c = ours(connection);

	pthread_mutex_lock(&connections->lock);
	if (c->state == CONNECTION_BUSY) {
		c->state = CONNECTION_IDLE;
		c->idle_since = monotonic_now();
	}
	pthread_mutex_unlock(&connections->lock);
}
