/* SPDX-License-Identifier: GPL-2.0-or-later */
/* cmocka, with what it needs included first. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include <cmocka.h>

#undef fail /* ours is a function */
#undef fail_msg
#define fail_msg(...) (print_error(__VA_ARGS__), print_error("\n"), _fail(__FILE__, __LINE__))

#include "util/base.h"

#define assert_bytes_equal(a, b)                                         \
	do {                                                             \
		struct bytes left_ = (a), right_ = (b);                  \
		assert_int_equal(left_.len, right_.len);                 \
		assert_memory_equal(left_.data, right_.data, left_.len); \
	} while (0)

/* The tests in an array that has room for more. */
static inline size_t count_tests(const struct CMUnitTest *tests)
{
	size_t count = 0;

	while (tests[count].name)
		count++;
	return count;
}

/* Adds a test for each row of a table whose rows have a name. */
#define ADD_ROWS(tests, rows, function, setup, teardown)                                 \
	for (size_t i_ = 0; i_ < ARRAY_SIZE(rows); i_++) {                               \
		OSMO_ASSERT(count_tests(tests) + 1 < ARRAY_SIZE(tests));                 \
		(tests)[count_tests(tests)] =                                            \
			(struct CMUnitTest){ (rows)[i_].name, function, setup, teardown, \
			                     (void *)&(rows)[i_] };                      \
	}

/* An argument selects tests by name, with * and ?; --list prints the names. */
static inline int run_named_tests(const struct CMUnitTest *tests, int argc, char **argv)
{
	if (argc > 1 && !strcmp(argv[1], "--list")) {
		for (; tests->name; tests++)
			puts(tests->name);
		return 0;
	}
	setvbuf(stdout, NULL, _IOLBF, 0);
	cmocka_set_test_filter(argc > 1 ? argv[1] : "*");
	return _cmocka_run_group_tests(argv[0], tests, count_tests(tests), NULL, NULL) != 0;
}
