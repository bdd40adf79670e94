/* A VLR or SGSN, with or without Super-Charger (TS 23.116 5.1, 5.2.2.1, 5.2.3.1). */
#pragma once

#include "map/provider.h"

struct visitor {
	digits_t imsi;
	digits_t msisdn;
	map_age_t age; /* none: the HLR has no Super-Charger */
	bool has_data;
	bool attached;
};

struct serving_node;

struct update_report {
	digits_t imsi;
	const struct map_outcome *outcome;
	bool inserted;
};

struct serving_node {
	enum domain domain;
	bool super_charged;
	digits_t number;
	digits_t msc;
	map_gsn_address_t address;
	void (*updated)(struct serving_node *node, const struct update_report *report);
	void *context;

	void *visitors;
	struct map_provider map;
};

/* The caller has set the members down to context. */
void serving_init(struct serving_node *node, struct unitdata_sink network, uint32_t max_dialogues);
void serving_destroy(struct serving_node *node);

/* The subscriber has arrived. Returns false if too many dialogues are open; else updated() will be
 * called once. */
bool serving_update(struct serving_node *node, digits_t imsi, const struct sccp_address *hlr);
/* NULL if the subscriber has never been here. */
struct visitor *serving_find(const struct serving_node *node, digits_t imsi);
void serving_forget(struct visitor *v);
