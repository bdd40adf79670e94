/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IP addresses as text and in short lists. */
#pragma once

#include <arpa/inet.h>

#include "util/base.h"
#include "xhlr/address.h"

struct address_text {
	char text[INET6_ADDRSTRLEN];
};

struct address_list {
	union xhlr_address all[XHLR_ADDRESSES_MAX];
	uint32_t count;
};

/* Returns false unless the text is a unicast address that needs no scope. */
bool address_parse(union xhlr_address *out, const char *text);
struct address_text address_format(const union xhlr_address *address);
/* Valid until the end of the expression. */
#define ADDRESS(address) (address_format(address).text)

static inline bool address_equal(const union xhlr_address *a, const union xhlr_address *b)
{
	return !memcmp(a->bytes, b->bytes, sizeof(a->bytes));
}

/* As on the wire: 4 or 16 bytes. */
static inline struct bytes address_bytes(const union xhlr_address *a)
{
	return address_is_ipv4(a) ? (struct bytes){ a->bytes + 12, 4 }
	                          : (struct bytes){ a->bytes, 16 };
}

union xhlr_address address_of_bytes(struct bytes wire);

/* The address's place in the list, or -1. */
int address_find(const struct address_list *list, const union xhlr_address *address);
/* Adds it unless it is there. Returns false if the list is full. */
bool address_add(struct address_list *list, const union xhlr_address *address);
/* The first of the same family as like, or NULL. */
const union xhlr_address *address_of_family(const struct address_list *list,
                                            const union xhlr_address *like);
