-- SPDX-License-Identifier: GPL-2.0-or-later
-- A store of this version can grow without another:
--  * `subscriber` may have more columns of text, in which NULL is none. A writer names the columns
--    that it knows, and so keeps the others.
--  * `document` may have more kinds, which a reader that does not know them leaves alone.
--  * What must not be ignored has a row in `feature`. An xhlr refuses a name that it does not know.
CREATE TABLE feature (name TEXT PRIMARY KEY) STRICT;

-- A damaged journal of version 1 could leave ages beyond 48 bits, which never match a node's. They
-- are replaced by a floor at the present time, in ticks of 100 microseconds.
UPDATE subscriber SET age = 1
    WHERE (SELECT last_age >> 48 OR age_floor >> 48 FROM meta)
    AND age >> 48;
UPDATE document SET age = 1 WHERE age >> 48;
UPDATE meta SET (last_age, age_floor) = (
        SELECT max(age) + 1, max(age) + 1 FROM (
            SELECT (strftime('%s', 'now') + 1) * 10000 AS age
            UNION ALL SELECT age FROM subscriber
            UNION ALL SELECT age FROM document))
    WHERE last_age >> 48 OR age_floor >> 48;
