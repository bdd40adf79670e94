/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands that send or fetch a file. */
#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/files.h"
#include "xhlrctl.h"

#define BAR_WIDTH 30
#define SECRET_FILE_MAX 256
#define DRAW_INTERVAL (200 * MILLISECONDS)
#define SQLITE_MAGIC "SQLite format 3"

struct progress {
	const struct api_target *target;
	FILE *file;
	uint64_t size; /* 0: unknown */
	uint64_t drawn_at;
};

static void draw(const char *phase, uint64_t done, uint64_t total)
{
	double share = total ? MIN((double)done / (double)total, 1.0) : 0;

	fprintf(stderr, "%-10s ", phase);
	if (total)
		fprintf(stderr, "[%-*.*s] %3.0f%%", BAR_WIDTH, (int)(share * BAR_WIDTH),
		        "##############################", 100 * share);
	fputs(isatty(STDERR_FILENO) ? "\033[K\r" : "\n", stderr);
}

/* Once the file is sent, the daemon knows how far it is. */
static void show_progress(void *progress, uint64_t sent)
{
	struct progress *p = progress;
	json_int_t done = 0, total = 0;
	const char *phase = "working";
	json_t *state;

	if (monotonic_now() < p->drawn_at + DRAW_INTERVAL)
		return;
	p->drawn_at = monotonic_now();
	if (!feof(p->file)) {
		draw("sending", sent, p->size);
		return;
	}
	state = api_call_at(p->target, &(struct api_call){ .method = "GET", .path = "/v1/import" },
	                    &(struct error){ 0 });
	json_unpack(state, "{ss sI sI}", "phase", &phase, "done", &done, "total", &total);
	draw(phase, done, total);
	json_decref(state);
}

/* From a file, so that it is on no command line. */
static int add_secret(struct invocation *in, enum option_id id, const char *name, json_t *query)
{
	size_t len, kept = 0;
	char *text;

	if (!in->options[id])
		return 0;
	text = file_read(in->options[id], SECRET_FILE_MAX, &len, &in->error);
	if (!text)
		return -1;
	for (size_t at = bom_len(text, len); at < len; at++)
		if (!strchr(" \t\r\n", text[at]))
			text[kept++] = text[at];
	json_object_set_new(query, name, json_stringn_nocheck(text, kept));
	explicit_bzero(text, len);
	free(text);
	return 0;
}

json_t *upload(struct invocation *in, FILE *file, const char *type)
{
	struct api_call call = command_call(in, WITH(DRY_RUN) | WITH(COLUMNS) | WITH(ALGORITHM) |
	                                                WITH(SQN_FORMAT) | WITH(TRANSPORT_CIPHER));
	struct progress progress = { .target = &in->target, .file = file, .size = file_size(file) };
	json_t *answer;

	if (add_secret(in, OPTION_OP_FILE, "op", call.query) ||
	    add_secret(in, OPTION_TRANSPORT_KEY_FILE, "transport_key", call.query)) {
		json_decref(call.query);
		return NULL;
	}
	call.content_type = type;
	call.upload = file;
	if (in->options[OPTION_PROGRESS] || isatty(STDERR_FILENO))
		call.tick = show_progress;
	call.context = &progress;
	answer = command_send(in, call);
	if (isatty(STDERR_FILENO))
		fputs("\033[K", stderr);
	return answer;
}

static bool is_database(FILE *file)
{
	char start[sizeof(SQLITE_MAGIC)];

	return pread(fileno(file), start, sizeof(start), 0) == sizeof(start) &&
	       !memcmp(start, SQLITE_MAGIC, sizeof(start));
}

static json_t *upload_operand(struct invocation *in, bool as_text)
{
	const char *name = in->operands[0];
	FILE *file = strcmp(name, "-") ? fopen(name, "re") : stdin;
	json_t *answer = NULL;

	if (!file)
		fail(&in->error, "%m");
	else if (as_text && is_database(file))
		fail(&in->error,
		     "this is a database; see 'subscriber import-osmo-hlr' and 'restore'");
	else
		answer = upload(in, file, as_text ? "text/csv" : "application/vnd.sqlite3");
	if (!answer && file != stdin)
		fail(&in->error, "%s: %s", name, in->error.text);
	if (file)
		fclose(file);
	return answer;
}

json_t *run_import(struct invocation *in)
{
	return upload_operand(in, true);
}

json_t *run_restore(struct invocation *in)
{
	return upload_operand(in, false);
}

/* For its owner alone: it may hold keys or vectors. */
static FILE *create(const char *name, int flags, struct error *error)
{
	if (!strcmp(name, "-"))
		return fdopen(dup(STDOUT_FILENO), "w");
	return file_create_private(name, flags, error);
}

/* Releases the query and closes the file. A file of NULL is one that create() has failed to make.
 */
static int download(struct invocation *in, struct api_call call, FILE *file)
{
	json_t *answer;

	if (!file) {
		json_decref(call.query);
		return -1;
	}
	call.download = file;
	answer = command_send(in, call);
	if (!answer) {
		fclose(file);
		return -1;
	}
	json_decref(answer);
	if (fclose(file))
		return fail(&in->error, "cannot write the file: %m");
	return 0;
}

/* Under another name first, so that a failure leaves no half file and spoils no older one. */
json_t *run_download(struct invocation *in)
{
	struct api_call call = command_call(in, in->command->options);
	const char *name = in->operands[0];
	struct path part = path_with(name, ".part");
	struct stat status;

	if (!strcmp(name, "-") || (!lstat(name, &status) && !S_ISREG(status.st_mode)))
		return download(in, call, create(name, O_TRUNC, &in->error)) ? NULL : json_null();
	unlink(part.text);
	if (download(in, call, create(part.text, O_EXCL, &in->error)) ||
	    file_commit(part.text, name, &in->error)) {
		unlink(part.text);
		return NULL;
	}
	stat(name, &status);
	return json_pack("{sI}", "bytes", (json_int_t)status.st_size);
}

static volatile sig_atomic_t interrupted;

static void on_interrupt(int number)
{
	interrupted = true;
}

static json_t *stop_capture(struct invocation *in)
{
	return api_call_at(&in->target,
	                   &(struct api_call){ .method = "DELETE", .path = "/v1/capture" },
	                   &in->error);
}

/* The daemon ends the file, and so with a whole packet. */
static void stop_if_interrupted(void *in, uint64_t unused)
{
	if (interrupted)
		json_decref(stop_capture(in));
	interrupted = false;
}

json_t *run_capture(struct invocation *in)
{
	const struct sigaction once = { .sa_handler = on_interrupt,
		                        .sa_flags = SA_RESETHAND | SA_RESTART };
	const char *name = in->options[OPTION_WRITE];
	struct api_call call;
	json_t *summary;

	if (!name)
		return misuse(in, "give -w FILE");
	call = command_call(in, WITH(IMSI) | WITH(COUNT) | WITH(DURATION));
	call.tick = stop_if_interrupted;
	call.context = in;
	sigaction(SIGINT, &once, NULL);
	sigaction(SIGTERM, &once, NULL);
	if (download(in, call, create(name, O_TRUNC, &in->error)) || !(summary = stop_capture(in)))
		return NULL;
	if (json_integer_value(json_object_get(summary, "lost")))
		fprintf(stderr, "xhlrctl: %lld packets came too fast, and are missing\n",
		        json_integer_value(json_object_get(summary, "lost")));
	if (in->options[OPTION_JSON] && strcmp(name, "-") != 0)
		return summary;
	json_decref(summary);
	return json_null();
}
