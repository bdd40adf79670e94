/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "fastpath/pins.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "util/files.h"

#define PROGRAM "xhlr_xdp"
#define CONTROL "xhlr_control"

/* The names are public. */
static const char *const pinned_maps[] = { "xhlr_ages",    "xhlr_nodes", "xhlr_assocs",
	                                   "xhlr_rings",   "xhlr_peers", "xhlr_counters",
	                                   "xhlr_ingress", CONTROL };

static struct path pin_path(const char *directory, const char *name)
{
	struct path path;

	snprintf(path.text, sizeof(path.text), "%s/%s", directory, name);
	return path;
}

int pins_check(const char *directory, struct error *error)
{
	struct path parent = path_with(directory, "");
	const char *existing = access(directory, F_OK) ? dirname(parent.text) : directory;
	struct statfs fs;

	if (statfs(existing, &fs))
		return fail(error, "pin-path %s: %s; is a BPF file system mounted there?",
		            directory, strerror(errno));
	if (fs.f_type != BPF_FS_MAGIC)
		return fail(error, "pin-path %s is not in a BPF file system (mount -t bpf bpf DIR)",
		            directory);
	if (faccessat(AT_FDCWD, existing, W_OK | X_OK, AT_EACCESS))
		return fail(error, "pin-path %s: %s; let xhlrd's user write to %s", directory,
		            strerror(errno), existing);
	return 0;
}

int pins_prepare(const char *directory, struct error *error)
{
	if (pins_check(directory, error))
		return -1;
	if (mkdir(directory, 0700) && errno != EEXIST)
		return fail(error, "pin-path %s: %s", directory, strerror(errno));
	return 0;
}

int pins_recover(const char *directory, uint64_t store_id, const struct ring_reader *reader,
                 bool *found, struct error *error)
{
	int fd = bpf_obj_get(pin_path(directory, "xhlr_rings").text);
	struct bpf_map_info info = { 0 };
	uint32_t len = sizeof(info);
	struct xhlr_ring *rings;
	size_t size;
	int result = 0;

	*found = false;
	if (fd < 0)
		return errno == ENOENT ? 0 : fail(error, "%s: %s", directory, strerror(errno));
	bpf_obj_get_info_by_fd(fd, &info, &len);
	size = (size_t)info.value_size * info.max_entries;
	rings = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	close(fd);
	if (rings == MAP_FAILED)
		return fail(error, "cannot read the rings in %s: %s", directory, strerror(errno));
	*found = rings->layout >= 1 && rings->layout <= XHLR_RING_LAYOUT &&
	         rings->store_id == store_id;
	if (*found &&
	    rings_drain_left(rings, info.value_size, info.max_entries, reader) != RINGS_DRAINED)
		result = fail(error,
		              "the store does not take the locations that the last daemon left");
	munmap(rings, size);
	return result;
}

void pins_remove(const char *directory)
{
	for (size_t i = 0; i < ARRAY_SIZE(pinned_maps); i++)
		unlink(pin_path(directory, pinned_maps[i]).text);
	unlink(pin_path(directory, PROGRAM).text);
}

/* By renaming, so that a crash here leaves the old rings or the new. */
static int replace_pin(const char *directory, const char *name, int fd, struct error *error)
{
	struct path spare = pin_path(directory, "new");
	struct path path = pin_path(directory, name);

	unlink(spare.text);
	if (bpf_obj_pin(fd, spare.text) || rename(spare.text, path.text))
		return fail(error, "cannot pin %s: %s", path.text, strerror(errno));
	return 0;
}

int pins_create(const char *directory, struct fastpath *f, uint64_t store_id, struct error *error)
{
	f->rings->layout = XHLR_RING_LAYOUT;
	f->rings->store_id = store_id;
	for (size_t i = 0; i < ARRAY_SIZE(pinned_maps); i++) {
		const char *name = pinned_maps[i];
		int fd = fastpath_map_fd(f, strcmp(name, CONTROL) == 0 ? ".bss" : name);

		if (replace_pin(directory, name, fd, error))
			return -1;
	}
	return 0;
}

int pins_put_program(const char *directory, int program_fd, struct error *error)
{
	return replace_pin(directory, PROGRAM, program_fd, error);
}
