#pragma once

#include "subscriber/state.h"

/* How far a series of Insert Subscriber Data has come. */
struct series {
	uint64_t data_age;
	uint64_t age; /* for the last part; 0: none */
	place_id place;
	uint8_t domain;
	uint8_t next_item;
	bool stand_alone;
	bool all_sent;
};
