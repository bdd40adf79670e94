/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/log.h"

#include <inttypes.h>
#include <osmocom/core/application.h>

#include "util/base.h"

#define LIMIT_INTERVAL (10 * SECONDS)

#define LOG_CATEGORY(id, text) \
	[id] = { .name = #id, .description = (text), .loglevel = LOGL_NOTICE, .enabled = 1 },

static const struct log_info_cat categories[] = { LOG_CATEGORIES(LOG_CATEGORY) };
static const struct log_info info = { .cat = categories, .num_cat = ARRAY_SIZE(categories) };

bool log_limit_allows(struct log_limit *limit, struct log_remark *remark)
{
	uint64_t now = monotonic_now();
	uint64_t left_out;

	if (now < LOAD(limit->next_at)) {
		__atomic_fetch_add(&limit->left_out, 1, __ATOMIC_RELAXED);
		return false;
	}
	STORE(limit->next_at, now + LIMIT_INTERVAL);
	left_out = __atomic_exchange_n(&limit->left_out, 0, __ATOMIC_RELAXED);
	remark->text[0] = 0;
	if (left_out)
		snprintf(remark->text, sizeof(remark->text), " (and %" PRIu64 " like it before)",
		         left_out);
	return true;
}

void log_start(void)
{
	osmo_init_logging2(NULL, &info);
	log_enable_multithread();
	/* The other kind of stderr target writes through the main loop, which is not thread-safe.
	 */
	log_target_file_switch_to_stream(osmo_stderr_target);
	log_set_use_color(osmo_stderr_target, 0);
	log_set_print_category(osmo_stderr_target, 1);
	log_set_print_category_hex(osmo_stderr_target, 0);
	log_set_print_level(osmo_stderr_target, 1);
	log_set_print_filename2(osmo_stderr_target, LOG_FILENAME_NONE);
}
