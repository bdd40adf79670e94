-- SPDX-License-Identifier: GPL-2.0-or-later
CREATE TABLE version (version integer NOT NULL);
INSERT INTO version VALUES (0);

CREATE TABLE meta (last_age bigint NOT NULL, age_floor bigint NOT NULL, losses bigint NOT NULL);
INSERT INTO meta VALUES (0, 0, 0);

-- Profiles and roaming policies.
CREATE TABLE document (
    kind smallint,
    id integer,
    name text NOT NULL,
    age bigint NOT NULL,
    body text NOT NULL,
    PRIMARY KEY (kind, id)
);

CREATE TABLE subscriber (
    imsi text COLLATE "C" PRIMARY KEY,
    msisdn text COLLATE "C" UNIQUE DEFERRABLE INITIALLY DEFERRED,
    born bigint NOT NULL,
    age bigint NOT NULL,
    profile smallint NOT NULL,
    suspended boolean NOT NULL,
    services text,
    keys text
);

-- The latest replicated record of each kind: locations, waiting messages and SQNs.
CREATE TABLE fact (
    imsi text COLLATE "C",
    kind smallint,
    fact bytea NOT NULL,
    PRIMARY KEY (imsi, kind)
) WITH (fillfactor = 80);

CREATE TABLE front_end (
    id smallint PRIMARY KEY,
    store_id bigint NOT NULL UNIQUE,
    run bigint NOT NULL,
    host text NOT NULL,
    prefixes text NOT NULL,
    seen_at timestamptz NOT NULL,
    serving_until timestamptz NOT NULL
);

-- How far each front end's journal has been written, and the state that is its own.
CREATE TABLE journal (
    front_end smallint PRIMARY KEY REFERENCES front_end ON DELETE CASCADE,
    tail bigint NOT NULL
);
CREATE TABLE cell_page (
    front_end smallint REFERENCES journal ON DELETE CASCADE,
    address bigint,
    cells bytea NOT NULL,
    PRIMARY KEY (front_end, address)
);
CREATE TABLE cell_log (
    front_end smallint REFERENCES journal ON DELETE CASCADE,
    journal_tail bigint,
    entries bytea NOT NULL,
    PRIMARY KEY (front_end, journal_tail)
);

-- The change log. A change gets its position while it commits, under the lock on the one row of
-- head. So positions become visible in their order, and a reader that has seen one has missed none
-- before it. Since that lock is taken inside COMMIT, a front end that is cut off cannot be holding it.
CREATE TABLE head (position bigint NOT NULL, released_at timestamptz NOT NULL);
INSERT INTO head VALUES (0, now());

CREATE TABLE change (
    id bigserial PRIMARY KEY,
    position bigint UNIQUE,
    token bigint NOT NULL DEFAULT random() * 4e15,
    held boolean NOT NULL DEFAULT false,
    made_at timestamptz NOT NULL DEFAULT now(),
    front_end smallint NOT NULL,
    kind smallint NOT NULL,
    age bigint NOT NULL,
    body bytea NOT NULL
);
ALTER TABLE change ALTER body SET STORAGE EXTERNAL;
CREATE INDEX ON change (id) WHERE held;
INSERT INTO change (position, front_end, kind, age, body) VALUES (0, 0, 0, 0, '');

CREATE FUNCTION place_change() RETURNS trigger LANGUAGE plpgsql SET search_path = xhlr AS $$
BEGIN
    WITH moved AS (UPDATE head SET position = position + 1 RETURNING position)
    UPDATE change SET position = moved.position, made_at = now() FROM moved WHERE id = NEW.id;
    NOTIFY xhlr;
    RETURN NULL;
END $$;

CREATE CONSTRAINT TRIGGER place AFTER INSERT OR UPDATE OF held ON change
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN (NOT NEW.held AND NEW.position IS NULL)
    EXECUTE FUNCTION place_change();
