/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "http/access.h"

#include <nettle/memops.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/stat.h>

#include "util/files.h"

#define PEM_MAX (64 << 10)
#define BEARER "Bearer "

static int read_secret_token(const char *path, char out[TOKEN_MAX + 1], struct error *error)
{
	struct stat status;

	if (!*path)
		return 0;
	if (!stat(path, &status) && (status.st_mode & S_IRWXO))
		return fail(error, "%s is open to all users; chmod o= it", path);
	return token_read(path, out, error);
}

static void free_identities(struct identity *identity)
{
	for (struct identity *older; identity; identity = older) {
		older = identity->older;
		while (identity->count)
			gnutls_pcert_deinit(&identity->chain[--identity->count]);
		gnutls_privkey_deinit(identity->key);
		free(identity);
	}
}

static int read_pem(struct identity *out, const char *path, bool is_key, struct error *error)
{
	unsigned count = CERTIFICATE_CHAIN_MAX;
	size_t len;
	char *text = file_read(path, PEM_MAX, &len, error);
	gnutls_datum_t pem = { .data = (uint8_t *)text, .size = len };
	int code;

	if (!text)
		return -1;
	if (is_key)
		code = gnutls_privkey_import_x509_raw(out->key, &pem, GNUTLS_X509_FMT_PEM, NULL, 0);
	else if (!(code = gnutls_pcert_list_import_x509_raw(out->chain, &count, &pem,
	                                                    GNUTLS_X509_FMT_PEM, 0)))
		out->count = count;
	explicit_bzero(text, len);
	free(text);
	if (code)
		return fail(error, "%s is no %s in PEM: %s", path,
		            is_key ? "unencrypted key" : "certificate", gnutls_strerror(code));
	return 0;
}

static bool key_fits(const struct identity *identity)
{
	uint8_t ids[2][32] = { 0 };
	gnutls_pubkey_t public;
	bool fits;

	gnutls_pubkey_init(&public);
	fits = !gnutls_pubkey_import_privkey(public, identity->key, 0, 0) &&
	       !gnutls_pubkey_get_key_id(public, 0, ids[0], &(size_t){ sizeof(ids[0]) }) &&
	       !gnutls_pubkey_get_key_id(identity->chain[0].pubkey, 0, ids[1],
	                                 &(size_t){ sizeof(ids[1]) }) &&
	       !memcmp(ids[0], ids[1], sizeof(ids[0]));
	gnutls_pubkey_deinit(public);
	return fits;
}

static struct identity *read_identity(const struct access_config *config, struct error *error)
{
	struct identity *identity = zalloc(sizeof(*identity));

	gnutls_privkey_init(&identity->key);
	if (!read_pem(identity, config->certificate, false, error) &&
	    !read_pem(identity, config->key, true, error)) {
		if (key_fits(identity))
			return identity;
		fail(error, "%s is not the key of %s", config->key, config->certificate);
	}
	free_identities(identity);
	return NULL;
}

int access_load(struct access *a, const struct access_config *config, struct error *error)
{
	char tokens[PRIVILEGE_COUNT][TOKEN_MAX + 1] = { 0 };
	struct identity *identity = NULL;

	if (read_secret_token(config->token_file, tokens[MAY_ALL], error) ||
	    read_secret_token(config->metrics_token_file, tokens[MAY_MONITOR], error) ||
	    (*config->certificate && !(identity = read_identity(config, error))))
		return -1;
	pthread_mutex_lock(&a->lock);
	memcpy(a->tokens, tokens, sizeof(tokens));
	if (identity) {
		identity->older = a->identity;
		STORE(a->identity, identity);
	}
	pthread_mutex_unlock(&a->lock);
	return 0;
}

void access_destroy(struct access *a)
{
	free_identities(a->identity);
	explicit_bzero(a, sizeof(*a));
}

enum privilege access_check(struct access *a, const char *authorization)
{
	enum privilege privilege = MAY_NOTHING;
	char offered[TOKEN_MAX + 1] = { 0 };

	if (!authorization || strncasecmp(authorization, BEARER, strlen(BEARER)) != 0 ||
	    OSMO_STRLCPY_ARRAY(offered, authorization + strlen(BEARER)) > TOKEN_MAX || !*offered)
		return MAY_NOTHING;
	pthread_mutex_lock(&a->lock);
	for (int each = MAY_MONITOR; each < PRIVILEGE_COUNT; each++)
		if (memeql_sec(offered, a->tokens[each], sizeof(offered)))
			privilege = each;
	pthread_mutex_unlock(&a->lock);
	return privilege;
}
