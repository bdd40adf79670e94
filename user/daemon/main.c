/* xhlrd: starts the parts in order, runs the main loop, and stops them again. */
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/capability.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <systemd/sd-daemon.h>

#include "cluster/cluster.h"
#include "daemon/reload.h"
#include "fastpath/detacher.h"
#include "provision/request_queue.h"
#include "util/log.h"

#define SHUTDOWN_PATIENCE (2 * SECONDS)

static const char usage[] =
	"Usage: xhlrd [OPTION]...\n"
	"A Super-Charged HLR that answers returning subscribers in XDP. It runs in\n"
	"the foreground. SIGHUP reloads the configuration, and SIGTERM stops it.\n\n"
	"Options:\n"
	"  -c, --config FILE   read FILE instead of " CONFIG_DEFAULT_PATH "\n"
	"      --check-config  only check the configuration\n"
	"  -V, --version       print the version\n"
	"  -h, --help          print this help\n";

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
	return xdp_link_open(&xdp, &config.xdp, &config.hlr.identity, config.hlr.max_subscribers,
	                     &hlr.link_user, error);
}

/* Capabilities are a thread's own, so this comes before the second thread. */
static int drop_capabilities(struct error *error)
{
	cap_t none = cap_init();
	int result = prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || cap_set_proc(none);

	cap_free(none);
	return result ? fail(error, "cannot drop capabilities: %m") : 0;
}

/* All that may need privileges. */
static int acquire(struct error *error)
{
	if ((config.link == LINK_XDP && detacher_start(error)) ||
	    store_open(&store, &config.store, realtime_now, error) || open_link(error) ||
	    api_server_bind(&api, &config.api, error))
		return -1;
	/* Without them, as a reload will have to. */
	return drop_capabilities(error) ? -1 : access_load(&api.access, &config.api.access, error);
}

/* An interface that is made anew needs a new start, since we can no longer attach. */
static void watch_interfaces(void *unused)
{
	const char *lost = xdp_link_lost_interface(&xdp);
	static const char *reported;

	if (lost && lost != reported)
		LOGP(DMAIN, LOGL_ERROR, "interface %s is gone; restart xhlrd once it is back\n",
		     lost);
	reported = lost;
	if (lost && config.xdp.interface_count == 1) {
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
	if ((store.past == STORE_LOSSY || (store.past == STORE_KILLED && !found)) &&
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
	if (request_queue_start(&requests, &provision, error) ||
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
		complete = !provision.xdp || xdp_link_stop(&xdp, SHUTDOWN_PATIENCE);
	}
	cluster_stop(&cluster);
	api_server_stop(&api);
	request_queue_stop(&requests);
	xdp_link_close(&xdp);
	detacher_stop();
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

int main(int argc, char **argv)
{
	static const struct option options[] = { { "config", required_argument, NULL, 'c' },
		                                 { "check-config", no_argument, NULL, 'k' },
		                                 { "version", no_argument, NULL, 'V' },
		                                 { "help", no_argument, NULL, 'h' },
		                                 { 0 } };
	bool only_check = false;
	struct error error;
	int option;

	while ((option = getopt_long(argc, argv, "c:Vh", options, NULL)) != -1 && option != '?') {
		if (option == 'V' || option == 'h')
			return fputs(option == 'V' ? "xhlrd " XHLR_VERSION "\n" : usage, stdout) <
			       0;
		only_check |= option == 'k';
		config_path = option == 'c' ? optarg : config_path;
	}
	if (option == '?' || optind < argc) {
		fputs(usage, stderr);
		return 2;
	}
	log_start();
	if (config_read(&config, config_path, only_check ? CONFIG_CHECK : CONFIG_START, &error) ||
	    (only_check && access_load(&api.access, &config.api.access, &error))) {
		fprintf(stderr, "xhlrd: %s\n", error.text);
		return EXIT_FAILURE;
	}
	memcpy(&config_as_read, &config, sizeof(config));
	return only_check ? puts("The configuration is good.") < 0 : run();
}
