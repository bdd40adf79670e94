/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/base.h"

#include <errno.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static uint64_t read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * SECONDS + now.tv_nsec;
}

uint64_t monotonic_now(void)
{
	return read_clock(CLOCK_MONOTONIC);
}

uint64_t realtime_now(void)
{
	return read_clock(CLOCK_REALTIME);
}

/* A system call for each RAND would cost more than its vector. A byte is wiped as it is given. */
void random_bytes(void *out, size_t len)
{
	static __thread uint8_t pool[4096];
	static __thread size_t left;

	OSMO_ASSERT(len <= sizeof(pool));
	while (left < len) {
		ssize_t got = getrandom(pool, sizeof(pool), 0);

		OSMO_ASSERT(got > 0 || errno == EINTR);
		left = MAX(got, 0L);
	}
	left -= len;
	memcpy(out, pool + left, len);
	memset(pool + left, 0, len);
}

uint32_t random32(void)
{
	uint32_t value;

	random_bytes(&value, sizeof(value));
	return value;
}

static void *checked(void *memory)
{
	if (!memory) {
		fputs("out of memory\n", stderr);
		abort();
	}
	return memory;
}

void *zalloc(size_t size)
{
	return checked(calloc(1, size ? size : 1));
}

void *realloc_array(void *old, size_t count, size_t size)
{
	return checked(reallocarray(old, count ? count : 1, size));
}

int fail(struct error *error, const char *format, ...)
{
	char text[sizeof(error->text)];
	va_list args;

	/* Through a copy, so that the old text may be an argument. */
	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	memcpy(error->text, text, sizeof(text));
	return -1;
}

void set_time_slice(uint64_t nanoseconds)
{
	/* struct sched_attr, which glibc 2.36 lacks and whose kernel header clashes with it. */
	struct {
		uint32_t size, policy;
		uint64_t flags;
		uint32_t nice, priority;
		uint64_t runtime, deadline, period;
	} attributes;

	if (syscall(SYS_sched_getattr, 0, &attributes, sizeof(attributes), 0) ||
	    attributes.policy != SCHED_OTHER)
		return;
	attributes.runtime = nanoseconds;
	syscall(SYS_sched_setattr, 0, &attributes, 0);
}
