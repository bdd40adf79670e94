/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Who may use the API over TCP: the tokens, and our TLS certificate. Both can be read anew. */
#pragma once

#include <gnutls/abstract.h>
#include <limits.h>
#include <pthread.h>

#include "http/token.h"

#define CERTIFICATE_CHAIN_MAX 8

/* Paths; empty for none. */
struct access_config {
	char token_file[PATH_MAX];
	char metrics_token_file[PATH_MAX];
	char certificate[PATH_MAX];
	char key[PATH_MAX];
};

enum privilege {
	MAY_NOTHING,
	MAY_MONITOR,
	MAY_ALL,
	PRIVILEGE_COUNT,
};

struct identity {
	struct identity *older; /* which a handshake may still be using */
	gnutls_pcert_st chain[CERTIFICATE_CHAIN_MAX];
	unsigned count;
	gnutls_privkey_t key;
};

struct access {
	pthread_mutex_t lock;
	char tokens[PRIVILEGE_COUNT][TOKEN_MAX + 1];
	struct identity *identity;
};

/* Reads the files into a zeroed or loaded struct, also while requests are being checked. Returns 0,
 * or -1 with all as it was. */
int access_load(struct access *a, const struct access_config *config, struct error *error);
/* Once the server's threads have ended. */
void access_destroy(struct access *a);
/* Returns what the value of an Authorization header, or NULL, allows. For any thread. */
enum privilege access_check(struct access *a, const char *authorization);
