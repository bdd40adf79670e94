-- SPDX-License-Identifier: GPL-2.0-or-later
-- Front ends that have opened version 1 go on working while this step runs, and after it.
--
-- A store of this version can grow without another:
--  * `subscriber` may have more columns of text, in which NULL is none. A writer names the columns
--    that it knows, and so keeps the others. In the change log their values follow the others'.
--  * `document` may have more kinds, which a reader that does not know them leaves alone.
--  * What must not be ignored has a row in `feature`. An xhlr refuses a name that it does not know.
CREATE TABLE feature (name text PRIMARY KEY);

-- The replicated records in the body of a change, as rows for the table `fact`. A record has 96
-- bytes. Its numbers are big-endian, so the later of two records compares as the greater.
--
--   Offset  Bytes  Content
--    0       8     the IMSI, a digit in each nibble, filled up with F
--    8       6     the subscriber's generation
--   14       2     the kind, which is below 256
--   16       8     the timestamp
--   24       8     the revision
--   32      64     the data, which only the front ends read
CREATE FUNCTION replicated_records(body bytea) RETURNS TABLE (imsi text, kind integer, record bytea)
LANGUAGE sql IMMUTABLE AS $$
    SELECT rtrim(encode(substring(bytes FOR 8), 'hex'), 'f'), get_byte(bytes, 15), bytes
    FROM generate_series(1, length(body), 96) start, substring(body FROM start FOR 96) bytes
$$;

-- A damaged journal of version 1 could leave ages beyond 48 bits, which never match a node's. They
-- are replaced by a floor at the present time, in ticks of 100 microseconds.
UPDATE subscriber SET age = 1
    WHERE (SELECT (last_age | age_floor) >> 48 <> 0 FROM meta) AND age >> 48 <> 0;
UPDATE document SET age = 1 WHERE age >> 48 <> 0;
UPDATE meta SET (last_age, age_floor) = (
        SELECT max(age) + 1, max(age) + 1 FROM (
            SELECT (extract(epoch FROM now()) * 10000)::bigint AS age
            UNION ALL SELECT age FROM subscriber
            UNION ALL SELECT age FROM document) ages)
    WHERE (last_age | age_floor) >> 48 <> 0;
