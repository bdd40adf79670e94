#include "fastpath/pins.h"

#include <bpf/bpf.h>
#include <errno.h>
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
static const char *const pinned[] = { "xhlr_ages",  "xhlr_nodes",    "xhlr_assocs", "xhlr_rings",
	                              "xhlr_peers", "xhlr_counters", CONTROL,       PROGRAM };

static int pinned_fd(const struct fastpath *f, const char *name)
{
	if (!strcmp(name, PROGRAM))
		return fastpath_program_fd(f);
	return fastpath_map_fd(f, strcmp(name, CONTROL) ? name : ".bss");
}

static struct path pin_path(const char *directory, const char *name)
{
	struct path path;

	snprintf(path.text, sizeof(path.text), "%s/%s", directory, name);
	return path;
}

int pins_prepare(const char *directory, struct error *error)
{
	struct statfs fs;

	if ((mkdir(directory, 0700) && errno != EEXIST) || statfs(directory, &fs))
		return fail(error, "pin-path %s: %s; is a BPF file system mounted there?",
		            directory, strerror(errno));
	if (fs.f_type != BPF_FS_MAGIC)
		return fail(error, "pin-path %s is not in a BPF file system (mount -t bpf bpf DIR)",
		            directory);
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
	*found = rings->layout == XHLR_RING_LAYOUT && rings->store_id == store_id;
	if (*found &&
	    rings_drain(rings, size / sizeof(*rings), NEVER, SIZE_MAX, reader) != RINGS_DRAINED)
		result = fail(error,
		              "the store does not take the locations that the last daemon left");
	munmap(rings, size);
	return result;
}

void pins_remove(const char *directory)
{
	for (size_t i = 0; i < ARRAY_SIZE(pinned); i++)
		unlink(pin_path(directory, pinned[i]).text);
}

int pins_create(const char *directory, struct fastpath *f, uint64_t store_id, struct error *error)
{
	struct path spare = pin_path(directory, "new");

	f->rings->layout = XHLR_RING_LAYOUT;
	f->rings->store_id = store_id;
	/* By renaming, so that a crash here leaves the old rings or the new. */
	unlink(spare.text);
	for (size_t i = 0; i < ARRAY_SIZE(pinned); i++) {
		struct path path = pin_path(directory, pinned[i]);

		if (bpf_obj_pin(pinned_fd(f, pinned[i]), spare.text) ||
		    rename(spare.text, path.text))
			return fail(error, "cannot pin %s: %s", path.text, strerror(errno));
	}
	return 0;
}
