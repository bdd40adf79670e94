#include "api/server.h"

#include <errno.h>
#include <grp.h>
#include <microhttpd.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "api/routes.h"
#include "util/log.h"

#define IDLE_TIMEOUT_S 60

struct upload {
	uint8_t *data;
	size_t len;
	size_t size;
	bool too_large;
};

static void take_upload(struct upload *upload, size_t limit, struct bytes more)
{
	upload->too_large |= upload->len + more.len > limit;
	if (upload->too_large)
		return;
	if (upload->len + more.len > upload->size) {
		upload->size = MIN(2 * (upload->len + more.len), limit);
		upload->data = realloc_array(upload->data, upload->size, 1);
	}
	bytes_copy(upload->data + upload->len, more);
	upload->len += more.len;
}

static json_t *error_json(struct error *error)
{
	/* The text may quote a part of a character, which JSON cannot carry. */
	for (char *c = error->text; *c; c++)
		if (*c < ' ' || *c > '~')
			*c = '?';
	return json_pack("{ss}", "error", error->text);
}

static enum MHD_Result respond(struct MHD_Connection *connection, enum http_status status,
                               json_t *json)
{
	char *text = json_dumps(json, JSON_COMPACT);
	struct MHD_Response *response =
		text ? MHD_create_response_from_buffer(strlen(text), text, MHD_RESPMEM_MUST_FREE)
		     : NULL;
	enum MHD_Result result;

	json_decref(json);
	if (!response)
		return MHD_NO;
	MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, "application/json");
	result = MHD_queue_response(connection, status, response);
	MHD_destroy_response(response);
	return result;
}

static enum MHD_Result answer(struct service *service, struct MHD_Connection *connection,
                              const struct api_request *request, bool too_large)
{
	enum http_status status;
	struct error error;
	json_t *json = NULL;

	urcu_memb_register_thread();
	if (too_large)
		status = REFUSE(HTTP_TOO_LARGE, &error, "the request is larger than %zu bytes",
		                api_body_limit(request->path));
	else
		status = api_handle(service, request, &json, &error);
	urcu_memb_unregister_thread();
	if (status != HTTP_OK)
		json = error_json(&error);
	if (status == HTTP_UNAVAILABLE)
		LOGP(DAPI, LOGL_ERROR, "%s\n", error.text);
	return respond(connection, status, json);
}

static enum MHD_Result on_request(void *service, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *data, size_t *len, void **state)
{
	struct upload *upload = *state;

	if (!upload) {
		*state = zalloc(sizeof(*upload));
		return MHD_YES;
	}
	if (*len) {
		take_upload(upload, api_body_limit(path),
		            (struct bytes){ (const uint8_t *)data, *len });
		*len = 0;
		return MHD_YES;
	}
	return answer(service, connection,
	              &(struct api_request){ method, path, { upload->data, upload->len } },
	              upload->too_large);
}

static void on_completed(void *context, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode code)
{
	struct upload *upload = *state;

	/* It may have held keys. */
	if (upload && upload->data) {
		explicit_bzero(upload->data, upload->len);
		free(upload->data);
	}
	free(upload);
}

/* A socket that a killed daemon has left is removed; anything else at the path stays. */
static int clear_path(const struct sockaddr_un *name, struct error *error)
{
	struct stat status;
	bool in_use;
	int fd;

	if (lstat(name->sun_path, &status))
		return 0;
	if (!S_ISSOCK(status.st_mode))
		return fail(error, "management socket %s: a file is in the way", name->sun_path);
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	in_use = !connect(fd, (const struct sockaddr *)name, sizeof(*name)) || errno == EAGAIN;
	close(fd);
	if (in_use)
		return fail(error, "management socket %s: another process serves it",
		            name->sun_path);
	unlink(name->sun_path);
	return 0;
}

static int open_socket(const char *path, const char *group_name, struct error *error)
{
	const struct group *group = *group_name ? getgrnam(group_name) : NULL;
	struct sockaddr_un name = { .sun_family = AF_UNIX };
	int fd;

	if (*group_name && !group)
		return fail(error, "management group %s: there is no such group", group_name);
	OSMO_STRLCPY_ARRAY(name.sun_path, path);
	if (clear_path(&name, error))
		return -1;
	/* Nobody can connect before listen(), and by then the mode is set. */
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (!bind(fd, (struct sockaddr *)&name, sizeof(name)) && !chmod(path, 0660) &&
	    (!group || !chown(path, -1, group->gr_gid)))
		return fd;
	fail(error, "management socket %s: %s", path, strerror(errno));
	close(fd);
	return -1;
}

int api_server_bind(struct api_server *server, const char *path, const char *group,
                    struct error *error)
{
	server->fd = open_socket(path, group, error);
	if (server->fd < 0)
		return -1;
	server->path = path;
	return 0;
}

int api_server_start(struct api_server *server, struct service *service, struct error *error)
{
	if (listen(server->fd, SOMAXCONN))
		return fail(error, "management socket %s: %s", server->path, strerror(errno));
	server->daemon = MHD_start_daemon(
		MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL,
		NULL, on_request, service, MHD_OPTION_LISTEN_SOCKET, server->fd,
		MHD_OPTION_CONNECTION_LIMIT, API_CONNECTIONS_MAX, MHD_OPTION_CONNECTION_TIMEOUT,
		IDLE_TIMEOUT_S, MHD_OPTION_NOTIFY_COMPLETED, on_completed, NULL, MHD_OPTION_END);
	return server->daemon ? 0 : fail(error, "cannot start the HTTP server on %s", server->path);
}

void api_server_stop(struct api_server *server)
{
	if (server->daemon)
		MHD_stop_daemon(server->daemon);
	if (server->path)
		unlink(server->path);
	*server = (struct api_server){ 0 };
}
