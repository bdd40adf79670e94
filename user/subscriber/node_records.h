/* The places, each kept once. Those that no subscriber refers to are dropped when room runs out. */
#pragma once

#include "subscriber/state.h"

#define PLACES_MAX 65536U
#define PLACE_SLOTS (2 * PLACES_MAX)

struct hlr;

struct places {
	struct place cells[PLACES_MAX]; /* the first is nowhere, and stays zero */
	place_id slots[PLACE_SLOTS];
	uint32_t next_free;
	uint64_t collected_at;
};

/* After the cells have been loaded. */
void places_index(struct places *places);
/* Returns 0 if there is no room. */
place_id places_intern(struct hlr *hlr, const struct place *place);
void places_save(struct hlr *hlr, place_id id);
