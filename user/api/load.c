/* Fills the HLR from the store. */
#include <stdlib.h>

#include "api/provision.h"

static int load_subscriber(void *service, const struct subscriber_row *row, struct error *error)
{
	struct subscription *old;

	return publish_quietly(((struct service *)service)->hlr, row, &old, error) ? 0 : -1;
}

/* Written out in full, so that it stays the same if what is built in ever changes. */
static int create_default_profile(struct service *service, struct error *error)
{
	json_t *json = services_json(service->hlr, &services_built_in);
	char *body = json_dumps(json, JSON_COMPACT);
	struct document document = { .kind = DOCUMENT_PROFILE,
		                     .name = DEFAULT_PROFILE,
		                     .body = body };
	int result = store_put_document(service->store, &document, error);

	if (!result)
		result = document_load(service, &document, error);
	free(body);
	json_decref(json);
	return result;
}

int service_load(struct service *service, struct error *error)
{
	const struct database_meta *meta = &service->store->meta;
	struct cell_array arrays[CELL_TABLES];
	struct hlr *hlr = service->hlr;

	if (meta->id_limit > hlr->config->max_subscribers)
		return fail(error, "this store needs max-subscribers of at least %llu",
		            (unsigned long long)meta->id_limit);
	hlr_cell_arrays(hlr, arrays);
	if (store_load(service->store, arrays,
	               &(struct row_visitor){ document_load, load_subscriber, service }, error) ||
	    (!hlr->profiles[0] && create_default_profile(service, error)))
		return -1;
	hlr_set_ages(hlr, meta->age_floor, meta->losses);
	hlr_loaded(hlr);
	return 0;
}
