-- SPDX-License-Identifier: GPL-2.0-or-later
CREATE TABLE meta (
    store_id INTEGER NOT NULL,
    last_age INTEGER NOT NULL,
    age_floor INTEGER NOT NULL,
    losses INTEGER NOT NULL,
    journal_tail INTEGER NOT NULL
) STRICT;
INSERT INTO meta VALUES (abs(random() / 2) + 1, 0, 0, 0, 0);

-- The daemon keeps IMSIs and MSISDNs unique. An index on either would have an import rewrite a page
-- for each row.
CREATE TABLE subscriber (
    id INTEGER PRIMARY KEY,
    imsi TEXT NOT NULL,
    msisdn TEXT,
    age INTEGER NOT NULL,
    profile INTEGER NOT NULL,
    suspended INTEGER NOT NULL,
    services TEXT NOT NULL,
    keys TEXT NOT NULL
) STRICT;

-- Profiles and roaming policies.
CREATE TABLE document (
    kind INTEGER NOT NULL,
    id INTEGER NOT NULL,
    name TEXT NOT NULL,
    age INTEGER NOT NULL,
    body TEXT NOT NULL,
    PRIMARY KEY (kind, id)
) STRICT;

-- What signalling writes: a checkpoint in pages, and the changes since. A page's address has its
-- table in the high 32 bits, and its number in the low ones.
CREATE TABLE cell_page (address INTEGER PRIMARY KEY, cells BLOB NOT NULL) STRICT;
CREATE TABLE cell_log (journal_tail INTEGER PRIMARY KEY, entries BLOB NOT NULL) STRICT;
