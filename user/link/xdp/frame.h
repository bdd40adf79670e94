/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Ethernet, VLAN tags and IP around an SCTP packet. */
#pragma once

#include "link/sctp/packet.h"

/* For a frame whose headers XDP has checked. Fills in all of the path but its port and interface.
 */
struct bytes frame_read(const uint8_t *frame, struct sctp_path *from);
/* Each returns the length that it has written. */
size_t frame_write(uint8_t *frame, const struct sctp_path *to, struct bytes packet);
size_t frame_write_ip(uint8_t *ip, const struct sctp_path *to, struct bytes packet);
