#include "fastpath/program.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <xdp/libxdp.h>

#include "fastpath/answer.h"
#include "fastpath/detacher.h"
#include "util/log.h"

#include "xhlr.skel.h"

/* Both libraries warn of what they then work around, such as a refused dispatcher. */
static int log_library(bool warning, const char *format, va_list args)
{
	if (log_check_level(DXDP, warning ? LOGL_INFO : LOGL_DEBUG))
		osmo_vlogp(DXDP, warning ? LOGL_INFO : LOGL_DEBUG, __FILE__, __LINE__, 0, format,
		           args);
	return 0;
}

static int log_libbpf(enum libbpf_print_level level, const char *format, va_list args)
{
	return log_library(level != LIBBPF_DEBUG, format, args);
}

static int log_libxdp(enum libxdp_print_level level, const char *format, va_list args)
{
	return log_library(level != LIBXDP_DEBUG, format, args);
}

static int open_object(struct fastpath *f, const struct xhlr_settings *settings,
                       uint32_t slot_count, struct error *error)
{
	struct xhlr_bpf *s;

	libbpf_set_print(log_libbpf);
	libxdp_set_print(log_libxdp);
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
	f->assocs = map_memory(s->maps.xhlr_assocs);
	f->rings = map_memory(s->maps.xhlr_rings);
	if (f->tables.control && f->tables.ages && f->tables.nodes && f->assocs && f->rings)
		return 0;
	fail(error, "cannot map the XDP program's memory: %s", strerror(errno));
	fastpath_close(f);
	return -1;
}

static int load_failed(struct fastpath *f, int code, struct error *error)
{
	fastpath_close(f);
	return fail(error, "cannot load the XDP program: %s; %s", strerror(-code),
	            code == -EPERM ? "it needs root"
	                           : "kernel-config/check tells what the kernel lacks, and "
	                             "'logging level xdp info' shows the kernel's own words");
}

int fastpath_load(struct fastpath *f, const struct xhlr_settings *settings, uint32_t slot_count,
                  struct error *error)
{
	int code;

	if (open_object(f, settings, slot_count, error))
		return -1;
	code = bpf_object__load(f->skeleton->obj);
	return code ? load_failed(f, code, error) : map_all(f, error);
}

/* libxdp does the loading, since under its dispatcher the program is of another type. */
static int attach(struct fastpath *f, const uint32_t *ifindexes, bool generic)
{
	struct xdp_program *program = xdp_program__from_bpf_obj(f->skeleton->obj, "xdp");
	int code = (int)libxdp_get_error(program);

	if (code)
		return code;
	f->generic = generic;
	for (int i = 0; !code && i < XHLR_INTERFACES_MAX && ifindexes[i]; i++) {
		code = xdp_program__attach(program, (int)ifindexes[i],
		                           generic ? XDP_MODE_SKB : XDP_MODE_NATIVE, 0);
		f->ifindexes[i] = code ? 0 : ifindexes[i];
	}
	xdp_program__close(program);
	return code;
}

int fastpath_attach(struct fastpath *f, const struct xhlr_settings *settings, uint32_t slot_count,
                    struct error *error)
{
	int native, generic;

	if (open_object(f, settings, slot_count, error))
		return -1;
	for (int i = 0; i < XHLR_INTERFACES_MAX && settings->ifindexes[i]; i++)
		if (!detacher_remove(settings->ifindexes[i]))
			LOGP(DXDP, LOGL_NOTICE,
			     "removed the program of a daemon that did not stop cleanly\n");
	native = attach(f, settings->ifindexes, false);
	if (!native)
		return map_all(f, error);
	fastpath_close(f);
	if (open_object(f, settings, slot_count, error))
		return -1;
	generic = attach(f, settings->ifindexes, true);
	if (generic)
		return load_failed(f, generic, error);
	LOGP(DXDP, LOGL_NOTICE, "no native XDP (%s): using generic XDP, which is slower\n",
	     strerror(-native));
	return map_all(f, error);
}

void fastpath_detach(struct fastpath *f)
{
	if (f->tables.control)
		STORE(f->tables.control->lease_until, 0);
	for (int i = 0; i < XHLR_INTERFACES_MAX; i++) {
		int code = f->ifindexes[i] ? detacher_remove(f->ifindexes[i]) : 0;

		if (code && code != -ENOENT)
			LOGP(DXDP, LOGL_ERROR, "cannot detach the XDP program: %s\n",
			     strerror(-code));
		f->ifindexes[i] = 0;
	}
}

void fastpath_close(struct fastpath *f)
{
	struct xhlr_bpf *s = f->skeleton;

	if (!s)
		return;
	fastpath_detach(f);
	unmap_memory(s->maps.bss, f->tables.control);
	unmap_memory(s->maps.xhlr_ages, f->tables.ages);

	unmap_memory(s->maps.xhlr_nodes, f->tables.nodes);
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

uint32_t fastpath_verified_instructions(const struct fastpath *f)
{
	struct bpf_prog_info info = { 0 };
	uint32_t len = sizeof(info);

	bpf_obj_get_info_by_fd(fastpath_program_fd(f), &info, &len);
	return info.verified_insns;
}

int fastpath_add_peer(struct fastpath *f, struct xhlr_peer peer, struct xhlr_path path)
{
	return bpf_map_update_elem(bpf_map__fd(f->skeleton->maps.xhlr_peers), &peer, &path,
	                           BPF_ANY);
}

int fastpath_remove_peer(struct fastpath *f, struct xhlr_peer peer)
{
	return bpf_map_delete_elem(bpf_map__fd(f->skeleton->maps.xhlr_peers), &peer);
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
