/* The commands, and those of them that are one small request. */
#include <stdlib.h>

#include "util/files.h"
#include "xhlrctl.h"

#define SUBSCRIBERS "/v1/subscribers"
#define PROFILES "/v1/profiles"
#define POLICIES "/v1/roaming-policies"
#define JSON_FILE_MAX (64 << 10)

static runner run_show, run_set, run_json_file, run_trace_on;

/* clang-format off */
const struct command commands[] = {
	{ "subscriber show", "[IMSI]", "print a subscriber and its location", "GET", SUBSCRIBERS "/",
	  .options = WITH(MSISDN), run_show },
	{ "subscriber list", "", "print a page of subscribers", "GET", SUBSCRIBERS,
	  .options = WITH(LIMIT) | WITH(CURSOR), .print = print_subscribers },
	{ "subscriber set", "IMSI", "add or change one", "PUT", SUBSCRIBERS "/",
	  .options = WITH(MSISDN) | WITH(PROFILE) | WITH(SERVICES), run_set },
	{ "subscriber suspend", "IMSI", "take one off the network, and keep its data", "PUT", SUBSCRIBERS "/",
	  .fixed = "{\"suspended\":true}" },
	{ "subscriber resume", "IMSI", "let it attach again", "PUT", SUBSCRIBERS "/",
	  .fixed = "{\"suspended\":false}" },
	{ "subscriber delete", "IMSI", "withdraw one", "DELETE", SUBSCRIBERS "/" },
	{ "subscriber import", "FILE", "add or change those in a CSV file, all or none", "POST", "/v1/import",
	  .options = WITH(DRY_RUN) | WITH(PROGRESS), run_import },
	{ "subscriber import-osmo-hlr", "FILE", "the same from osmo-hlr's database", "POST", "/v1/import",
	  .options = WITH(DRY_RUN) | WITH(PROGRESS), run_osmo_hlr_import },
	{ "subscriber export", "FILE", "write them all to a CSV file", "GET", "/v1/export",
	  .options = WITH(KEYS), run_download },
	{ "keys set", "IMSI FILE", "set a card's keys from a JSON file", "PUT", SUBSCRIBERS "/", "/keys",
	  .run = run_json_file },
	{ "keys delete", "IMSI", "remove them", "DELETE", SUBSCRIBERS "/", "/keys" },
	{ "profile list", "", "name the profiles", "GET", PROFILES, .print = print_names },
	{ "profile show", "NAME", "print one", "GET", PROFILES "/" },
	{ "profile set", "NAME FILE", "add or replace one from a JSON file", "PUT", PROFILES "/",
	  .run = run_json_file },
	{ "profile delete", "NAME", "remove one that nobody has", "DELETE", PROFILES "/" },
	{ "policy list", "", "name the roaming policies", "GET", POLICIES, .print = print_names },
	{ "policy show", "NAME", "print one", "GET", POLICIES "/" },
	{ "policy set", "NAME FILE", "add or replace one from a JSON file", "PUT", POLICIES "/",
	  .run = run_json_file },
	{ "policy delete", "NAME", "remove one that nobody has", "DELETE", POLICIES "/" },
	{ "stats", "", "print the counters that are not zero", "GET", "/v1/stats" },
	{ "top", "", "show their rates live", "GET", "/v1/stats",
	  .options = WITH(INTERVAL) | WITH(COUNT), run_top },
	{ "links", "", "print each association and its state", "GET", "/v1/links", .print = print_links },
	{ "explain", "IMSI", "say whether XDP would answer its next update", "GET", SUBSCRIBERS "/", "/explain",
	  .options = WITH(NODE), .print = print_explanation },
	{ "capture", "", "write the link's packets for Wireshark, until Ctrl-C", "GET", "/v1/capture",
	  .options = WITH(WRITE) | WITH(IMSI) | WITH(COUNT) | WITH(DURATION), run_capture },
	{ "trace on", "", "log XDP's decisions for 'bpftool prog tracelog'", "PUT", "/v1/trace",
	  .options = WITH(IMSI), run_trace_on },
	{ "trace off", "", "stop that", "PUT", "/v1/trace", .fixed = "{\"enabled\":false}" },
	{ "fast-path on", "", "answer in XDP", "PUT", "/v1/fast-path", .fixed = "{\"enabled\":true}" },
	{ "fast-path off", "", "punt everything", "PUT", "/v1/fast-path", .fixed = "{\"enabled\":false}" },
	{ "reset", "", "renew every age and send Reset to every node", "POST", "/v1/reset" },
	{ "backup", "FILE", "copy the whole store, keys included", "GET", "/v1/backup", .run = run_download },
	{ "restore", "FILE", "replace the store with a backup, and reset", "POST", "/v1/restore",
	  .options = WITH(PROGRESS), run_restore },
	{ "migrate", "FILE CONNINFO", "move a stopped daemon's SQLite store into PostgreSQL",
	  .run = run_migrate },
	{ 0 },
};
/* clang-format on */

json_t *misuse(struct invocation *in, const char *why)
{
	in->misused = fail(&in->error, "%s", why);
	return NULL;
}

struct api_call command_call(const struct invocation *in, uint32_t in_query)
{
	const struct command *c = in->command;
	struct api_call call = { c->method, c->path, .suffix = c->suffix, .query = json_object() };

	if (c->path[strlen(c->path) - 1] == '/')
		call.last = in->operands[0];
	for (int id = 0; id < OPTION_KINDS; id++)
		if ((in_query & 1U << id) && in->options[id])
			json_object_set_new(call.query,
			                    id == OPTION_DRY_RUN ? "dry_run"
			                                         : option_types[id].name,
			                    json_string_nocheck(in->options[id]));
	return call;
}

json_t *command_send(struct invocation *in, struct api_call call)
{
	json_t *answer = api_call_at(&in->target, &call, &in->error);

	json_decref(call.query);
	return answer;
}

static json_t *send_text(struct invocation *in, const char *json, size_t len)
{
	struct api_call call = command_call(in, 0);

	call.content_type = "application/json";
	call.body = (struct bytes){ (const uint8_t *)json, len };
	return command_send(in, call);
}

/* Takes the body over. */
static json_t *send_json(struct invocation *in, json_t *body)
{
	char *text = json_dumps(body, 0);
	json_t *answer = text ? send_text(in, text, strlen(text))
	                      : misuse(in, "an option is not valid UTF-8");

	json_decref(body);
	free(text);
	return answer;
}

json_t *run_plain(struct invocation *in)
{
	const struct command *c = in->command;

	return c->fixed ? send_text(in, c->fixed, strlen(c->fixed))
	                : command_send(in, command_call(in, c->options));
}

static json_t *run_show(struct invocation *in)
{
	struct api_call call;
	json_t *page, *found;

	if (!in->operands[0] == !in->options[OPTION_MSISDN])
		return misuse(in, "give either an IMSI or --msisdn");
	if (in->operands[0])
		return run_plain(in);
	call = command_call(in, WITH(MSISDN));
	call.path = SUBSCRIBERS;
	page = command_send(in, call);
	found = json_incref(json_array_get(json_object_get(page, "subscribers"), 0));
	if (page && !found)
		fail(&in->error, "no subscriber has MSISDN %s", in->options[OPTION_MSISDN]);
	json_decref(page);
	return found;
}

static json_t *run_set(struct invocation *in)
{
	const char *msisdn = in->options[OPTION_MSISDN], *text = in->options[OPTION_SERVICES];
	json_error_t why;
	json_t *services = text ? json_loads(text, JSON_REJECT_DUPLICATES, &why) : NULL, *body;

	if (!msisdn && !text && !in->options[OPTION_PROFILE])
		return misuse(in, "give --msisdn, --profile or --services");
	if (text && !services) {
		fail(&in->error, "--services is not a JSON object: %s", why.text);
		return NULL;
	}
	body = json_pack("{ss* ss* so*}", "msisdn", msisdn, "profile", in->options[OPTION_PROFILE],
	                 "services", services);
	if (msisdn && !strcmp(msisdn, "none"))
		json_object_set_new(body, "msisdn", json_null());
	return send_json(in, body);
}

static json_t *run_json_file(struct invocation *in)
{
	const char *name = in->operands[1];
	size_t len;
	char *text = file_read(name, JSON_FILE_MAX, &len, &in->error);
	json_t *answer = text ? send_text(in, text, len) : NULL;

	if (text && !answer && strcmp(name, "-") != 0)
		fail(&in->error, "%s: %s", name, in->error.text);
	free(text);
	return answer;
}

static json_t *run_trace_on(struct invocation *in)
{
	return send_json(in,
	                 json_pack("{sb ss*}", "enabled", true, "imsi", in->options[OPTION_IMSI]));
}
