/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands, and those of them that are one small request. */
#include <stdlib.h>

#include "util/files.h"
#include "xhlrctl.h"

#define SUBSCRIBERS "/v1/subscribers"
#define PROFILES "/v1/profiles"
#define POLICIES "/v1/roaming-policies"
#define JSON_FILE_MAX (64 << 10)

static runner run_show, run_set, run_json_file, run_trace_on, run_swap;

#define COMMAND(words_, operands_, help_) \
	.words = (words_), .operands = (operands_), .help = (help_)

/* clang-format off */
const struct command commands[] = {
	{ COMMAND("subscriber show", "[IMSI]", "print a subscriber and its location"),
	  .method = "GET", .path = SUBSCRIBERS "/",
	  .options = WITH(MSISDN) | WITH(iccid), .run = run_show },
	{ COMMAND("subscriber list", "", "print a page of subscribers"),
	  .method = "GET", .path = SUBSCRIBERS,
	  .options = WITH(LIMIT) | WITH(CURSOR) | WITH(NODE), .print = print_subscribers },
	{ COMMAND("subscriber set", "IMSI", "add or change one"),
	  .method = "PUT", .path = SUBSCRIBERS "/",
	  .options = WITH(MSISDN) | WITH(PROFILE) | WITH(SERVICES) | WITH_ATTRIBUTES, .run = run_set },
	{ COMMAND("subscriber suspend", "IMSI", "take one off the network, and keep its data"),
	  .method = "PUT", .path = SUBSCRIBERS "/", .fixed = "{\"suspended\":true}" },
	{ COMMAND("subscriber resume", "IMSI", "let it attach again"),
	  .method = "PUT", .path = SUBSCRIBERS "/", .fixed = "{\"suspended\":false}" },
	{ COMMAND("subscriber delete", "IMSI", "withdraw one"),
	  .method = "DELETE", .path = SUBSCRIBERS "/" },
	{ COMMAND("subscriber swap", "IMSI NEW_IMSI", "move its number and services to another card"),
	  .method = "POST", .path = SUBSCRIBERS "/", .suffix = "/swap",
	  .options = WITH(iccid), .run = run_swap },
	{ COMMAND("subscriber cancel-location", "IMSI", "make its phone attach again"),
	  .method = "DELETE", .path = SUBSCRIBERS "/", .suffix = "/location" },
	{ COMMAND("subscriber suspend-listed", "FILE", "suspend the IMSIs in a file"),
	  .method = "POST", .path = "/v1/bulk/suspend",
	  .options = WITH(DRY_RUN) | WITH(COLUMNS), .run = run_import },
	{ COMMAND("subscriber resume-listed", "FILE", "resume them"),
	  .method = "POST", .path = "/v1/bulk/resume",
	  .options = WITH(DRY_RUN) | WITH(COLUMNS), .run = run_import },
	{ COMMAND("subscriber delete-listed", "FILE", "delete them"),
	  .method = "POST", .path = "/v1/bulk/delete",
	  .options = WITH(DRY_RUN) | WITH(COLUMNS), .run = run_import },
	{ COMMAND("subscriber import", "FILE", "add or change those in a CSV or card file, all or none"),
	  .method = "POST", .path = "/v1/import",
	  .options = WITH(DRY_RUN) | WITH(PROGRESS) | WITH(COLUMNS) | WITH(ALGORITHM) | WITH(OP_FILE) |
	             WITH(SQN_FORMAT) | WITH(TRANSPORT_KEY_FILE) | WITH(TRANSPORT_CIPHER),
	  .run = run_import },
	{ COMMAND("subscriber import-osmo-hlr", "FILE", "the same from osmo-hlr's database"),
	  .method = "POST", .path = "/v1/import",
	  .options = WITH(DRY_RUN) | WITH(PROGRESS), .run = run_osmo_hlr_import },
	{ COMMAND("subscriber export", "FILE", "write them all to a CSV file"),
	  .method = "GET", .path = "/v1/export",
	  .options = WITH(KEYS), .run = run_download },
	{ COMMAND("keys set", "IMSI FILE", "set a card's keys from a JSON file"),
	  .method = "PUT", .path = SUBSCRIBERS "/", .suffix = "/keys", .run = run_json_file },
	{ COMMAND("keys delete", "IMSI", "remove them"),
	  .method = "DELETE", .path = SUBSCRIBERS "/", .suffix = "/keys" },
	{ COMMAND("keys encrypt", "", "put all cards' keys under the first master key"),
	  .method = "POST", .path = "/v1/keys/encrypt" },
	{ COMMAND("profile list", "", "name the profiles"),
	  .method = "GET", .path = PROFILES, .print = print_names },
	{ COMMAND("profile show", "NAME", "print one"),
	  .method = "GET", .path = PROFILES "/" },
	{ COMMAND("profile set", "NAME FILE", "add or replace one from a JSON file"),
	  .method = "PUT", .path = PROFILES "/", .run = run_json_file },
	{ COMMAND("profile delete", "NAME", "remove one that nobody has"),
	  .method = "DELETE", .path = PROFILES "/" },
	{ COMMAND("policy list", "", "name the roaming policies"),
	  .method = "GET", .path = POLICIES, .print = print_names },
	{ COMMAND("policy show", "NAME", "print one"),
	  .method = "GET", .path = POLICIES "/" },
	{ COMMAND("policy set", "NAME FILE", "add or replace one from a JSON file"),
	  .method = "PUT", .path = POLICIES "/", .run = run_json_file },
	{ COMMAND("policy delete", "NAME", "remove one that nobody has"),
	  .method = "DELETE", .path = POLICIES "/" },
	{ COMMAND("stats", "", "print the counters that are not zero"),
	  .method = "GET", .path = "/v1/stats" },
	{ COMMAND("top", "", "show their rates live"),
	  .method = "GET", .path = "/v1/stats",
	  .options = WITH(INTERVAL) | WITH(COUNT), .run = run_top },
	{ COMMAND("links", "", "print each association and its state"),
	  .method = "GET", .path = "/v1/links", .print = print_links },
	{ COMMAND("nodes", "", "print each VLR and SGSN"),
	  .method = "GET", .path = "/v1/nodes", .print = print_nodes },
	{ COMMAND("explain", "IMSI", "say whether XDP would answer its next update"),
	  .method = "GET", .path = SUBSCRIBERS "/", .suffix = "/explain",
	  .options = WITH(NODE), .print = print_explanation },
	{ COMMAND("capture", "", "write the link's packets for Wireshark, until Ctrl-C"),
	  .method = "GET", .path = "/v1/capture",
	  .options = WITH(WRITE) | WITH(IMSI) | WITH(COUNT) | WITH(DURATION), .run = run_capture },
	{ COMMAND("trace on", "", "log XDP's decisions for 'bpftool prog tracelog'"),
	  .method = "PUT", .path = "/v1/trace",
	  .options = WITH(IMSI), .run = run_trace_on },
	{ COMMAND("trace off", "", "stop that"),
	  .method = "PUT", .path = "/v1/trace", .fixed = "{\"enabled\":false}" },
	{ COMMAND("fast-path on", "", "answer in XDP"),
	  .method = "PUT", .path = "/v1/fast-path", .fixed = "{\"enabled\":true}" },
	{ COMMAND("fast-path off", "", "punt everything"),
	  .method = "PUT", .path = "/v1/fast-path", .fixed = "{\"enabled\":false}" },
	{ COMMAND("reset", "", "renew every age and send Reset to every node"),
	  .method = "POST", .path = "/v1/reset" },
	{ COMMAND("backup", "FILE", "copy the whole store, keys included"),
	  .method = "GET", .path = "/v1/backup", .run = run_download },
	{ COMMAND("restore", "FILE", "replace the store with a backup, and reset"),
	  .method = "POST", .path = "/v1/restore",
	  .options = WITH(PROGRESS), .run = run_restore },
	{ COMMAND("migrate", "FILE CONNINFO", "move a stopped daemon's SQLite store into PostgreSQL"),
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
	struct api_call call = {
		.method = c->method, .path = c->path, .suffix = c->suffix, .query = json_object()
	};

	if (c->path[strlen(c->path) - 1] == '/')
		call.last = in->operands[0];
	for (int id = 0; id < OPTION_KINDS; id++) {
		char parameter[32];

		OSMO_STRLCPY_ARRAY(parameter, option_rows[id].name);
		for (char *dash; (dash = strchr(parameter, '-'));)
			*dash = '_';
		if ((in_query & 1U << id) && in->options[id])
			json_object_set_new(call.query, parameter,
			                    json_string_nocheck(in->options[id]));
	}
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
	json_t *answer;

	json_decref(body);
	if (!text)
		return misuse(in, "an option is not valid UTF-8");
	answer = send_text(in, text, strlen(text));
	free(text);
	return answer;
}

json_t *run_plain(struct invocation *in)
{
	const struct command *c = in->command;

	if (c->fixed)
		return send_text(in, c->fixed, strlen(c->fixed));
	return command_send(in, command_call(in, c->options));
}

static json_t *run_show(struct invocation *in)
{
	const char *msisdn = in->options[OPTION_MSISDN], *iccid = in->options[OPTION_iccid];
	struct api_call call;
	json_t *page, *found;

	if (!!in->operands[0] + !!msisdn + !!iccid != 1)
		return misuse(in, "give either an IMSI or --msisdn or --iccid");
	if (in->operands[0])
		return run_plain(in);
	call = command_call(in, WITH(MSISDN) | WITH(iccid));
	call.path = SUBSCRIBERS;
	page = command_send(in, call);
	found = json_incref(json_array_get(json_object_get(page, "subscribers"), 0));
	if (page && !found)
		fail(&in->error, "no subscriber has %s %s", iccid ? "ICCID" : "MSISDN",
		     iccid ? iccid : msisdn);
	if (json_array_size(json_object_get(page, "subscribers")) > 1)
		fputs("xhlrctl: more than one subscriber has that ICCID; this is the first\n",
		      stderr);
	json_decref(page);
	return found;
}

/* Returns a new reference, or NULL. */
static json_t *option_json(struct invocation *in, const struct subscriber_field *field,
                           const char *text)
{
	json_error_t why;
	json_t *value;

	if (field->form == FORM_SERVICES) {
		value = json_loads(text, JSON_REJECT_DUPLICATES, &why);
		if (!value)
			fail(&in->error, "--%s is not a JSON object: %s", field->name, why.text);
		return value;
	}
	if (field->form != FORM_PROFILE && !strcmp(text, NO_VALUE))
		return json_null();
	value = json_string(text);
	return value ? value : misuse(in, "an option is not valid UTF-8");
}

static json_t *run_set(struct invocation *in)
{
	json_t *body = json_object();

	for (int id = FIRST_OF_COMMANDS; id < OPTION_KINDS; id++) {
		const struct subscriber_field *field = field_named(option_rows[id].name);

		if (field && in->options[id] &&
		    json_object_set_new(body, field->name,
		                        option_json(in, field, in->options[id]))) {
			json_decref(body);
			return NULL;
		}
	}
	if (json_object_size(body))
		return send_json(in, body);
	json_decref(body);
	return misuse(in, "give --msisdn, --profile, --services or another of the options");
}

static json_t *run_json_file(struct invocation *in)
{
	const char *name = in->operands[1];
	size_t len;
	char *text = file_read(name, JSON_FILE_MAX, &len, &in->error);
	json_t *answer;

	if (!text)
		return NULL;
	answer = send_text(in, text, len);
	if (!answer && strcmp(name, "-") != 0)
		fail(&in->error, "%s: %s", name, in->error.text);
	free(text);
	return answer;
}

static json_t *run_swap(struct invocation *in)
{
	return send_json(in, json_pack("{ss ss*}", "imsi", in->operands[1], "iccid",
	                               in->options[OPTION_iccid]));
}

static json_t *run_trace_on(struct invocation *in)
{
	return send_json(in,
	                 json_pack("{sb ss*}", "enabled", true, "imsi", in->options[OPTION_IMSI]));
}
