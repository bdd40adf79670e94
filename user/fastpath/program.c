/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "fastpath/program.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "fastpath/answer.h"
#include "fastpath/library_log.h"

#include "xhlr.skel.h"

static int open_object(struct fastpath *f, const struct xhlr_settings *settings,
                       uint32_t slot_count, struct error *error)
{
	struct xhlr_bpf *s;

	library_log_to(library_log);
	s = xhlr_bpf__open();
	if (!s)
		return fail(error, "cannot open the XDP program: %s", strerror(errno));
	*f = (struct fastpath){ .skeleton = s,
		                .slot_count = slot_count,
		                .tables.age_buckets = settings->age_buckets };
	s->rodata->settings = *settings;
	s->rodata->settings.can_trace = f->can_trace =
		libbpf_probe_bpf_helper(BPF_PROG_TYPE_XDP, BPF_FUNC_trace_vprintk, NULL) > 0;
	fastpath_fill_crc_table(s->rodata->crc_table);
	bpf_map__set_max_entries(s->maps.xhlr_ages, settings->age_buckets + XHLR_AGE_PROBES);
	bpf_map__set_max_entries(s->maps.xhlr_assocs, slot_count);
	bpf_map__set_max_entries(s->maps.xhlr_rings, slot_count);
	bpf_map__set_max_entries(s->maps.xhlr_peers, slot_count * XHLR_ADDRESSES_MAX);
	bpf_map__set_max_entries(s->maps.xhlr_scratch, libbpf_num_possible_cpus());
	return 0;
}

static size_t map_size(const struct bpf_map *map)
{
	return (size_t)bpf_map__value_size(map) * bpf_map__max_entries(map);
}

static void *map_memory(const struct bpf_map *map)
{
	void *memory =
		mmap(NULL, map_size(map), PROT_READ | PROT_WRITE, MAP_SHARED, bpf_map__fd(map), 0);

	return memory == MAP_FAILED ? NULL : memory;
}

static void unmap_memory(const struct bpf_map *map, void *memory)
{
	if (memory)
		munmap(memory, map_size(map));
}

static int map_all(struct fastpath *f, struct error *error)
{
	const struct xhlr_bpf *s = f->skeleton;

	f->tables.control = map_memory(s->maps.bss);
	f->tables.ages = map_memory(s->maps.xhlr_ages);
	f->tables.nodes = map_memory(s->maps.xhlr_nodes);
	f->ingress = map_memory(s->maps.xhlr_ingress);
	f->assocs = map_memory(s->maps.xhlr_assocs);
	f->rings = map_memory(s->maps.xhlr_rings);
	if (f->tables.control && f->tables.ages && f->tables.nodes && f->ingress && f->assocs &&
	    f->rings)
		return 0;
	fail(error, "cannot map the XDP program's memory: %s", strerror(errno));
	fastpath_close(f);
	return -1;
}

int fastpath_explain_refusal(int code, struct error *error)
{
	const char *cure =
		"kernel-config/check tells what the kernel lacks, and 'logging level xdp "
		"info' shows the kernel's own words";

	if (code == -EPERM)
		cure = "it needs root, outside any user namespace, and the bpf system call";
	else if (code == -ENOMEM)
		cure = "lower max-subscribers, or give xhlrd more memory";
	return fail(error, "cannot load the XDP program: %s; %s", strerror(-code), cure);
}

static int load_object(struct fastpath *f, struct error *error)
{
	int code = bpf_object__load(f->skeleton->obj);

	if (!code)
		return map_all(f, error);
	fastpath_close(f);
	return fastpath_explain_refusal(code, error);
}

int fastpath_create(struct fastpath *f, const struct xhlr_settings *settings, uint32_t slot_count,
                    struct error *error)
{
	if (open_object(f, settings, slot_count, error))
		return -1;
	bpf_program__set_autoload(f->skeleton->progs.xhlr_xdp, false);
	return load_object(f, error);
}

int fastpath_load(struct fastpath *f, const struct xhlr_settings *settings, uint32_t slot_count,
                  struct error *error)
{
	return open_object(f, settings, slot_count, error) ? -1 : load_object(f, error);
}

void fastpath_close(struct fastpath *f)
{
	struct xhlr_bpf *s = f->skeleton;

	if (!s)
		return;
	unmap_memory(s->maps.bss, f->tables.control);
	unmap_memory(s->maps.xhlr_ages, f->tables.ages);
	unmap_memory(s->maps.xhlr_nodes, f->tables.nodes);
	unmap_memory(s->maps.xhlr_ingress, f->ingress);
	unmap_memory(s->maps.xhlr_assocs, f->assocs);
	unmap_memory(s->maps.xhlr_rings, f->rings);
	xhlr_bpf__destroy(s);
	*f = (struct fastpath){ 0 };
}

int fastpath_program_fd(const struct fastpath *f)
{
	return bpf_program__fd(f->skeleton->progs.xhlr_xdp);
}

int fastpath_map_fd(const struct fastpath *f, const char *name)
{
	return bpf_object__find_map_fd_by_name(f->skeleton->obj, name);
}

bool fastpath_has_map_fd(const struct fastpath *f, int fd)
{
	const struct bpf_map *map;

	bpf_object__for_each_map(map, f->skeleton->obj)
		if (bpf_map__fd(map) == fd)
			return true;
	return false;
}

uint32_t fastpath_verified_instructions(int program_fd)
{
	struct bpf_prog_info info = { 0 };
	uint32_t len = sizeof(info);

	bpf_obj_get_info_by_fd(program_fd, &info, &len);
	return info.verified_insns;
}

void fastpath_counters(const struct fastpath *f, uint64_t sums[REASON_COUNT])
{
	int cpus = libbpf_num_possible_cpus();
	uint64_t(*values)[REASON_COUNT] = zalloc(cpus * sizeof(*values));

	bpf_map_lookup_elem(bpf_map__fd(f->skeleton->maps.xhlr_counters), &(uint32_t){ 0 }, values);
	for (int reason = 0; reason < REASON_COUNT; reason++) {
		sums[reason] = 0;
		for (int cpu = 0; cpu < cpus; cpu++)
			sums[reason] += values[cpu][reason];
	}
	free(values);
}

#define REASON_NAME(id, name) #name,

const char *fastpath_reason_name(enum xhlr_reason reason)
{
	static const char *const names[] = { "answered", XHLR_PUNT_REASONS(REASON_NAME)
		                                                 XHLR_DROP_REASONS(REASON_NAME) };

	return names[reason];
}
