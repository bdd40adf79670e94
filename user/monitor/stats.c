/* The counters and gauges as JSON. */
#include "cluster/cluster.h"
#include "util/counters.h"

static json_t *group_of(json_t *root, const char *group)
{
	if (!json_object_get(root, group))
		json_object_set_new(root, group, json_object());
	return json_object_get(root, group);
}

static void set(json_t *root, const char *group, const char *name, uint64_t value)
{
	json_object_set_new(group_of(root, group), name, json_integer((json_int_t)value));
}

/* The socket link has no program, and all its counts are 0. */
static json_t *fast_path_json(const struct fastpath *f)
{
	const char *mode = !f ? "none" : f->generic ? "generic" : "native";
	uint64_t counts[REASON_COUNT] = { 0 };
	json_t *json;

	if (f)
		fastpath_counters(f, counts);
	json = json_pack("{sb ss sb sI}", "enabled", f && f->tables.control->enabled, "mode", mode,
	                 "tracing", f && f->tables.control->tracing, "answered",
	                 (json_int_t)counts[REASON_NONE]);
	for (int reason = REASON_NONE + 1; reason < REASON_COUNT; reason++)
		set(json, reason < REASON_FIRST_DROP ? "punted" : "dropped",
		    fastpath_reason_name(reason), counts[reason]);
	return json;
}

static void add(json_t *map, const char *group, const char *name, uint64_t count)
{
	set(map, group, name,
	    count + json_integer_value(json_object_get(group_of(map, group), name)));
}

static json_t *map_json(void)
{
	json_t *map = json_object();

	for (int code = 0; code < COUNTED_CODES; code++) {
		const struct map_operation_type *type = map_operation_type(code);
		const char *error =
			strchr(map_error_name(code), ' ') ? "other" : map_error_name(code);

		if (type) {
			set(map, "operations_received", type->name,
			    counters.map_operations_received[code]);
			set(map, "operations_sent", type->name, counters.map_operations_sent[code]);
		}
		add(map, "errors_received", error, counters.map_errors_received[code]);
		add(map, "errors_sent", error, counters.map_errors_sent[code]);
	}
	return map;
}

/* As Prometheus has them: each bucket counts all that took no longer than its bound. */
static json_t *histogram_json(const struct histogram *h)
{
	json_t *buckets = json_array();
	json_int_t count = 0;

	for (int i = 0; i < HISTOGRAM_BUCKETS; i++) {
		count += (json_int_t)h->buckets[i];
		if (i < HISTOGRAM_BUCKETS - 1)
			json_array_append_new(buckets,
			                      json_pack("{sI sI}", "up_to_us",
			                                (json_int_t)(HISTOGRAM_FIRST << i) / 1000,
			                                "count", count));
	}
	return json_pack("{sI sI so}", "count", count, "sum_us", (json_int_t)h->sum / 1000,
	                 "buckets", buckets);
}

static void add_store(json_t *root, const struct store *store)
{
	set(root, "store", "journal_entries", journal_used(&store->journal));
	set(root, "store", "journal_syncs", LOAD(store->journal.syncs));
	set(root, "store", "log_entries", LOAD(store->cells.log_entries));
	set(root, "store", "lag_ms", store_lag(store) / MILLISECONDS);
	json_object_set_new(group_of(root, "store"), "failing", json_boolean(LOAD(store->failing)));
}

#define SET_COUNTER(group, name, help) set(root, #group, #name, counters.group##_##name);

static enum http_status read_stats(struct call *c)
{
	const struct xdp_link *xdp = c->provision->xdp;
	const struct hlr *hlr = c->provision->hlr;
	json_t *root = json_pack("{sb so}", "reachable", hlr->link->ops->reachable(hlr->link, 0),
	                         "fast_path", fast_path_json(xdp ? &xdp->fastpath : NULL));

	set(root, "hlr", "subscribers", LOAD(hlr->subscribers.count));
	set(root, "hlr", "max_subscribers", hlr->subscribers.capacity);
	set(root, "hlr", "nodes", hlr->nodes->count);
	set(root, "hlr", "review_remaining", hlr->review.remaining);
	set(root, "hlr", "notices_pending", hlr->notices.count);
	set(root, "sctp", "associations", xdp ? xdp->stack.endpoint.open_count : 0);
	set(root, "tcap", "dialogues", hlr->map.tcap.open_count);
	COUNTERS(SET_COUNTER)
	json_object_set_new(root, "map", map_json());
	json_object_set_new(root, "latency", histogram_json(&counters.latency));
	json_object_set_new(root, "propagation", histogram_json(&counters.propagation));
	if (c->provision->cluster)
		json_object_update_new(group_of(root, "cluster"),
		                       cluster_json(c->provision->cluster));
	add_store(root, c->provision->store);
	c->out = root;
	return HTTP_OK;
}

enum http_status stats_get(struct call *c)
{
	return provision_read(c, read_stats, false);
}
