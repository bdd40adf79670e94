/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The configuration file. The first byte chooses a check or one of the two readings of a reload;
 * a start would open sockets. What a cs7 block makes stays for the later inputs, since
 * libosmo-sigtran cannot destroy an instance that has SCCP addresses. */
#include <stdlib.h>
#include <unistd.h>

#include "daemon/config.h"
#include "tests/unit/scratch.h"

static struct config config;
static char path[32];
static int file;

/* Commands of Osmocom's libraries that write files, open sockets or end the process. */
static bool reaches_out(const char *text)
{
	static const char *const words[] = { "gsmtap", "syslog", "journal",
		                             "write",  "copy",   "shutdown" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (strstr(text, words[i]))
			return true;
	/* `log file`, and not `token-file` */
	for (const char *word = text; (word = strstr(word, "file")); word++)
		if (word == text || word[-1] != '-')
			return true;
	return false;
}

static int read_config(const void *text, size_t len, enum config_use use)
{
	struct error error = { 0 };
	bool written = !ftruncate(file, 0) && pwrite(file, text, len, 0) == (ssize_t)len;
	int result;

	OSMO_ASSERT(written);
	result = config_read(&config, path, use, &error);
	config_release(&config);
	/* A refusal names the file, on one line. */
	OSMO_ASSERT(!result || (strstr(error.text, path) && !strchr(error.text, '\n')));
	return result;
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	/* The first text chooses libosmo-sigtran's commands, and a server has the most. */
	static const char server[] = "cs7 instance 0\n listen m3ua 2905\n";

	quiet_logging();
	file = fileno(tmpfile());
	snprintf(path, sizeof(path), "/proc/self/fd/%d", file);
	read_config(server, strlen(server), CONFIG_CHECK);
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const enum config_use uses[] = { CONFIG_CHECK, CONFIG_RELOAD, CONFIG_LOGGING };
	char *text;

	if (!size)
		return 0;
	text = strndup((const char *)data + 1, size - 1);
	if (!reaches_out(text))
		read_config(data + 1, size - 1, uses[data[0] % ARRAY_SIZE(uses)]);
	free(text);
	return 0;
}
