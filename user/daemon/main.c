/* SPDX-License-Identifier: GPL-2.0-or-later */
/* xhlrd: starts the parts in order, runs the main loop, and stops them again. */
#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <systemd/sd-daemon.h>

#include "cluster/cluster.h"
#include "daemon/capabilities.h"
#include "daemon/host_check.h"
#include "daemon/reload.h"
#include "hlr/procedures/operations.h"
#include "provision/request_queue.h"
#include "util/log.h"
#include "util/options.h"

#define SHUTDOWN_TIMEOUT (2 * SECONDS)

#define SIGNALLING_SLICE (MILLISECONDS / 2)

static const char *config_path = CONFIG_DEFAULT_PATH;
static struct config config, config_as_read;
static struct store store;
static struct xdp_link xdp;
static struct socket_link socket_link;
static struct hlr hlr;
static struct mailbox mailbox;
static struct api_server api;
static struct provision provision = { .hlr = &hlr,
	                              .store = &store,
	                              .store_config = &config.store,
	                              .signalling = &mailbox,
	                              .change_lock = PTHREAD_MUTEX_INITIALIZER,
	                              .table_lock = PTHREAD_MUTEX_INITIALIZER };
static struct request_queue requests;
static struct monitor monitor = { .provision = &provision };
static struct cluster cluster;
static struct osmo_timer_list watch, watchdog;
static bool stopping;
static int status = EXIT_SUCCESS;

static void on_signal(struct osmo_signalfd *fd, const struct signalfd_siginfo *info)
{
	stopping |= info->ssi_signo != SIGHUP;
	if (stopping)
		return;
	log_targets_reopen();
	reload(config_path, &config, &config_as_read, &api);
}

/* Before any thread starts, so that all inherit the mask. */
static void catch_signals(void)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGTERM);
	sigaddset(&set, SIGINT);
	sigaddset(&set, SIGHUP);
	sigprocmask(SIG_BLOCK, &set, NULL);
	signal(SIGPIPE, SIG_IGN);
	osmo_signalfd_setup(NULL, set, on_signal, NULL);
}

static int open_link(struct error *error)
{
	if (config.link == LINK_SOCKET) {
		hlr.link = &socket_link.link;
		monitor.socket = &socket_link;
		return socket_link_open(&socket_link, &config.socket, &config.hlr.identity,
		                        &hlr.link_user, error);
	}
	hlr.link = &xdp.link;
	hlr.fast = &xdp.fastpath.tables;
	provision.xdp = &xdp;
	return xdp_link_open(&xdp, &config.hlr.identity, &hlr.link_user, error);
}

static void log_finding(enum finding finding, const char *text)
{
	static const int levels[FINDING_COUNT] = { [FINDING_GOOD] = LOGL_INFO,
		                                   [FINDING_NOTE] = LOGL_NOTICE,
		                                   [FINDING_FAULT] = LOGL_ERROR,
		                                   [FINDING_FATAL] = LOGL_FATAL };

	LOGP(DMAIN, levels[finding], "%s\n", text);
}

static int prepare_host(struct error *error)
{
	struct findings findings = { .write = log_finding };

	capabilities_check(&config, &findings);
	if (findings.counts[FINDING_FATAL])
		return fail(error, "cannot start without those capabilities");
	if (config.link != LINK_XDP)
		return 0;
	return xdp_link_prepare(&xdp, &config.xdp, &config.hlr.identity, config.hlr.max_subscribers,
	                        &findings, error);
}

static int read_secrets(struct error *error)
{
	if (access_load(&api.access, &config.api.access, error))
		return -1;
	return master_keys_load(&provision.master_keys, config.master_key_file, error);
}

/* All that may need privileges. */
static int acquire(struct error *error)
{
	if (prepare_host(error) || store_open(&store, &config.store, realtime_now, error) ||
	    open_link(error) || api_server_bind(&api, &config.api, error) ||
	    capabilities_drop(error))
		return -1;
	/* Without them, as a reload will have to. */
	return read_secrets(error);
}

static void watch_interfaces(void *unused)
{
	if (xdp_link_is_cut_off(&xdp)) {
		stopping = true;
		status = EXIT_FAILURE;
	}
	osmo_timer_schedule(&watch, 1, 0);
}

static void reassure_systemd(void *unused)
{
	uint64_t microseconds;

	if (sd_watchdog_enabled(false, &microseconds) <= 0)
		return;
	sd_notify(false, "WATCHDOG=1");
	osmo_timer_schedule(&watchdog, (int)(microseconds / 4000000),
	                    (int)(microseconds / 4 % 1000000));
}

static int load(struct error *error)
{
	hlr.config = &config.hlr;
	hlr.procedures = &hlr_procedures;
	hlr.journal = &store.journal;
	if (store.db->shared) {
		cluster_init(&cluster, &provision);
		monitor.cluster = &cluster;
	}
	hlr_init(&hlr);
	return provision_load(&provision, error);
}

/* A killed daemon has lost nothing, as long as its rings are still there. */
static int recover(struct error *error)
{
	bool found = true;

	if (provision.xdp && xdp_link_recover(&xdp, store.meta.store_id, &found, error))
		return -1;
	if ((store.last_shutdown == STORE_LOSSY ||
	     (store.last_shutdown == STORE_KILLED && !found)) &&
	    provision_restart(&provision, error))
		return -1;
	return provision.xdp ? xdp_link_pin(&xdp, store.meta.store_id, error) : 0;
}

static int start(struct error *error)
{
	if (acquire(error) || load(error))
		return -1;
	store_start_writer(&store);
	if (recover(error) || mailbox_open(&mailbox, error))
		return -1;
	/* Attaching may reset a card's link, so whatever is likely to fail has come before. */
	if ((provision.xdp && xdp_link_attach(&xdp, error)) ||
	    request_queue_start(&requests, &provision, error) ||
	    api_server_start(&api, &monitor, error))
		return -1;
	store_begin_service(&store);
	if (monitor.cluster)
		cluster_start(&cluster);
	if (provision.xdp) {
		xdp_link_start(&xdp);
		osmo_timer_setup(&watch, watch_interfaces, NULL);
		watch_interfaces(NULL);
	} else {
		socket_link_start(&socket_link);
	}
	return 0;
}

static int run(void)
{
	struct error error;
	bool complete = false;

	catch_signals();
	urcu_memb_register_thread();
	if (start(&error)) {
		LOGP(DMAIN, LOGL_FATAL, "%s\n", error.text);
		status = EXIT_FAILURE;
	} else {
		LOGP(DMAIN, LOGL_NOTICE, "serving %zu subscribers\n", hlr.subscribers.count);
		sd_notify(false, "READY=1");
		osmo_timer_setup(&watchdog, reassure_systemd, NULL);
		reassure_systemd(NULL);
		set_time_slice(SIGNALLING_SLICE);
		while (!stopping)
			osmo_select_main(0);
		LOGP(DMAIN, LOGL_NOTICE, "stopping\n");
		sd_notify(false, "STOPPING=1");
		mailbox_close(&mailbox);
		complete = !provision.xdp || xdp_link_stop(&xdp, SHUTDOWN_TIMEOUT);
	}
	cluster_stop(&cluster);
	api_server_stop(&api);
	request_queue_stop(&requests);
	xdp_link_close(&xdp);
	store_close(&store, complete);
#ifdef __SANITIZE_ADDRESS__
	hlr.fast = NULL;
	/* Emptying the tables takes seconds, and serves only the leak check. */
	if (hlr.config)
		hlr_destroy(&hlr);
#endif
	urcu_memb_unregister_thread();
	return status;
}

static int check_config(void)
{
	struct error error;

	if (read_secrets(&error)) {
		fprintf(stderr, "xhlrd: %s\n", error.text);
		return EXIT_FAILURE;
	}
	puts("The configuration is good.");
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	bool checks_config = false, checks_host = false;
	const struct option_row rows[] = {
		{ OPTION("config", "FILE", "read this configuration"), .letter = 'c',
		  .text = &config_path },
		{ OPTION("check-config", NULL, "only check the configuration"),
		  .flag = &checks_config },
		{ OPTION("check-host", NULL, "only check this host; a daemon may be running"),
		  .flag = &checks_host, .unabbreviated = true },
		{ 0 },
	};
	const struct program program = {
		.name = "xhlrd",
		.synopsis =
			"[OPTION]...\n"
			"A Super-Charged HLR that answers returning subscribers in XDP. It runs "
			"in\n"
			"the foreground. SIGHUP reloads the configuration, and SIGTERM stops it.\n",
		.rows = rows,
	};
	struct error error;

	options_read(&program, argc, argv);
	log_start();
	if (config_read(&config, config_path,
	                checks_config || checks_host ? CONFIG_CHECK : CONFIG_START, &error)) {
		fprintf(stderr, "xhlrd: %s\n", error.text);
		return EXIT_FAILURE;
	}
	if (checks_host)
		return host_check(&config);
	if (checks_config)
		return check_config();
	memcpy(&config_as_read, &config, sizeof(config));
	return run();
}
