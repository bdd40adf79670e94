/* Keeps the maps in a BPF file system: for bpftool, and so that the rings outlive a crash. */
#pragma once

#include "fastpath/program.h"
#include "fastpath/rings.h"

/* Makes the directory if need be, and checks that it is in a BPF file system. */
int pins_prepare(const char *directory, struct error *error);
/* Reads the rings that a killed daemon with the same store has left. */
int pins_recover(const char *directory, uint64_t store_id, const struct ring_reader *reader,
                 bool *found, struct error *error);
int pins_create(const char *directory, struct fastpath *f, uint64_t store_id, struct error *error);
void pins_remove(const char *directory);
