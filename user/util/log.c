#include "util/log.h"

#include <osmocom/core/application.h>

#define LOG_CATEGORY(id, text) \
	[id] = { .name = #id, .description = (text), .loglevel = LOGL_NOTICE, .enabled = 1 },

static const struct log_info_cat categories[] = { LOG_CATEGORIES(LOG_CATEGORY) };
static const struct log_info info = { .cat = categories, .num_cat = ARRAY_SIZE(categories) };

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
