/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "fastpath/attach.h"

#include <errno.h>
#include <linux/if_link.h>
#include <xdp/libxdp.h>

#include "xhlr.skel.h"

#define PROGRAM_NAME "xhlr_xdp"

/* Whether a program runs behind the dispatcher, and whether it takes jumbo frames, is fixed when it
 * is loaded. So each way that is tried needs a copy of its own. All share the daemon's maps. */
struct copy {
	struct xhlr_bpf *skeleton;      /* NULL: none is open */
	struct xdp_program *dispatched; /* NULL: it is attached directly */
};

/* Those that a device has accepted, without and with jumbo frames. */
static struct copy accepted[2];

static struct bpf_program *program_of(const struct copy *copy)
{
	return copy->skeleton->progs.xhlr_xdp;
}

static void close_copy(struct copy *copy)
{
	if (copy->dispatched)
		xdp_program__close(copy->dispatched);
	xhlr_bpf__destroy(copy->skeleton);
	*copy = (struct copy){ 0 };
}

static int open_copy(struct copy *copy, const struct fastpath *f, bool jumbo)
{
	const struct bpf_map *original = NULL;
	struct bpf_map *map;

	copy->skeleton = xhlr_bpf__open();
	if (!copy->skeleton)
		return -errno;
	bpf_object__for_each_map(map, copy->skeleton->obj) {
		int code;

		original = bpf_object__next_map(f->skeleton->obj, original);
		code = bpf_map__reuse_fd(map, bpf_map__fd(original));
		if (code)
			return code;
	}
	return jumbo ? bpf_program__set_flags(program_of(copy), BPF_F_XDP_HAS_FRAGS) : 0;
}

static int attach_copy(const struct copy *copy, struct attach_request request)
{
	uint32_t mode = request.generic ? XDP_FLAGS_SKB_MODE : XDP_FLAGS_DRV_MODE;

	if (copy->dispatched)
		return xdp_program__attach(copy->dispatched, (int)request.ifindex,
		                           request.generic ? XDP_MODE_SKB : XDP_MODE_NATIVE, 0);
	return bpf_xdp_attach((int)request.ifindex, bpf_program__fd(program_of(copy)),
	                      mode | XDP_FLAGS_UPDATE_IF_NOEXIST, NULL);
}

/* libxdp loads the copy. On a kernel that refuses its dispatcher, it attaches directly by itself.
 */
static int try_dispatcher(struct copy *copy, const struct fastpath *f,
                          struct attach_request request)
{
	struct xdp_program *program;
	int code = open_copy(copy, f, request.jumbo);

	if (code)
		return code;
	program = xdp_program__from_bpf_obj(copy->skeleton->obj, "xdp");
	code = (int)libxdp_get_error(program);
	if (code)
		return code;
	copy->dispatched = program;
	code = attach_copy(copy, request);
	if (!code && bpf_program__type(program_of(copy)) == BPF_PROG_TYPE_XDP) {
		xdp_program__close(program);
		copy->dispatched = NULL;
	}
	return code;
}

static int try_directly(struct copy *copy, const struct fastpath *f, struct attach_request request,
                        bool *loaded)
{
	int code = open_copy(copy, f, request.jumbo);

	if (!code)
		code = bpf_object__load(copy->skeleton->obj);
	*loaded = !code;
	return code ? code : attach_copy(copy, request);
}

/* From Linux 6.12 on, a program that changes packets cannot run behind the dispatcher of a libxdp
 * before 1.5.5. Nor can any where libxdp finds no BPF file system for its own pins. */
static int attach_new_copy(struct copy *copy, const struct fastpath *f,
                           struct attach_request request, bool *loaded)
{
	int code = try_dispatcher(copy, f, request);

	if (code) {
		close_copy(copy);
		code = try_directly(copy, f, request, loaded);
	}
	if (code)
		close_copy(copy);
	return code;
}

struct attach_result attach_program(const struct fastpath *f, struct attach_request request,
                                    int *program_fd)
{
	struct copy *copy = &accepted[request.jumbo];
	struct attach_result result = { .outcome = ATTACH_NOT_ACCEPTED };
	bool loaded = true;

	if (copy->skeleton)
		result.code = attach_copy(copy, request);
	else
		result.code = attach_new_copy(copy, f, request, &loaded);
	if (!loaded)
		result.outcome = ATTACH_NOT_LOADED;
	if (result.code)
		return result;
	*program_fd = bpf_program__fd(program_of(copy));
	result.outcome = copy->dispatched ? ATTACH_DISPATCHED : ATTACH_DIRECT;
	result.verified_instructions = fastpath_verified_instructions(*program_fd);
	return result;
}

/* The first of a device's programs that is ours, or that is not. */
static struct xdp_program *find_program(const struct xdp_multiprog *all, bool ours)
{
	bool alone = xdp_multiprog__is_legacy(all);
	struct xdp_program *program =
		alone ? xdp_multiprog__main_prog(all) : xdp_multiprog__next_prog(NULL, all);

	while (program && (strcmp(xdp_program__name(program), PROGRAM_NAME) == 0) != ours)
		program = alone ? NULL : xdp_multiprog__next_prog(program, all);
	return program;
}

static struct xdp_multiprog *programs_on(uint32_t ifindex)
{
	struct xdp_multiprog *all = xdp_multiprog__get_from_ifindex((int)ifindex);

	return libxdp_get_error(all) ? NULL : all;
}

int attach_remove(uint32_t ifindex)
{
	struct xdp_multiprog *all = programs_on(ifindex);
	struct xdp_program *ours = all ? find_program(all, true) : NULL;
	int code = -ENOENT;

	if (ours)
		code = xdp_program__detach(ours, (int)ifindex, xdp_multiprog__attach_mode(all), 0);
	xdp_multiprog__close(all);
	return code;
}

struct occupant attach_find_occupant(uint32_t ifindex)
{
	struct xdp_multiprog *all = programs_on(ifindex);
	const struct xdp_program *other = all ? find_program(all, false) : NULL;
	struct occupant occupant = { 0 };

	if (other) {
		OSMO_STRLCPY_ARRAY(occupant.name, xdp_program__name(other));
		occupant.dispatched = !xdp_multiprog__is_legacy(all);
	}
	xdp_multiprog__close(all);
	return occupant;
}
