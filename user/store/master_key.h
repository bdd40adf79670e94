/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The master keys, and the sealing of a card's keys for the store with AES-256-GCM. The IMSI is
 * authenticated with them, so a sealed text fits no other subscriber. All of this serves any
 * thread. */
#pragma once

#include <limits.h>
#include <nettle/aes.h>
#include <nettle/gcm.h>
#include <pthread.h>

#include "util/base.h"
#include "util/number.h"

#define MASTER_KEYS_MAX 4
#define MASTER_KEY_ID_LEN 8

struct master_key {
	char id[MASTER_KEY_ID_LEN + 1]; /* from its hash, and no secret */
	struct aes256_ctx cipher;
	struct gcm_key hash;
};

/* All zero is none. The first one seals, and each of them opens. */
struct master_keys {
	pthread_mutex_t lock;
	char path[PATH_MAX];
	size_t count;
	struct master_key all[MASTER_KEYS_MAX];
};

/* Reads a file with a key in each line. An empty path is no keys, and NULL the path of the last
 * call. The key that has been sealing must still be there. Returns 0, or -1 with all as it was. */
int master_keys_load(struct master_keys *keys, const char *path, struct error *error);

bool master_keys_exist(struct master_keys *keys);

/* Returns the text to store, for secret_free(). With no master key that is a copy. */
char *master_keys_seal(struct master_keys *keys, digits_t imsi, const char *plain);

/* Returns what a stored text holds, for secret_free(), or NULL if it cannot be opened. */
char *master_keys_open(struct master_keys *keys, digits_t imsi, const char *stored,
                       struct error *error);

bool master_keys_is_sealed(const char *stored);

/* Whether there is a key that seals, and the stored text is not yet under it. */
bool master_keys_is_behind(struct master_keys *keys, const char *stored);

/* Wipes and frees a text, which may be NULL. */
void secret_free(char *text);
