/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The codes and states of supplementary services. */
#pragma once

/* TS 29.002 17.7.5 */
enum ss_code {
	SS_CLIP = 0x11,
	SS_CLIR = 0x12,
	SS_COLP = 0x13,
	SS_COLR = 0x14,
	SS_ALL_FORWARDING = 0x20,
	SS_CFU = 0x21,
	SS_ALL_CONDITIONAL_FORWARDING = 0x28,
	SS_CFB = 0x29,
	SS_CFNRY = 0x2a,
	SS_CFNRC = 0x2b,
	SS_ECT = 0x31,
	SS_CW = 0x41,
	SS_HOLD = 0x42,
	SS_MPTY = 0x51,
	SS_ALL_BARRING = 0x90,
	SS_ALL_OUTGOING_BARRING = 0x91,
	SS_BAOC = 0x92,
	SS_BOIC = 0x93,
	SS_BOIC_EX_HC = 0x94,
	SS_ALL_INCOMING_BARRING = 0x99,
	SS_BAIC = 0x9a,
	SS_BIC_ROAM = 0x9b,
};

/* The bits of SS-Status. */
#define SS_ACTIVE 0x01
#define SS_REGISTERED 0x02
#define SS_PROVISIONED 0x04
#define SS_QUIESCENT 0x08
