/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A capture file for xhlr-sim estimate. Its tables are large, so they stay for the later inputs. */
#include <stdio.h>
#include <unistd.h>

#include "tests/unit/scratch.h"
#include "tools/xhlr-sim/estimate/estimate.h"

#define INPUTS_FOR_A_REPORT 1000

static struct analysis *analysis;
static struct capture *capture;
static char path[32];
static int file;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	quiet_logging();
	file = fileno(tmpfile());
	snprintf(path, sizeof(path), "/proc/self/fd/%d", file);
	analysis = analysis_create();
	capture = capture_create(analysis_take, analysis);
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static unsigned inputs;
	struct error error = { 0 };
	bool written = !ftruncate(file, 0) && pwrite(file, data, size, 0) == (ssize_t)size;
	int result;

	OSMO_ASSERT(written);
	result = capture_read(capture, path, false, &error);
	OSMO_ASSERT(!result || strstr(error.text, path));
	if (++inputs % INPUTS_FOR_A_REPORT == 0 && analysis->total.messages) {
		struct capture_counts counts = capture_counts(capture);

		json_decref(estimate_json(analysis, &counts));
	}
	return 0;
}
