#include <stdlib.h>

#include "hlr/hlr.h"

#define IDENTITY_LEN offsetof(struct place, reset_owed)
/* Collecting reads every subscriber. */
#define COLLECT_INTERVAL (10 * SECONDS)

/* The slot with this place, or the free one where it would go. */
static place_id *probe(struct places *places, const struct place *place)
{
	uint64_t words[CELL_SIZE / 8];
	uint32_t i;

	memcpy(words, place, sizeof(words));
	i = digits_hash(words[0] + 3 * words[1] + 5 * words[2], PLACE_SLOTS);
	while (places->slots[i] &&
	       memcmp(&places->cells[places->slots[i]], place, IDENTITY_LEN) != 0)
		i = (i + 1) % PLACE_SLOTS;
	return &places->slots[i];
}

void places_index(struct places *places)
{
	memset(places->slots, 0, sizeof(places->slots));
	places->next_free = 1;
	for (uint32_t id = 1; id < PLACES_MAX; id++)
		if (places->cells[id].node)
			*probe(places, &places->cells[id]) = id;
}

void places_save(struct hlr *hlr, place_id id)
{
	hlr_journal(hlr, CELLS_PLACE, id, &hlr->places->cells[id]);
}

static void mark_used(const struct hlr *hlr, bool *used)
{
	const struct subscribers *all = &hlr->subscribers;

	for (uint32_t id = 0; id < LOAD(all->id_limit); id++) {
		const struct mobility *m = &all->by_id[id].mobility;

		for (int domain = 0; domain < DOMAIN_COUNT; domain++)
			used[m->place[domain]] = used[m->spared[domain]] = true;
		for (int i = 0; m->waiting && i < CENTRES_MAX; i++)
			used[all->extras[id].centres[i]] = true;
	}
}

/* The store need not hear of it: a cell that comes back is merely unused again. */
static void collect(struct hlr *hlr)
{
	struct places *places = hlr->places;
	bool *used;

	if (places->collected_at && hlr_now(hlr) < places->collected_at + COLLECT_INTERVAL)
		return;
	places->collected_at = hlr_now(hlr);
	used = zalloc(PLACES_MAX * sizeof(*used));
	mark_used(hlr, used);
	for (uint32_t id = 1; id < PLACES_MAX; id++)
		if (!used[id] && !places->cells[id].reset_owed)
			places->cells[id] = (struct place){ 0 };
	free(used);
	places_index(places);
}

static bool find_free(struct places *places)
{
	while (places->next_free < PLACES_MAX && places->cells[places->next_free].node)
		places->next_free++;
	return places->next_free < PLACES_MAX;
}

place_id places_intern(struct hlr *hlr, const struct place *place)
{
	struct places *places = hlr->places;
	place_id id = *probe(places, place);

	if (id)
		return id;
	if (!find_free(places))
		collect(hlr);
	if (!find_free(places))
		return 0;
	id = places->next_free;
	places->cells[id] = *place;
	*probe(places, place) = id;
	places_save(hlr, id);
	return id;
}
