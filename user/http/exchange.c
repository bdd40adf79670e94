/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "http/exchange.h"

#include <poll.h>
#include <stdlib.h>

#include "http/resources.h"
#include "http/server.h"
#include "util/counters.h"
#include "util/log.h"
#include "util/spool.h"

struct exchange {
	struct api_request request;
	enum http_status status;
	struct error error;
	uint64_t received, len; /* kept */
	uint8_t json[API_JSON_MAX];
};

struct sending {
	struct stream stream;
	const struct api_server *server;
	int socket;
	enum stream_state state;
	char *piece;
	size_t len, sent;
};

static void drop_piece(struct sending *s)
{
	if (s->piece)
		explicit_bzero(s->piece, s->len);
	free(s->piece);
	s->piece = NULL;
	s->len = s->sent = 0;
}

/* A capture of a quiet link would otherwise not notice that its reader has gone. */
static bool reader_gone(const struct sending *s)
{
	return poll(&(struct pollfd){ .fd = s->socket, .events = POLLRDHUP }, 1, 0) > 0;
}

static ssize_t send_piece(void *sending, uint64_t position, char *out, size_t room)
{
	struct sending *s = sending;

	while (s->sent == s->len) {
		FILE *piece;

		if (s->state == STREAM_ENDED)
			return MHD_CONTENT_READER_END_OF_STREAM;
		if (s->state == STREAM_FAILED)
			return MHD_CONTENT_READER_END_WITH_ERROR;
		drop_piece(s);
		piece = open_memstream(&s->piece, &s->len);
		s->state = s->stream.fill(s->stream.context, piece);
		fclose(piece);
		if (s->state == STREAM_MORE &&
		    (LOAD(s->server->stopping) || (!s->len && reader_gone(s))))
			s->state = STREAM_FAILED;
	}
	room = MIN(room, s->len - s->sent);
	memcpy(out, s->piece + s->sent, room);
	s->sent += room;
	return (ssize_t)room;
}

static void end_sending(void *sending)
{
	struct sending *s = sending;

	s->stream.close(s->stream.context);
	drop_piece(s);
	free(s);
}

static struct MHD_Response *stream_response(const struct listener *l,
                                            struct MHD_Connection *connection, struct stream stream)
{
	const union MHD_ConnectionInfo *info =
		MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD);
	struct sending *s = zalloc(sizeof(*s));

	*s = (struct sending){ .stream = stream,
		               .server = l->server,
		               .socket = info->connect_fd,
		               .state = STREAM_MORE };
	return MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, 1 << 16, send_piece, s,
	                                         end_sending);
}

static struct MHD_Response *json_response(json_t *json)
{
	char *text = json_dumps(json, JSON_COMPACT | JSON_REAL_PRECISION(6));

	json_decref(json);
	if (!text)
		return NULL;
	return MHD_create_response_from_buffer(strlen(text), text, MHD_RESPMEM_MUST_FREE);
}

static json_t *error_json(struct error *error)
{
	/* The text may quote a part of a character, which JSON cannot carry. */
	for (char *c = error->text; *c; c++)
		if (*c < ' ' || *c > '~')
			*c = '?';
	return json_pack("{ss}", "error", error->text);
}

/* The lines are limited for each of some classes of clients, so that one cannot hide all others. */
static void audit_refusal(const struct exchange *e)
{
	static struct log_limit limits[2][64];
	const char *client = e->request.call.client;
	struct log_remark remark;
	size_t hash = 0;

	for (const char *c = client; *c; c++)
		hash = 31 * hash + *c;
	if (log_limit_allows(&limits[e->status == HTTP_FORBIDDEN][hash % ARRAY_SIZE(limits[0])],
	                     &remark))
		LOGP(DAUDIT, LOGL_NOTICE, "%s: refused: %s%s\n", client,
		     e->status == HTTP_FORBIDDEN ? e->error.text : "the token is wrong or missing",
		     remark.text);
}

static void note_answer(const struct exchange *e)
{
	const struct api_request *r = &e->request;

	for (size_t i = 0; i < API_STATUS_COUNT; i++)
		if (strtoul(api_statuses[i], NULL, 10) == e->status)
			__atomic_fetch_add(&counters.api_answers[i], 1, __ATOMIC_RELAXED);
	if (e->status == HTTP_UNAUTHORIZED || e->status == HTTP_FORBIDDEN)
		audit_refusal(e);
	if (e->status == HTTP_OK && r->resource->audited) {
		char *given = json_dumps(r->call.json ? r->call.json : r->call.query,
		                         JSON_COMPACT | JSON_ENSURE_ASCII);

		LOGP(DAUDIT, LOGL_NOTICE, "%s: %s %s\n", r->call.client, r->resource->audited,
		     given ? given : "");
		free(given);
	}
}

static enum http_status begin_work(struct listener *l, struct MHD_Connection *connection,
                                   struct exchange *e)
{
	if (connection_set_busy(&l->connections, connection))
		return HTTP_OK;
	return REFUSE(HTTP_UNAVAILABLE, &e->error, "%s has %d requests in progress; try again",
	              e->request.call.client, API_CLIENT_REQUESTS_MAX);
}

static enum MHD_Result respond(const struct listener *l, struct MHD_Connection *connection,
                               struct exchange *e)
{
	const struct call *c = &e->request.call;
	const char *content_type = "application/json";
	struct MHD_Response *response;
	enum MHD_Result result;

	if (e->status != HTTP_OK) {
		response = json_response(error_json(&e->error));
	} else if (!c->stream.fill) {
		response = json_response(c->out);
	} else {
		response = stream_response(l, connection, c->stream);
		content_type = c->content_type;
	}
	note_answer(e);
	if (e->status == HTTP_UNAVAILABLE)
		LOGP(DAPI, LOGL_ERROR, "%s\n", e->error.text);
	if (!response)
		return MHD_NO;
	MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, content_type);
	if (e->status == HTTP_UNAUTHORIZED)
		MHD_add_response_header(response, MHD_HTTP_HEADER_WWW_AUTHENTICATE, "Bearer");
	result = MHD_queue_response(connection, e->status, response);
	MHD_destroy_response(response);
	return result;
}

static enum MHD_Result note_parameter(void *query, enum MHD_ValueKind kind, const char *name,
                                      const char *value)
{
	json_object_set_new_nocheck(query, name, json_string_nocheck(value ? value : "true"));
	return MHD_YES;
}

static enum http_status check_size(struct exchange *e, uint64_t size)
{
	unsigned long long limit =
		e->request.resource->body == BODY_FILE ? API_FILE_MAX : API_JSON_MAX;

	if (size > limit)
		return REFUSE(HTTP_TOO_LARGE, &e->error, "the request is larger than %llu bytes",
		              limit);
	return HTTP_OK;
}

/* All that the headers show, so that no body is taken for a request that will be refused. */
static enum http_status admit(struct listener *l, struct MHD_Connection *connection,
                              struct exchange *e, const char *method, const char *path)
{
	const char *token = MHD_lookup_connection_value(connection, MHD_HEADER_KIND,
	                                                MHD_HTTP_HEADER_AUTHORIZATION);
	const char *size = MHD_lookup_connection_value(connection, MHD_HEADER_KIND,
	                                               MHD_HTTP_HEADER_CONTENT_LENGTH);
	enum privilege privilege = MAY_ALL; /* the Unix socket has its file mode */
	struct call *c = &e->request.call;
	enum http_status status;

	*c = (struct call){ .provision = l->server->provision,
		            .monitor = l->server->monitor,
		            .client = connection_client(connection),
		            .query = json_object(),
		            .error = &e->error };
	if (l != &l->server->local)
		privilege = access_check(&l->server->access, token);
	if (privilege == MAY_NOTHING)
		return REFUSE(
			HTTP_UNAUTHORIZED, &e->error,
			"the token is wrong or missing; send it as 'Authorization: Bearer TOKEN'");
	MHD_get_connection_values(connection, MHD_GET_ARGUMENT_KIND, note_parameter, c->query);
	status = api_find_resource(&e->request, method, path);
	if (status != HTTP_OK)
		return status;
	if (privilege == MAY_MONITOR && !e->request.resource->monitors)
		return REFUSE(HTTP_FORBIDDEN, &e->error,
		              "the metrics token opens only metrics, stats and links");
	status = check_size(e, size ? strtoull(size, NULL, 10) : 0);
	if (status != HTTP_OK || e->request.resource->body != BODY_FILE)
		return status;
	if (begin_work(l, connection, e) == HTTP_OK)
		c->file = spool_open(c->provision->store_config->path, &e->error);
	return c->file ? HTTP_OK : HTTP_UNAVAILABLE;
}

static enum http_status take(struct exchange *e, struct bytes more)
{
	FILE *file = e->request.call.file;
	enum http_status status = check_size(e, e->len + more.len);

	if (status != HTTP_OK)
		return status;
	if (file && (fwrite(more.data, 1, more.len, file) != more.len || fflush(file)))
		return REFUSE(HTTP_UNAVAILABLE, &e->error,
		              "cannot keep the file beside the store: %m");
	if (!file)
		bytes_copy(e->json + e->len, more);
	e->len += more.len;
	return HTTP_OK;
}

/* Any other answer waits for the body, since some clients hear nothing until they have sent it. */
static bool is_refused_at_once(enum http_status status)
{
	return status == HTTP_UNAUTHORIZED || status == HTTP_FORBIDDEN || status == HTTP_TOO_LARGE;
}

enum MHD_Result exchange_step(void *listener, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *data,
                              size_t *len, void **state)
{
	struct exchange *e = *state;

	if (!e) {
		*state = e = zalloc(sizeof(*e));
		e->status = admit(listener, connection, e, method, path);
		if (is_refused_at_once(e->status))
			return respond(listener, connection, e);
		return MHD_YES;
	}
	if (*len) {
		if (e->status == HTTP_OK)
			e->status = take(e, (struct bytes){ (const uint8_t *)data, *len });
		e->received += *len;
		*len = 0;
		return e->received > API_FILE_MAX + API_JSON_MAX ? MHD_NO : MHD_YES;
	}
	if (e->status == HTTP_OK)
		e->status = begin_work(listener, connection, e);
	if (e->status == HTTP_OK) {
		if (!e->request.call.file)
			e->request.body = (struct bytes){ .data = e->json, .len = e->len };
		urcu_memb_register_thread();
		e->status = api_handle(&e->request);
		urcu_memb_unregister_thread();
	}
	return respond(listener, connection, e);
}

void exchange_end(void *listener, struct MHD_Connection *connection, void **state,
                  enum MHD_RequestTerminationCode code)
{
	struct exchange *e = *state;

	connection_set_idle(&((struct listener *)listener)->connections, connection);
	if (!e)
		return;
	if (e->request.call.file)
		fclose(e->request.call.file);
	else /* It may have held keys. */
		explicit_bzero(e->json, e->len);
	json_decref(e->request.call.query);
	json_decref(e->request.call.json);
	free(e);
}
