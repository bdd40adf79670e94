/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a start concludes from the journal's header and the database together: how the last daemon
 * has ended, whether the database has gone back, and whether it is fit to serve from at all. */
#pragma once

#include "store/store.h"

/* Whether the journal shows that this store has been in use. A database must not be made then. */
bool recovery_expects_database(const struct journal *journal);

/* With the journal and the database open: sets s->last_shutdown, raises s->meta to what the journal
 * knows, and resumes the journal. Unless may_be_empty is set, it returns DATABASE_LOST for a
 * database that has gone back to having no subscribers, and has then written nothing. Other
 * failures are -1. */
int recovery_examine(struct store *s, bool may_be_empty, struct error *error);

/* Puts the cure behind the error of a DATABASE_LOST. */
void recovery_name_cure(const struct store *s, struct error *error);

/* These three tell the next start how this run has ended. After the first, it takes the run for
 * killed, or for lossy if the machine has started again. */
void recovery_mark_serving(struct journal *journal);
void recovery_mark_stopped(struct journal *journal);
void recovery_mark_lossy(struct journal *journal);
