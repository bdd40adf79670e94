/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "link/sctp/address.h"

union xhlr_address address_of_bytes(struct bytes wire)
{
	union xhlr_address address = address_of_ipv4(0);

	bytes_copy(address.bytes + sizeof(address) - wire.len, wire);
	return address;
}

bool address_parse(union xhlr_address *out, const char *text)
{
	uint32_t ipv4;

	if (inet_pton(AF_INET, text, &ipv4) == 1) {
		*out = address_of_ipv4(ipv4);
		return ipv4 && ntohl(ipv4) < INADDR_UNSPEC_GROUP;
	}
	return inet_pton(AF_INET6, text, out) == 1 && out->words[0] &&
	       !IN6_IS_ADDR_MULTICAST(out) && !IN6_IS_ADDR_LINKLOCAL(out);
}

struct address_text address_format(const union xhlr_address *address)
{
	struct address_text out;

	inet_ntop(address_is_ipv4(address) ? AF_INET : AF_INET6, address_bytes(address).data,
	          out.text, sizeof(out.text));
	return out;
}

int address_find(const struct address_list *list, const union xhlr_address *address)
{
	for (uint32_t i = 0; i < list->count; i++)
		if (address_equal(&list->all[i], address))
			return (int)i;
	return -1;
}

bool address_add(struct address_list *list, const union xhlr_address *address)
{
	if (address_find(list, address) >= 0)
		return true;
	if (list->count == XHLR_ADDRESSES_MAX)
		return false;
	list->all[list->count++] = *address;
	return true;
}

const union xhlr_address *address_of_family(const struct address_list *list,
                                            const union xhlr_address *like)
{
	for (uint32_t i = 0; i < list->count; i++)
		if (address_is_ipv4(&list->all[i]) == address_is_ipv4(like))
			return &list->all[i];
	return NULL;
}
