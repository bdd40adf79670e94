/* What provisioning writes, and the ages that it gets. */
#include "store/age.h"
#include "store/store.h"

/* The journal goes first: it may hold the clearing of cells whose ids are now used again, and the
 * change may need room in it. */
static int enter(struct store *s, struct error *error)
{
	uint64_t began = monotonic_now();

	pthread_mutex_lock(&s->lock);
	if (cells_append(&s->cells, error))
		return -1;
	STORE(s->written_at, began);
	return 0;
}

#define WRITE(s, error, op, ...)                                                               \
	({                                                                                     \
		int result_ = enter(s, error);                                                 \
		result_ = result_ ? result_ : (s)->db->ops->op((s)->db, ##__VA_ARGS__, error); \
		pthread_mutex_unlock(&(s)->lock);                                              \
		result_;                                                                       \
	})

#define WRITE_AFTER_IMPORT(s, error, ...) \
	(store_finish_import(s, error) ? -1 : WRITE(s, error, __VA_ARGS__))

int store_finish_import(struct store *s, struct error *error)
{
	int more;

	while ((more = WRITE(s, error, finish_import)) > 0)
		;
	return more;
}

static uint64_t next_age(const struct store *s)
{
	return age_next(s->meta.last_age, s->clock());
}

static int note_age(struct store *s, uint64_t age, int result)
{
	if (!result && age > s->meta.last_age)
		s->journal.header->last_age = s->meta.last_age = age;
	return result;
}

int store_put(struct store *s, struct subscriber_row *row, struct error *error)
{
	row->age = row->age ? row->age : next_age(s);
	return note_age(s, row->age, WRITE_AFTER_IMPORT(s, error, put, row));
}

int store_remove(struct store *s, const struct subscriber_row *row, struct error *error)
{
	return WRITE_AFTER_IMPORT(s, error, remove, row);
}

int store_import(struct store *s, struct staging *staging, struct error *error)
{
	/* Not under the lock, since it may take long. */
	if (file_force(staging->path.text))
		return fail(error, "%s: %m", staging->path.text);
	staging->age = next_age(s);
	return note_age(s, staging->age, WRITE_AFTER_IMPORT(s, error, import, staging));
}

int store_put_document(struct store *s, struct document *document, struct error *error)
{
	document->age = document->kind == DOCUMENT_PROFILE ? next_age(s) : 0;
	return note_age(s, document->age, WRITE_AFTER_IMPORT(s, error, put_document, document));
}

int store_renew_ages(struct store *s, bool after_loss, struct error *error)
{
	struct database_meta meta = s->meta;

	meta.last_age = meta.age_floor = next_age(s);
	meta.losses += after_loss;
	if (note_age(s, meta.last_age, WRITE_AFTER_IMPORT(s, error, put_meta, &meta)))
		return -1;
	s->meta = meta;
	s->journal.header->losses = meta.losses;
	return 0;
}

int store_back_up(struct store *s, const char *path, struct error *error)
{
	return store_finish_import(s, error) ? -1 : s->db->ops->back_up(s->db, path, error);
}
