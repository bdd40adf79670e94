/* SPDX-License-Identifier: GPL-2.0-or-later */
/* STPs in front of the rig. */
#pragma once

#include "rig.h"

#define CONTEXT build_item(0x0006, be32(1))
#define ASP_UP build_m3ua(3, 1, NONE)
#define ASP_UP_ACK build_m3ua(3, 4, NONE)
#define ASP_ACTIVE_ACK build_m3ua(4, 3, CONTEXT)
#define T_ACK (2 * SECONDS)

enum {
	DUNA = 1,
	DAVA,
	DAUD,
	SCON,
	DUPU
};

extern struct peer stps[2];

struct bytes notify(uint16_t type, uint16_t status);
/* A message of signalling network management. */
struct bytes about(uint8_t type, uint32_t point_code, struct bytes more);
/* Ours with rig.peer. */
enum asp_state asp_state(void);
/* Starts the rig with one peer, to which we have connected. */
void start_as(enum m3ua_role role);
/* Acknowledges our ASP Up and ASP Active. */
void activate(void);
void exchange_with(int stp, struct bytes message);
/* On the ports 2906 and 2907. The second has the point code 3 and the routing context 9. */
void start_pair(void);
/* Starts a dialogue. Returns 1000 times the port that it goes to plus its point code, or 0. */
uint32_t way_to(const char *title, uint8_t sls);
