/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/sctp/cookie.h"

#include <nettle/hmac.h>
#include <nettle/memops.h>

void sctp_cookie_sign(struct sctp_cookie *cookie, const struct sctp_secret *secret)
{
	struct hmac_sha256_ctx hmac;

	hmac_sha256_set_key(&hmac, sizeof(secret->key), secret->key);
	hmac_sha256_update(&hmac, offsetof(struct sctp_cookie, mac), (const uint8_t *)cookie);
	hmac_sha256_digest(&hmac, sizeof(cookie->mac), cookie->mac);
}

bool sctp_cookie_read(struct sctp_cookie *out, struct bytes in, const struct sctp_secret *secret)
{
	if (in.len != sizeof(*out))
		return false;
	memcpy(out, in.data, sizeof(*out));
	sctp_cookie_sign(out, secret);
	return memeql_sec(out, in.data, sizeof(*out));
}
