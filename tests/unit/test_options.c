/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parser of every program's command line. */
#include <getopt.h>

#include "check.h"
#include "util/options.h"

static const char *file, *operand;
static bool check_config, check_host;
static int64_t count;

static const struct option_row rows[] = {
	{ OPTION("config", "FILE", ""), .letter = 'c', .text = &file },
	{ .help = "A heading:" },
	{ OPTION("check-config", NULL, ""), .flag = &check_config },
	{ OPTION("check-host", NULL, ""), .flag = &check_host, .unabbreviated = true },
	{ OPTION("number", "N", ""), .integer = &count, .most = 1000 },
	{ 0 },
};

static const struct program program = { .name = "test", .rows = rows, .operand = &operand };

static void start_again(void)
{
	file = operand = NULL;
	check_config = check_host = false;
	optind = opterr = 0;
}

#define WORDS(...)                                                       \
	(int)ARRAY_SIZE(((char *[]){ "test", __VA_ARGS__ })), (char *[]) \
	{                                                                \
		"test", __VA_ARGS__, NULL                                \
	}

static void every_spelling_is_taken(void **state)
{
	start_again();
	options_read(&program, WORDS("word", "-cone", "--num=1e3"));
	assert_string_equal(file, "one");
	assert_string_equal(operand, "word");
	assert_int_equal(count, 1000);
	start_again();
	options_read(&program, WORDS("-c", "two", "--number", "7"));
	assert_string_equal(file, "two");
	assert_null(operand);
	assert_int_equal(count, 7);
}

static void a_new_option_leaves_older_abbreviations_alone(void **state)
{
	start_again();
	options_read(&program, WORDS("--check"));
	assert_true(check_config && !check_host);
	start_again();
	options_read(&program, WORDS("--check-host"));
	assert_true(check_host && !check_config);
}

static void what_is_unclear_is_refused(void **state)
{
	static char *const words[] = { "--c", "--nothing", "-x", "--config", "--check-config=1" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		start_again();
		assert_int_equal(options_next(rows, WORDS(words[i])), OPTIONS_UNREADABLE);
	}
}

int main(int argc, char **argv)
{
	static const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_spelling_is_taken),
		cmocka_unit_test(a_new_option_leaves_older_abbreviations_alone),
		cmocka_unit_test(what_is_unclear_is_refused),
		{ 0 },
	};

	return run_named_tests(tests, argc, argv);
}
