/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The scenarios that need no file. */
#include "scenario.h"

#define FORWARDED(number)                                                                   \
	"{\"speech\": \"" number "1\", \"fax\": \"" number "2\", \"async-data\": \"" number \
	"3\", \"sync-data\": \"" number "4\"}"

/* TR 23.912 7.1 assumes three Inserts for an update, and this much data takes three. */
/* clang-format off */
#define MUCH_DATA \
	"change 1 {\"teleservices\": [\"telephony\", \"emergency\", \"sms-mt\", \"sms-mo\", \"fax\"]," \
	" \"bearer_services\": [\"async-data\", \"sync-data\"], \"clip\": true, \"call_hold\": true," \
	" \"call_waiting\": true, \"call_barring\": [\"outgoing-international\"]," \
	" \"forward_busy\": " FORWARDED("99919000000001") "," \
	" \"forward_no_reply\": " FORWARDED("99919000000002") "," \
	" \"forward_not_reachable\": " FORWARDED("99919000000003") "," \
	" \"forward_unconditional\": {\"fax\": \"999190000000040\"}}\n"

#define TWO_VLRS "vlr A\nvlr B\nvlr C\n" MUCH_DATA "attach 1 C\nmove 1 A\nmove 1 B\nmove 1 A\n"

static const struct {
	const char *name;
	const char *text;
} scripts[] = {
	{ "commute",
	  "vlr A\nvlr B\nattach 1 A\nmove 1 B\nmove 1 A\nmove 1 B\nmove 1 A\nmove 1 B\n" },
	{ "tr-five-vlrs",
	  "vlr A\nvlr B\nvlr C\nvlr D\nvlr E\n" MUCH_DATA "attach 1 A\n"
	  "move 1 B\nmove 1 C\nmove 1 D\nmove 1 E\nmove 1 D\nmove 1 C\nmove 1 B\nmove 1 A\n" },
	{ "tr-two-vlrs", TWO_VLRS },
	{ "tr-later-trips", TWO_VLRS "count\nmove 1 B\nmove 1 A\n" },
};
/* clang-format on */

const char *built_in_script(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(scripts); i++)
		if (!strcmp(scripts[i].name, name))
			return scripts[i].text;
	return NULL;
}
