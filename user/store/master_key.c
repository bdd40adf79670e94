/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A sealed text is "aes256gcm:ID:" and then, in base64, the nonce, the tag and the cipher text. */
#include "store/master_key.h"

#include <nettle/base64.h>
#include <nettle/memops.h>
#include <nettle/nettle-meta.h>
#include <nettle/sha2.h>
#include <osmocom/core/utils.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>

#include "util/files.h"

#define SCHEME "aes256gcm:"
#define SCHEME_LEN (sizeof(SCHEME) - 1)
#define HEAD_LEN (SCHEME_LEN + MASTER_KEY_ID_LEN + 1)
#define KEY_FILE_MAX 4096
#define PLAIN_MAX 512

struct sealed {
	uint8_t nonce[GCM_IV_SIZE];
	uint8_t tag[GCM_DIGEST_SIZE];
	uint8_t text[PLAIN_MAX];
};

void secret_free(char *text)
{
	if (text)
		explicit_bzero(text, strlen(text));
	free(text);
}

static bool read_key(char *line, struct master_key *out)
{
	uint8_t key[AES256_KEY_SIZE], id[MASTER_KEY_ID_LEN / 2];
	struct sha256_ctx hash;

	if (osmo_hexparse(line, key, sizeof(key)) != sizeof(key))
		return false;
	sha256_init(&hash);
	sha256_update(&hash, sizeof(key), key);
	sha256_digest(&hash, sizeof(id), id);
	osmo_hexdump_buf(out->id, sizeof(out->id), id, sizeof(id), "", true);
	aes256_set_encrypt_key(&out->cipher, key);
	gcm_set_key(&out->hash, &out->cipher, nettle_aes256.encrypt);
	explicit_bzero(key, sizeof(key));
	return true;
}

static int read_lines(char *text, struct master_keys *out, struct error *error)
{
	unsigned number = 0;

	for (char *line; (line = strsep(&text, "\n"));) {
		number++;
		line += strspn(line, " \t\r");
		if (!*line || *line == '#')
			continue;
		if (out->count == MASTER_KEYS_MAX)
			return fail(error, "%s has more than %d keys", out->path, MASTER_KEYS_MAX);
		if (!read_key(line, &out->all[out->count++]))
			return fail(error,
			            "%s:%u: a master key is 64 hex digits, as from 'openssl rand "
			            "-hex 32'",
			            out->path, number);
	}
	return out->count ? 0 : fail(error, "%s has no key", out->path);
}

static int read_file(struct master_keys *out, struct error *error)
{
	struct stat status;
	size_t len;
	char *text;
	int result;

	if (!stat(out->path, &status) && S_ISREG(status.st_mode) && (status.st_mode & S_IRWXO))
		return fail(error, "%s is open to all users; run chmod o= on it", out->path);
	text = file_read(out->path, KEY_FILE_MAX, &len, error);
	if (!text)
		return -1;
	result = read_lines(text + bom_len(text, len), out, error);
	explicit_bzero(text, len);
	free(text);
	return result;
}

static const struct master_key *find(const struct master_keys *keys, const char *id)
{
	for (size_t i = 0; i < keys->count; i++)
		if (!strncmp(keys->all[i].id, id, MASTER_KEY_ID_LEN))
			return &keys->all[i];
	return NULL;
}

int master_keys_load(struct master_keys *keys, const char *path, struct error *error)
{
	struct master_keys *fresh = zalloc(sizeof(*fresh));
	int result = 0;

	pthread_mutex_lock(&keys->lock);
	OSMO_STRLCPY_ARRAY(fresh->path, path ? path : keys->path);
	if (*fresh->path)
		result = read_file(fresh, error);
	if (!result && keys->count && !find(fresh, keys->all[0].id))
		result = fail(error,
		              "the store needs the master key %s; keep it in a second line of the "
		              "master-key-file until 'xhlrctl keys encrypt' has run",
		              keys->all[0].id);
	if (!result) {
		keys->count = fresh->count;
		memcpy(keys->path, fresh->path, sizeof(keys->path));
		memcpy(keys->all, fresh->all, sizeof(keys->all));
	}
	pthread_mutex_unlock(&keys->lock);
	explicit_bzero(fresh, sizeof(*fresh));
	free(fresh);
	return result;
}

bool master_keys_exist(struct master_keys *keys)
{
	return master_keys_is_behind(keys, "");
}

static void begin(struct gcm_ctx *gcm, const struct master_key *key, digits_t imsi,
                  const struct sealed *sealed)
{
	struct digits_text text = digits_format(imsi);

	gcm_set_iv(gcm, &key->hash, sizeof(sealed->nonce), sealed->nonce);
	gcm_update(gcm, &key->hash, strlen(text.text), (const uint8_t *)text.text);
}

static char *seal(const struct master_key *key, digits_t imsi, const char *plain)
{
	size_t len = strlen(plain), whole = offsetof(struct sealed, text) + len;
	char *out = zalloc(HEAD_LEN + BASE64_ENCODE_RAW_LENGTH(whole) + 1);
	struct sealed sealed;
	struct gcm_ctx gcm;

	if (len > PLAIN_MAX || getrandom(sealed.nonce, GCM_IV_SIZE, 0) != GCM_IV_SIZE)
		osmo_panic("cannot encrypt the keys of IMSI %s\n", DIGITS(imsi));
	begin(&gcm, key, imsi, &sealed);
	gcm_encrypt(&gcm, &key->hash, &key->cipher, nettle_aes256.encrypt, len, sealed.text,
	            (const uint8_t *)plain);
	gcm_digest(&gcm, &key->hash, &key->cipher, nettle_aes256.encrypt, GCM_DIGEST_SIZE,
	           sealed.tag);
	sprintf(out, SCHEME "%s:", key->id);
	base64_encode_raw(out + HEAD_LEN, whole, (const uint8_t *)&sealed);
	return out;
}

static char *copy_of(const char *text)
{
	size_t size = strlen(text) + 1;

	return memcpy(zalloc(size), text, size);
}

char *master_keys_seal(struct master_keys *keys, digits_t imsi, const char *plain)
{
	char *stored;

	pthread_mutex_lock(&keys->lock);
	stored = keys->count ? seal(&keys->all[0], imsi, plain) : copy_of(plain);
	pthread_mutex_unlock(&keys->lock);
	return stored;
}

static char *open_with(const struct master_key *key, digits_t imsi, const char *base64)
{
	struct base64_decode_ctx decoder;
	uint8_t tag[GCM_DIGEST_SIZE];
	struct sealed sealed;
	struct gcm_ctx gcm;
	size_t len;
	char *plain;

	base64_decode_init(&decoder);
	if (BASE64_DECODE_LENGTH(strlen(base64)) > sizeof(sealed) ||
	    !base64_decode_update(&decoder, &len, (uint8_t *)&sealed, strlen(base64), base64) ||
	    len < offsetof(struct sealed, text))
		return NULL;
	len -= offsetof(struct sealed, text);
	plain = zalloc(len + 1);
	begin(&gcm, key, imsi, &sealed);
	gcm_decrypt(&gcm, &key->hash, &key->cipher, nettle_aes256.encrypt, len, (uint8_t *)plain,
	            sealed.text);
	gcm_digest(&gcm, &key->hash, &key->cipher, nettle_aes256.encrypt, sizeof(tag), tag);
	if (memeql_sec(tag, sealed.tag, sizeof(tag)))
		return plain;
	secret_free(plain);
	return NULL;
}

bool master_keys_is_sealed(const char *stored)
{
	return !strncmp(stored, SCHEME, SCHEME_LEN) && strnlen(stored, HEAD_LEN) == HEAD_LEN;
}

char *master_keys_open(struct master_keys *keys, digits_t imsi, const char *stored,
                       struct error *error)
{
	const struct master_key *key;
	char *plain = NULL;

	if (!master_keys_is_sealed(stored))
		return copy_of(stored);
	pthread_mutex_lock(&keys->lock);
	key = find(keys, stored + SCHEME_LEN);
	if (key)
		plain = open_with(key, imsi, stored + HEAD_LEN);
	if (!keys->count)
		fail(error,
		     "its keys are encrypted; name the master key in 'store master-key-file'");
	else if (!key)
		fail(error, "wrong master key: its keys need the key %.*s, and %s starts with %s",
		     MASTER_KEY_ID_LEN, stored + SCHEME_LEN, keys->path, keys->all[0].id);
	else if (!plain)
		fail(error, "its encrypted keys are damaged, or another subscriber's");
	pthread_mutex_unlock(&keys->lock);
	return plain;
}

bool master_keys_is_behind(struct master_keys *keys, const char *stored)
{
	bool behind;

	pthread_mutex_lock(&keys->lock);
	behind = keys->count &&
	         (!master_keys_is_sealed(stored) || find(keys, stored + SCHEME_LEN) != keys->all);
	pthread_mutex_unlock(&keys->lock);
	return behind;
}
