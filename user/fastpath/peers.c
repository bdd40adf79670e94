/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The map from peers to slots. It is a file of its own so that the fuzzers can take its place. */
#include "fastpath/program.h"

#include <bpf/bpf.h>

#include "xhlr.skel.h"

int fastpath_add_peer(struct fastpath *f, struct xhlr_peer peer, struct xhlr_path path)
{
	return bpf_map_update_elem(bpf_map__fd(f->skeleton->maps.xhlr_peers), &peer, &path,
	                           BPF_ANY);
}

int fastpath_remove_peer(struct fastpath *f, struct xhlr_peer peer)
{
	return bpf_map_delete_elem(bpf_map__fd(f->skeleton->maps.xhlr_peers), &peer);
}
