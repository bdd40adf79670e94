/* SPDX-License-Identifier: GPL-2.0-or-later */
/* xhlr-probe: attaches one of the benchmark's yardsticks to an interface, in place of the last. */
#include <linux/if_link.h>
#include <net/if.h>
#include <stdlib.h>

#include "fastpath/answer.h"
#include "fastpath/tables.h"
#include "probe.skel.h"
#include "util/options.h"

static const char *interface;
static int64_t subscribers = -1, answer_len = 180;

static const struct option_row rows[] = {
	{ OPTION("interface", "NAME", ""), .text = &interface },
	{ OPTION("floor", "N", "the floor for so many subscribers, not the empty program"),
	  .integer = &subscribers, .least = 1, .most = 1e8 },
	{ OPTION("answer", "N", "bytes in the SCTP packet that the floor sums second"),
	  .integer = &answer_len, .most = XHLR_MTU_MAX },
	{ 0 },
};

static const struct program program = { .name = "xhlr-probe",
	                                .synopsis = "--interface NAME [--floor N]\n",
	                                .rows = rows };

int main(int argc, char **argv)
{
	struct probe_bpf *probe = probe_bpf__open();

	options_read(&program, argc, argv);
	if (!probe || !interface)
		options_refuse(&program, "it needs --interface");
	probe->rodata->line_count = fast_age_buckets(MAX(subscribers, 1L));
	probe->rodata->answer_len = answer_len;
	fastpath_fill_crc_table(probe->rodata->crc_table);
	bpf_map__set_max_entries(probe->maps.lines, probe->rodata->line_count);
	if (probe_bpf__load(probe) ||
	    bpf_xdp_attach((int)if_nametoindex(interface),
	                   bpf_program__fd(subscribers > 0 ? probe->progs.probe_floor
	                                                   : probe->progs.probe_empty),
	                   XDP_FLAGS_DRV_MODE, NULL)) {
		perror("xhlr-probe");
		return EXIT_FAILURE;
	}
	probe_bpf__destroy(probe);
	return EXIT_SUCCESS;
}
