-- What tracegen, import and synth write.

-- The options of one tracegen command. Its streams' names begin with prefix.
CREATE TABLE recipes (
  prefix TEXT PRIMARY KEY, revision INTEGER NOT NULL, kinds TEXT NOT NULL, since INTEGER,
  until INTEGER, min_size INTEGER NOT NULL, min_requests INTEGER NOT NULL, identity TEXT NOT NULL,
  spam_share REAL, city TEXT, region TEXT, top INTEGER, pop_radius REAL NOT NULL
) WITHOUT ROWID;
CREATE TABLE drawn_pops (
  prefix TEXT, asn INTEGER, name TEXT, south REAL, west REAL, north REAL, east REAL
);
CREATE TABLE recipe_counts (
  prefix TEXT, reason TEXT, count INTEGER NOT NULL, PRIMARY KEY (prefix, reason)
) WITHOUT ROWID;
CREATE TABLE spammers (
  prefix TEXT, responder TEXT, answered INTEGER, share REAL, PRIMARY KEY (prefix, responder)
) WITHOUT ROWID;

-- prefix is NULL for a stream that tracegen did not build.
CREATE TABLE stream_rows (
  id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, kind TEXT NOT NULL, requests INTEGER NOT NULL,
  bytes INTEGER NOT NULL, asn INTEGER, label TEXT, latitude REAL, longitude REAL,
  synthetic INTEGER NOT NULL, method TEXT NOT NULL, prefix TEXT
);
-- The range is NULL for a request of the whole object.
CREATE TABLE request_rows (
  stream INTEGER, seq INTEGER, time INTEGER, object INTEGER, size INTEGER,
  range_start INTEGER, range_length INTEGER, PRIMARY KEY (stream, seq)
) WITHOUT ROWID;
-- The same requests, packed, because a simulator reads rows twenty times too slowly. id is 2^24
-- times the stream's id plus the block's number.
CREATE TABLE request_blocks (id INTEGER PRIMARY KEY, requests BLOB NOT NULL);

-- tracegen numbers the study's objects from 1, in order of first sighting.
CREATE TABLE object_numbers (object INTEGER PRIMARY KEY, sha1 TEXT NOT NULL);

CREATE VIEW streams AS
SELECT name, kind, requests, bytes, asn, label, latitude, longitude, synthetic, method
FROM stream_rows;

CREATE VIEW requests AS
SELECT s.name AS stream, seq, time / 1e6 AS time, object, size, range_start, range_length
FROM stream_rows s JOIN request_rows r ON r.stream = s.id;
