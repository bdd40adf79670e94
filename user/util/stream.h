/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Output that is too long to be held at once, and so is made while it is read. */
#pragma once

#include <stdio.h>

enum stream_state {
	STREAM_FAILED = -1,
	STREAM_ENDED,
	STREAM_MORE,
};

/* For one thread at a time. */
struct stream {
	/* Writes the next piece, which may be empty. It is called again only after STREAM_MORE. */
	enum stream_state (*fill)(void *context, FILE *out);
	/* Called once, whether or not the end has been reached. */
	void (*close)(void *context);
	void *context;
};
