#include "api/client.h"

#include <curl/curl.h>
#include <stdlib.h>

static CURLcode perform(CURL *curl, const char *socket_path, const struct api_call *call,
                        FILE *answer)
{
	char *last = curl_easy_escape(curl, call->last ? call->last : "", 0);
	struct curl_slist *headers = NULL;
	char url[512], type[64];
	CURLcode code;

	snprintf(url, sizeof(url), "http://localhost%s%s%s", call->path, last,
	         call->suffix ? call->suffix : "");
	curl_free(last);
	curl_easy_setopt(curl, CURLOPT_UNIX_SOCKET_PATH, socket_path);
	curl_easy_setopt(curl, CURLOPT_PROXY, "");
	curl_easy_setopt(curl, CURLOPT_URL, url);
	curl_easy_setopt(curl, CURLOPT_PATH_AS_IS, 1L);
	curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, call->method);
	curl_easy_setopt(curl, CURLOPT_WRITEDATA, answer);
	if (call->content_type) {
		snprintf(type, sizeof(type), "Content-Type: %s", call->content_type);
		headers = curl_slist_append(curl_slist_append(NULL, type), "Expect:");
		curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers);
		curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)call->body.len);
		curl_easy_setopt(curl, CURLOPT_POSTFIELDS,
		                 call->body.len ? (const char *)call->body.data : "");
	}
	code = curl_easy_perform(curl);
	curl_slist_free_all(headers);
	return code;
}

static json_t *read_answer(CURL *curl, const char *text, size_t len, struct error *error)
{
	json_t *json = json_loadb(text, len, 0, NULL);
	const char *why = json_string_value(json_object_get(json, "error"));
	long status = 0;

	curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
	if (json && status == 200)
		return json;
	if (why)
		fail(error, "%s", why);
	else
		fail(error, "the answer is not xhlrd's (HTTP status %ld)", status);
	json_decref(json);
	return NULL;
}

json_t *api_call(const char *socket_path, const struct api_call *call, struct error *error)
{
	CURL *curl = curl_easy_init();
	char *text = NULL;
	size_t len = 0;
	FILE *answer = open_memstream(&text, &len);
	CURLcode code = perform(curl, socket_path, call, answer);
	json_t *json = NULL;
	long os_error = 0;

	fclose(answer);
	curl_easy_getinfo(curl, CURLINFO_OS_ERRNO, &os_error);
	if (code == CURLE_OK)
		json = read_answer(curl, text, len, error);
	else
		fail(error, "cannot reach xhlrd at %s: %s", socket_path,
		     os_error ? strerror((int)os_error) : curl_easy_strerror(code));
	free(text);
	curl_easy_cleanup(curl);
	return json;
}

json_t *api_get_subscriber(const char *socket_path, digits_t imsi, struct error *error)
{
	struct digits_text text = digits_format(imsi);

	return api_call(socket_path, &(struct api_call){ "GET", "/v1/subscribers/", text.text },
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
