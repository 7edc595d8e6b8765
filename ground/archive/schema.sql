-- Version 1. Times are UTC as Unix seconds, by the station's clock unless they say otherwise.

CREATE TABLE frames (
    id INTEGER PRIMARY KEY,
    digest BLOB NOT NULL UNIQUE,
    direction TEXT NOT NULL CHECK (direction IN ('up', 'down')),
    first_unix_s REAL NOT NULL,
    last_unix_s REAL NOT NULL,
    copies INTEGER NOT NULL DEFAULT 1,
    raw BLOB NOT NULL,
    authentic INTEGER NOT NULL,
    request INTEGER NOT NULL,
    satellite_unix_s REAL,
    kind TEXT,
    decoded TEXT
);
CREATE INDEX frames_by_time ON frames (direction, authentic, first_unix_s);
CREATE INDEX frames_by_kind ON frames (kind, authentic, first_unix_s);

CREATE TABLE commands (
    id INTEGER PRIMARY KEY,
    request INTEGER NOT NULL,
    kind TEXT NOT NULL,
    decoded TEXT NOT NULL,
    words TEXT NOT NULL,
    is_query INTEGER NOT NULL,
    sent_unix_s REAL NOT NULL,
    tries INTEGER NOT NULL DEFAULT 1,
    outcome TEXT NOT NULL DEFAULT 'sent',
    detail TEXT NOT NULL DEFAULT '',
    ended_unix_s REAL,
    UNIQUE (request, kind)
);

CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    heard_unix_s REAL NOT NULL,
    start INTEGER,
    number INTEGER,
    satellite_unix_s REAL,
    monotonic_s INTEGER NOT NULL,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    detail TEXT NOT NULL
);
CREATE INDEX events_by_identity ON events (monotonic_s, name);
CREATE INDEX events_by_start ON events (start, number);
CREATE INDEX events_by_time ON events (coalesce(satellite_unix_s, heard_unix_s));

-- The flight recorder's rows. `start` is 0 for one that has a time.
CREATE TABLE recorded (
    start INTEGER NOT NULL,
    time_ms INTEGER NOT NULL,
    monotonic_ms INTEGER NOT NULL,
    every_s REAL NOT NULL,
    fields TEXT NOT NULL,
    PRIMARY KEY (start, time_ms, monotonic_ms)
) WITHOUT ROWID;

-- What is plotted, packed so that a month is read at once. It repeats what the others hold.
CREATE TABLE samples (time_unix_s REAL PRIMARY KEY, packed BLOB NOT NULL) WITHOUT ROWID;

CREATE TABLE modules (label TEXT PRIMARY KEY, heard_unix_s REAL NOT NULL, decoded TEXT NOT NULL);
CREATE TABLE parameters (key TEXT PRIMARY KEY, heard_unix_s REAL NOT NULL, value TEXT NOT NULL);
CREATE TABLE elements (epoch_unix_s REAL PRIMARY KEY, norad INTEGER NOT NULL, tle TEXT NOT NULL);

CREATE TABLE jobs (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    lane TEXT NOT NULL,
    operation TEXT NOT NULL,
    words TEXT NOT NULL,
    request INTEGER NOT NULL,
    added_unix_s REAL NOT NULL,
    state TEXT NOT NULL DEFAULT 'waiting',
    detail TEXT NOT NULL DEFAULT '',
    begun INTEGER NOT NULL DEFAULT 0,
    done_bytes INTEGER NOT NULL DEFAULT 0,
    total_bytes INTEGER NOT NULL DEFAULT 0,
    changed_unix_s REAL NOT NULL
);
CREATE INDEX jobs_by_state ON jobs (state);
CREATE INDEX jobs_by_request ON jobs (request);
