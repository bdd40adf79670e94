/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sccp/reassembly.h"

#include "util/problem.h"

/* 4.1.1.2.2: the calling address, the origin and the local reference name a message. */
static bool belongs(const struct sccp_partial *p, const struct sccp_message *m)
{
	const struct sccp_address *calling = &m->unitdata.calling;

	return p->last.reference == m->segment.reference &&
	       p->unitdata.route.point_code == m->unitdata.route.point_code &&
	       p->unitdata.calling.len == calling->len &&
	       !memcmp(p->unitdata.calling.bytes, calling->bytes, calling->len);
}

static void abandon(struct sccp_reassembly *r, struct sccp_partial *p)
{
	PROBLEM(sccp_reassembly_failed, DSCCP,
	        "giving up a segmented message from %s: a segment is missing, or it is too long",
	        PARTY(&p->unitdata.calling));
	p->expires = 0;
	r->failed(r, &p->first, SCCP_SEGMENTATION_FAILURE);
}

static struct sccp_partial *find(struct sccp_reassembly *r, const struct sccp_message *m,
                                 uint64_t now)
{
	struct sccp_partial *vacant = NULL;

	for (struct sccp_partial *p = r->partials; p < r->partials + SCCP_REASSEMBLIES_MAX; p++) {
		if (p->expires && (p->expires <= now || (m->segment.first && belongs(p, m))))
			abandon(r, p);
		if (p->expires && belongs(p, m))
			return p;
		if (!p->expires && !vacant)
			vacant = p;
	}
	return m->segment.first ? vacant : NULL;
}

static void start(struct sccp_partial *p, const struct sccp_message *m, uint64_t now)
{
	p->expires = now + SCCP_T_REASSEMBLY;
	p->first = *m;
	p->first.unitdata.data.data = p->data;
	p->unitdata = m->unitdata;
	p->unitdata.protocol_class = m->segment.protocol_class;
	p->unitdata.data = (struct bytes){ p->data, 0 };
}

const struct unitdata *sccp_reassemble(struct sccp_reassembly *r,
                                       const struct sccp_message *segment, uint64_t now)
{
	struct sccp_partial *p = find(r, segment, now);
	struct bytes data = segment->unitdata.data;

	if (!p) {
		PROBLEM(sccp_reassembly_failed, DSCCP, "dropping a segment from %s: %s",
		        PARTY(&segment->unitdata.calling),
		        segment->segment.first ? "too many messages are being reassembled"
		                               : "the first has not come");
		r->failed(r, segment, SCCP_CANNOT_REASSEMBLE);
		return NULL;
	}
	if (segment->segment.first) {
		start(p, segment, now);
	} else if (segment->segment.remaining + 1 != p->last.remaining ||
	           p->unitdata.data.len + data.len > sizeof(p->data)) {
		abandon(r, p);
		return NULL;
	}
	bytes_copy(p->data + p->unitdata.data.len, data);
	p->unitdata.data.len += data.len;
	p->last = segment->segment;
	if (p->last.remaining)
		return NULL;
	p->expires = 0;
	return &p->unitdata;
}
