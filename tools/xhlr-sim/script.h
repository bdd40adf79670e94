/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A scenario file, read. docs/simulator.md has the format. */
#pragma once

#include "scenario.h"

enum verb {
	VERB_ATTACH,
	VERB_MOVE,
	VERB_CALL,
	VERB_SMS,
	VERB_BUSY,
	VERB_IDLE,
	VERB_DIAL,
	VERB_NOTIFY,
	VERB_LOCATE,
	VERB_CHANGE,
	VERB_RESTART,
	VERB_CAMEL,
	VERB_WAIT,
	VERB_COUNT,
};

#define THE_HLR (-1)

struct statement {
	enum verb verb;
	unsigned line;
	char text[48]; /* the start of it */
	uint32_t mobile;
	int node;
	bool loses_contact;
	uint64_t duration;
	json_t *services;
	struct dialled *dialled;
	uint8_t camel_phase;
};

struct script {
	struct scenario scenario;
	struct statement *statements;
	size_t count;
};

int script_play(struct world *w, const struct scenario *scenario);
