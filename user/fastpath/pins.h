/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps the maps in a BPF file system: for bpftool, and so that the rings outlive a crash. */
#pragma once

#include "fastpath/program.h"
#include "fastpath/rings.h"

/* Checks that the directory is, or would be, in a BPF file system that we may write to. */
int pins_check(const char *directory, struct error *error);
/* The same, and makes it if need be. */
int pins_prepare(const char *directory, struct error *error);
/* Reads the rings that a killed daemon with the same store has left. */
int pins_recover(const char *directory, uint64_t store_id, const struct ring_reader *reader,
                 bool *found, struct error *error);
/* Each of these replaces what is pinned. */
int pins_create(const char *directory, struct fastpath *f, uint64_t store_id, struct error *error);
int pins_put_program(const char *directory, int program_fd, struct error *error);
void pins_remove(const char *directory);
