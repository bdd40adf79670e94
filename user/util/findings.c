/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "util/findings.h"

#include <stdarg.h>
#include <stdio.h>

void findings_add(struct findings *findings, enum finding finding, const char *format, ...)
{
	char text[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	findings->counts[finding]++;
	findings->write(finding, text);
}
