/* Each command is one request. */
#include <errno.h>
#include <stdlib.h>

#include "xhlrctl.h"

#define SUBSCRIBERS "/v1/subscribers"
#define PROFILES "/v1/profiles"
#define POLICIES "/v1/roaming-policies"

/* clang-format off */
const struct command commands[] = {
	{ "stats", "", "print the counters that are not zero", "GET", "/v1/stats" },
	{ "links", "", "print each association and its state", "GET", "/v1/links" },
	{ "subscriber show", "IMSI", "print a subscriber and its location", "GET", SUBSCRIBERS "/" },
	{ "subscriber set", "IMSI", "add or change one; see the options", "PUT", SUBSCRIBERS "/",
	  .body = OPTIONS },
	{ "subscriber delete", "IMSI", "withdraw one", "DELETE", SUBSCRIBERS "/" },
	{ "subscriber import", "FILE", "add or change those in a CSV file, all or none", "POST",
	  SUBSCRIBERS, .body = CSV_FILE },
	{ "keys set", "IMSI FILE", "set a card's keys from a JSON file", "PUT", SUBSCRIBERS "/", "/keys",
	  JSON_FILE },
	{ "keys delete", "IMSI", "remove them", "DELETE", SUBSCRIBERS "/", "/keys" },
	{ "profile list", "", "name the profiles", "GET", PROFILES },
	{ "profile show", "NAME", "print one", "GET", PROFILES "/" },
	{ "profile set", "NAME FILE", "add or replace one from a JSON file", "PUT", PROFILES "/",
	  .body = JSON_FILE },
	{ "profile delete", "NAME", "remove one that nobody has", "DELETE", PROFILES "/" },
	{ "policy list", "", "name the roaming policies", "GET", POLICIES },
	{ "policy show", "NAME", "print one", "GET", POLICIES "/" },
	{ "policy set", "NAME FILE", "add or replace one from a JSON file", "PUT", POLICIES "/",
	  .body = JSON_FILE },
	{ "policy delete", "NAME", "remove one that nobody has", "DELETE", POLICIES "/" },
	{ "fast-path on", "", "answer in XDP", "PUT", "/v1/fast-path", .fixed = "{\"enabled\":true}" },
	{ "fast-path off", "", "punt everything", "PUT", "/v1/fast-path", .fixed = "{\"enabled\":false}" },
	{ "reset", "", "renew every age and send Reset to every node", "POST", "/v1/reset" },
	{ 0 },
};
/* clang-format on */

static uint8_t *read_file(const char *name, size_t *len, struct error *error)
{
	FILE *file = strcmp(name, "-") ? fopen(name, "rb") : stdin;
	uint8_t *data = NULL;

	*len = 0;
	for (size_t size = 1 << 16; file && !feof(file) && !ferror(file); size *= 2) {
		data = realloc_array(data, size, 1);
		*len += fread(data + *len, 1, size - *len, file);
	}
	if (!file || ferror(file)) {
		fail(error, "%s: %s", name, strerror(errno));
		free(data);
		data = NULL;
	}
	if (file)
		fclose(file);
	return data;
}

static uint8_t *options_json(const struct invocation *in, size_t *len, struct error *error)
{
	json_error_t why;
	json_t *services =
		in->services ? json_loads(in->services, JSON_REJECT_DUPLICATES, &why) : NULL;
	json_t *body;
	char *text;

	if (in->services && !services) {
		fail(error, "--services is not a JSON object: %s", why.text);
		return NULL;
	}
	body = json_pack("{ss* ss* so*}", "msisdn", in->msisdn, "profile", in->profile, "services",
	                 services);
	text = json_dumps(body, 0);
	json_decref(body);
	*len = text ? strlen(text) : 0;
	if (!text)
		fail(error, "an option is not valid UTF-8");
	return (uint8_t *)text;
}

json_t *command_run(const struct command *command, const struct invocation *in, struct error *error)
{
	struct api_call call = { command->method, command->path, .suffix = command->suffix };
	const char *file = NULL;
	uint8_t *body = NULL;
	json_t *answer;

	if (command->path[strlen(command->path) - 1] == '/')
		call.last = in->operands[0];
	if (command->fixed) {
		call.body =
			(struct bytes){ (const uint8_t *)command->fixed, strlen(command->fixed) };
		call.content_type = "application/json";
	} else if (command->body != NO_BODY) {
		file = command->body == OPTIONS ? NULL : in->operands[call.last != NULL];
		body = file ? read_file(file, &call.body.len, error)
		            : options_json(in, &call.body.len, error);
		if (!body)
			return NULL;
		call.body.data = body;
		call.content_type = command->body == CSV_FILE ? "text/csv" : "application/json";
	}
	answer = api_call(in->socket, &call, error);
	if (!answer && file && strcmp(file, "-") != 0)
		fail(error, "%s: %s", file, error->text);
	free(body);
	return answer;
}
