/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tools/common/client.h"

#include <curl/curl.h>
#include <errno.h>
#include <stdlib.h>

#define CONNECT_TIMEOUT_S 10L

struct transfer {
	CURL *curl;
	const struct api_call *call;
	FILE *answer;
};

static __thread int file_error;

static long status_of(CURL *curl)
{
	long status = 0;

	curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
	return status;
}

static size_t on_data(char *data, size_t size, size_t count, void *transfer)
{
	const struct transfer *t = transfer;
	FILE *out = t->call->download && status_of(t->curl) == 200 ? t->call->download : t->answer;
	size_t written = fwrite(data, 1, count, out);

	if (written == count && !fflush(out))
		return count;
	file_error = errno;
	return 0;
}

/* Or a file that cannot be read to its end would pass for a shorter one. */
static size_t on_upload(char *data, size_t size, size_t count, void *file)
{
	count = fread(data, 1, count, file);
	file_error = errno;
	return ferror((FILE *)file) ? CURL_READFUNC_ABORT : count;
}

static int on_tick(void *call, curl_off_t expected, curl_off_t received, curl_off_t size,
                   curl_off_t sent)
{
	const struct api_call *c = call;

	c->tick(c->context, sent);
	return 0;
}

static void put_escaped(FILE *url, const char *text)
{
	char *escaped = curl_easy_escape(NULL, text, 0);

	fputs(escaped, url);
	curl_free(escaped);
}

static void set_url(CURL *curl, const struct api_target *target, const struct api_call *call)
{
	const char *base = target->url ? target->url : "http://localhost", *name;
	char *text = NULL, separator = '?';
	size_t len = strlen(base), size;
	FILE *url = open_memstream(&text, &size);
	json_t *value;

	fprintf(url, "%.*s%s", (int)len - (len && base[len - 1] == '/'), base, call->path);
	put_escaped(url, call->last ? call->last : "");
	fputs(call->suffix ? call->suffix : "", url);
	json_object_foreach(call->query, name, value) {
		fprintf(url, "%c%s=", separator, name);
		put_escaped(url, json_string_value(value));
		separator = '&';
	}
	fclose(url);
	curl_easy_setopt(curl, CURLOPT_URL, text);
	free(text);
}

static void set_target(CURL *curl, const struct api_target *target)
{
	curl_easy_setopt(curl, CURLOPT_UNIX_SOCKET_PATH, target->url ? NULL : target->socket);
	curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
	curl_easy_setopt(curl, CURLOPT_PROXY, "");
	curl_easy_setopt(curl, CURLOPT_PATH_AS_IS, 1L);
	curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, CONNECT_TIMEOUT_S);
	if (target->ca_file)
		curl_easy_setopt(curl, CURLOPT_CAINFO, target->ca_file);
	if (target->token) {
		curl_easy_setopt(curl, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
		curl_easy_setopt(curl, CURLOPT_XOAUTH2_BEARER, target->token);
	}
}

/* Returns the headers, to be freed. */
static struct curl_slist *set_body(CURL *curl, const struct api_call *call)
{
	struct curl_slist *headers;
	char type[64];

	if (!call->content_type)
		return NULL;
	snprintf(type, sizeof(type), "Content-Type: %s", call->content_type);
	headers = curl_slist_append(NULL, type);
	if (call->upload) {
		curl_easy_setopt(curl, CURLOPT_UPLOAD, 1L);
		curl_easy_setopt(curl, CURLOPT_READFUNCTION, on_upload);
		curl_easy_setopt(curl, CURLOPT_READDATA, call->upload);
	} else {
		headers = curl_slist_append(headers, "Expect:");
		curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)call->body.len);
		curl_easy_setopt(curl, CURLOPT_POSTFIELDS,
		                 call->body.len ? (const char *)call->body.data : "");
	}
	curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers);
	return headers;
}

static CURLcode perform(struct transfer *t, const struct api_target *target)
{
	struct curl_slist *headers = set_body(t->curl, t->call);
	CURLcode code;

	set_target(t->curl, target);
	set_url(t->curl, target, t->call);
	curl_easy_setopt(t->curl, CURLOPT_CUSTOMREQUEST, t->call->method);
	curl_easy_setopt(t->curl, CURLOPT_WRITEFUNCTION, on_data);
	curl_easy_setopt(t->curl, CURLOPT_WRITEDATA, t);
	curl_easy_setopt(t->curl, CURLOPT_NOPROGRESS, (long)!t->call->tick);
	curl_easy_setopt(t->curl, CURLOPT_XFERINFOFUNCTION, on_tick);
	curl_easy_setopt(t->curl, CURLOPT_XFERINFODATA, t->call);
	code = curl_easy_perform(t->curl);
	curl_slist_free_all(headers);
	return code;
}

static json_t *read_answer(const struct transfer *t, const char *text, size_t len,
                           struct error *error)
{
	long status = status_of(t->curl);
	json_t *json =
		t->call->download && status == 200 ? json_object() : json_loadb(text, len, 0, NULL);
	const char *why = json_string_value(json_object_get(json, "error"));

	if (json && status == 200)
		return json;
	if (why)
		fail(error, "%s", why);
	else
		fail(error, "the answer is not xhlrd's (HTTP status %ld)", status);
	json_decref(json);
	return NULL;
}

static void explain(CURL *curl, CURLcode code, const struct api_target *target, struct error *error)
{
	const char *place = target->url ? target->url : target->socket, *cure = "";
	long os_error = 0;

	curl_easy_getinfo(curl, CURLINFO_OS_ERRNO, &os_error);
	if (code == CURLE_PEER_FAILED_VERIFICATION)
		cure = "; check the host's name, and --ca-file";
	else if (code == CURLE_PARTIAL_FILE)
		cure = "; the answer is cut short, and its log says why";
	else if (code == CURLE_COULDNT_CONNECT && os_error == EACCES)
		cure = "; be root or in the socket's group";
	else if (code == CURLE_COULDNT_CONNECT)
		cure = "; is it running there?";
	if (code == CURLE_WRITE_ERROR)
		fail(error, "cannot write the file: %s", strerror(file_error));
	else if (code == CURLE_ABORTED_BY_CALLBACK)
		fail(error, "cannot read the file: %s", strerror(file_error));
	else
		fail(error, "%s xhlrd at %s: %s%s",
		     status_of(curl) ? "lost the connection to" : "cannot reach", place,
		     os_error ? strerror((int)os_error) : curl_easy_strerror(code), cure);
}

json_t *api_call_at(const struct api_target *target, const struct api_call *call,
                    struct error *error)
{
	char *text = NULL;
	size_t len = 0;
	struct transfer t = { .curl = curl_easy_init(),
		              .call = call,
		              .answer = open_memstream(&text, &len) };
	CURLcode code = perform(&t, target);
	json_t *json = NULL;

	fclose(t.answer);
	if (code == CURLE_OK)
		json = read_answer(&t, text, len, error);
	else
		explain(t.curl, code, target, error);
	free(text);
	curl_easy_cleanup(t.curl);
	return json;
}

json_t *api_get_subscriber(const char *socket_path, digits_t imsi, struct error *error)
{
	struct digits_text text = digits_format(imsi);

	return api_call(socket_path,
	                &(struct api_call){
				.method = "GET", .path = "/v1/subscribers/", .last = text.text },
	                error);
}

bool api_has_digits(const json_t *object, const char *key, digits_t number)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text && digits_parse(text) == number;
}

void print_json(json_t *json)
{
	json_dumpf(json, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(9));
	putchar('\n');
	json_decref(json);
}
