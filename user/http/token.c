/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "http/token.h"

#include <ctype.h>
#include <stdlib.h>

#include "util/files.h"

#define BLANKS " \t\r\n"

int token_read(const char *path, char out[TOKEN_MAX + 1], struct error *error)
{
	size_t size, len = 0;
	char *text = file_read(path, 4096, &size, error), *token;
	bool good;

	if (!text)
		return -1;
	token = text + bom_len(text, size);
	token += strspn(token, BLANKS);
	while (isgraph((unsigned char)token[len]))
		len++;
	good = len >= TOKEN_MIN && len <= TOKEN_MAX &&
	       token + len + strspn(token + len, BLANKS) == text + size;
	if (good)
		osmo_strlcpy(out, token, len + 1);
	explicit_bzero(text, size);
	free(text);
	if (!good)
		return fail(error,
		            "%s must hold one word of %d to %d ASCII characters, as from 'openssl "
		            "rand -hex 32'",
		            path, TOKEN_MIN, TOKEN_MAX);
	return 0;
}
