/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

#include "sccp/sclc.h"

/* Fills in our addresses, and the constant parts of an answer as the daemon's encoders write them.
 */
void fastpath_describe_hlr(struct xhlr_settings *settings, const struct sccp_identity *identity);
/* As bpf/crc32c.h wants it. */
void fastpath_fill_crc_table(uint32_t table[16][256]);
