/* SPDX-License-Identifier: GPL-2.0-or-later */
/* AES in counter mode, so that any offset can be read. */
#include "util/spool.h"

#include <fcntl.h>
#include <libgen.h>
#include <nettle/aes.h>
#include <nettle/ctr.h>
#include <nettle/nettle-meta.h>
#include <osmocom/core/bits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "util/files.h"

#define PIECE (64UL << 10)

struct spool {
	int fd;
	struct aes256_ctx cipher;
	uint8_t piece[AES_BLOCK_SIZE + PIECE];
	char buffer[PIECE]; /* the stream's */
};

/* Encrypts or decrypts what lies at the descriptor's offset, which was `at`. */
static const uint8_t *crypt_piece(struct spool *s, off_t at, const char *data, size_t len)
{
	uint8_t counter[AES_BLOCK_SIZE] = { 0 };
	size_t skipped = at % AES_BLOCK_SIZE;

	osmo_store64be(at / AES_BLOCK_SIZE, counter + 8);
	memcpy(s->piece + skipped, data, len);
	ctr_crypt(&s->cipher, nettle_aes256.encrypt, AES_BLOCK_SIZE, counter, skipped + len,
	          s->piece, s->piece);
	return s->piece + skipped;
}

static ssize_t read_spool(void *spool, char *out, size_t room)
{
	struct spool *s = spool;
	off_t at = lseek(s->fd, 0, SEEK_CUR);
	ssize_t len = read(s->fd, out, MIN(room, PIECE));

	if (len > 0)
		memcpy(out, crypt_piece(s, at, out, len), len);
	return len;
}

/* To stdio, fewer bytes than it has given are an error. */
static ssize_t write_spool(void *spool, const char *data, size_t len)
{
	struct spool *s = spool;
	size_t done = 0;

	while (done < len) {
		size_t part = MIN(len - done, PIECE);
		off_t at = lseek(s->fd, 0, SEEK_CUR);
		ssize_t written = write(s->fd, crypt_piece(s, at, data + done, part), part);

		if (written <= 0)
			break;
		done += written;
	}
	return (ssize_t)done;
}

static int seek_spool(void *spool, off64_t *offset, int whence)
{
	*offset = lseek(((struct spool *)spool)->fd, *offset, whence);
	return *offset < 0 ? -1 : 0;
}

static int close_spool(void *spool)
{
	int result = close(((struct spool *)spool)->fd);

	explicit_bzero(spool, sizeof(struct spool));
	free(spool);
	return result;
}

FILE *spool_open(const char *beside, struct error *error)
{
	static const cookie_io_functions_t functions = {
		.read = read_spool, .write = write_spool, .seek = seek_spool, .close = close_spool
	};
	struct path path = path_with(beside, ".XXXXXX");
	uint8_t key[AES256_KEY_SIZE];
	struct spool *s;
	FILE *file;
	int fd =
		getrandom(key, sizeof(key), 0) == sizeof(key) ? mkostemp(path.text, O_CLOEXEC) : -1;

	if (fd < 0) {
		fail(error, "cannot make a file in %s: %m", dirname(path.text));
		return NULL;
	}
	unlink(path.text);
	s = zalloc(sizeof(*s));
	s->fd = fd;
	aes256_set_encrypt_key(&s->cipher, key);
	explicit_bzero(key, sizeof(key));
	file = fopencookie(s, "w+", functions);
	OSMO_ASSERT(file);
	setvbuf(file, s->buffer, _IOFBF, sizeof(s->buffer));
	return file;
}
