/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the HLR does to our copy of the data: TS 23.116 5.1, 5.2.1, 5.2.3 and TR 23.912 6.1.4. */
#include "serving/internal.h"

/* 5.7: a node without Super-Charger ignores the age. */
static void take(struct map_dialogue *d, struct visitor *v, const struct map_insert *insert)
{
	data_insert(&v->data, insert);
	if (node_of(d)->config.super_charged && insert->age.len) {
		v->age = insert->age;
		v->hlr_super_charged = true;
	}
	v->has_data = true;
	v->inserted_at = d->tcap.tcap->now;
	map_respond(d, NULL);
}

/* 5.2.2.1: data that comes with an update replaces all that was retained. */
void serving_on_insert_in_dialogue(struct map_dialogue *d, const union map_argument *argument)
{
	struct visitor *v = MAP_STATE(d, struct updating)->visitor;

	if (!d->requested) {
		map_refuse(d, MAP_UNIDENTIFIED_SUBSCRIBER);
		return;
	}
	if (!v->inserted)
		visitor_drop_data(v);
	v->inserted = true;
	take(d, v, &argument->insert);
}

/* Refuses the operation if there is no data to change. */
static struct visitor *holder_of_data(struct map_dialogue *d, digits_t imsi)
{
	struct visitor *v = serving_find(node_of(d), imsi);

	if (v && v->has_data)
		return v;
	map_refuse(d, MAP_UNIDENTIFIED_SUBSCRIBER);
	return NULL;
}

void serving_on_insert(struct map_dialogue *d, const union map_argument *argument)
{
	struct visitor *v = holder_of_data(d, argument->insert.imsi);

	if (v)
		take(d, v, &argument->insert);
}

void serving_on_delete(struct map_dialogue *d, const union map_argument *argument)
{
	struct visitor *v = holder_of_data(d, argument->delete.imsi);

	if (!v)
		return;
	data_delete(&v->data, &argument->delete);
	map_respond(d, NULL);
}

/* 5.2.3.0 */
void serving_on_cancel(struct map_dialogue *d, const union map_argument *argument)
{
	const struct map_cancel *cancel = &argument->cancel;
	struct visitor *v = serving_find(node_of(d), cancel->imsi);

	if (v && v->hlr_super_charged &&
	    cancel->cancellation_type.value != MAP_SUBSCRIPTION_WITHDRAW)
		visitor_release(node_of(d), v);
	else if (v)
		visitor_delete(node_of(d), v);
	map_respond(d, NULL);
}

/* Without an age, the next update asks for the data. All our subscribers have the one HLR. */
void serving_on_reset(struct map_dialogue *d, const union map_argument *argument)
{
	struct visitor *v;

	llist_for_each_entry(v, &node_of(d)->by_contact, by_contact) {
		v->must_update = true;
		v->age.len = 0;
	}
	map_take_note(d);
}
