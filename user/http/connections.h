/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A listener's connections, so that no client can keep the others out. When they run short, the
 * client with the most idle ones loses its oldest. All of this serves any thread. */
#pragma once

#include <microhttpd.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

#define API_CONNECTIONS_MAX 128
/* The rest is for those that have been told to close, and have yet to. */
#define API_CONNECTIONS_KEPT 96
#define API_CLIENT_REQUESTS_MAX 32

enum connection_state {
	CONNECTION_FREE,
	CONNECTION_IDLE, /* also while a request arrives that may still be refused */
	CONNECTION_BUSY,
	CONNECTION_CLOSING,
};

struct connection {
	enum connection_state state;
	int fd;
	uint64_t idle_since;
	char client[64]; /* its address, or its user and process */
};

/* All zero is none. */
struct connections {
	pthread_mutex_t lock;
	struct connection all[API_CONNECTIONS_MAX];
};

/* libmicrohttpd's MHD_NotifyConnectionCallback. */
void connections_notify(void *connections, struct MHD_Connection *connection, void **context,
                        enum MHD_ConnectionNotificationCode code);

/* Who is at the other end. It lasts as long as the connection. */
const char *connection_client(struct MHD_Connection *connection);

/* Keeps it open until connection_set_idle(). Returns false if its client has too many like it. */
bool connection_set_busy(struct connections *connections, struct MHD_Connection *connection);
void connection_set_idle(struct connections *connections, struct MHD_Connection *connection);
