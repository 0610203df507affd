-- Stores each fact once, and packs the long tables. This file only lays out the tables: the rows of
-- an older study are carried over by db/copying/.
--
-- A block holds 64 rows column by column. The build expands four macros:
--   packed(x) declares x_base, x_width and x. Each value is x_base plus a number of x_width bytes in
--     the blob x, written in binary-coded decimal, since hex() is how plain SQL can read a number
--     from a blob. With a width of 0, all equal x_base and x is their count. With 10, each is its
--     high and its low 32 bits, in 5 bytes each.
--   unpack(b.x, i) is the i-th value, from 0.
--   variant(b.x, i) is the row of servent_rows or file_rows that x and x_variant name there.
--   sha1_of(f) is the hash of a row of file_rows.

DROP VIEW queries;
DROP VIEW hits;
DROP VIEW results;
DROP VIEW objects;
DROP VIEW replicas;
DROP VIEW hours;
DROP VIEW peers;
DROP VIEW requests;
DROP TABLE query_rows;
DROP TABLE hit_rows;
DROP TABLE result_rows;
DROP TABLE replica_rows;
DROP TABLE object_rows;
DROP TABLE peer_rows;
DROP TABLE request_rows;
DROP TABLE request_blocks;
DROP TABLE object_numbers;

-- db/state.h says what each is.
DELETE FROM state WHERE name = 'folded_hit';
UPDATE state SET value = 0 WHERE name = 'numbered';
INSERT INTO state (name, value) SELECT column1, 0 FROM (VALUES
  ('hits'), ('logged'), ('last_object'), ('last_peer'), ('located_peer'), ('atlas'),
  ('relocations'), ('numbers'), ('numbered_until'), ('peers'), ('objects'), ('object_bytes'),
  ('conflicts'), ('replicas'), ('replica_bytes'));

-- 1, 2, 3 and so on. Joined to blocks, it gives a view one row for each, in order and by key.
CREATE TABLE counter_rows (n INTEGER PRIMARY KEY);

ALTER TABLE hour_rows ADD COLUMN requests INTEGER DEFAULT 0;
ALTER TABLE hour_rows ADD COLUMN searches INTEGER DEFAULT 0;
ALTER TABLE hour_rows ADD COLUMN out_of_band_searches INTEGER DEFAULT 0;
ALTER TABLE hour_rows ADD COLUMN answered INTEGER DEFAULT 0;
ALTER TABLE hour_rows ADD COLUMN answered_out_of_band INTEGER DEFAULT 0;
ALTER TABLE hour_rows ADD COLUMN unheard INTEGER DEFAULT 0;
ALTER TABLE hour_rows ADD COLUMN new_peers INTEGER DEFAULT 0;
ALTER TABLE hour_rows ADD COLUMN new_objects INTEGER DEFAULT 0;
ALTER TABLE hour_rows ADD COLUMN new_replicas INTEGER DEFAULT 0;
-- The hour's hits lie between these two.
ALTER TABLE hour_rows ADD COLUMN first_hit INTEGER DEFAULT 9223372036854775807;
ALTER TABLE hour_rows ADD COLUMN last_hit INTEGER DEFAULT 0;
CREATE TABLE vendor_counts (vendor TEXT PRIMARY KEY, hits INTEGER NOT NULL) WITHOUT ROWID;

-- Copies of a query and its hits share a row. A GUID that comes back much later, or with other text,
-- gets another, which spares the table an index.
CREATE TABLE search_rows (id INTEGER PRIMARY KEY, guid BLOB, text TEXT, sha1 TEXT);
-- source and link are 0 for a packet capture. path is 2 * (256 * ttl + hops) + out_of_band.
CREATE TABLE query_blocks (
  id INTEGER PRIMARY KEY, count INTEGER, packed(time), packed(search), packed(path), packed(source),
  packed(link)
);

-- Hit n is in block (n - 1) / 64. A row of a request log is a hit with one result, and its line as
-- the link. start has one value more than the block has hits, and says where the results of each
-- begin in the last three columns. mark is 2 for a replica's first sighting, 1 for a later one, and
-- 0 for a result that is no replica; it is 4 more for a partial file with no bytes.
CREATE TABLE hit_blocks (
  id INTEGER PRIMARY KEY, count INTEGER, packed(time), packed(search), packed(peer),
  packed(peer_variant), packed(hops), packed(source), packed(link), packed(start), packed(object),
  packed(object_variant), packed(mark)
);
-- What few results have. A result's id is 256 * (hit - 1) + its position in the hit.
CREATE TABLE result_extra_rows (
  id INTEGER PRIMARY KEY, alternates TEXT, partial INTEGER, available INTEGER
);
-- Hits that name a private address, and came straight from a public one.
CREATE TABLE sender_rows (hit INTEGER PRIMARY KEY, peer INTEGER NOT NULL);
-- Such hits, until the log that says whose their link was is read.
CREATE TABLE unplaced_hit_rows (
  hit INTEGER PRIMARY KEY, time INTEGER, source INTEGER, link INTEGER, ip TEXT
);

-- first_seen is NULL for an address at which no hit is placed.
CREATE TABLE peer_rows (
  ip TEXT PRIMARY KEY, id INTEGER, first_seen INTEGER, location INTEGER
) WITHOUT ROWID;
-- Peers that geoip has located, and whose first_seen has changed since.
CREATE TABLE moved_peer_rows (ip TEXT PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE private_responder_rows (id INTEGER PRIMARY KEY, guid BLOB NOT NULL UNIQUE);

-- servent_rows has each variant of a peer, and file_rows each of an object. Variant 0 has its
-- owner's id, and variant v has -(2^31 * owner + v). A result with no hash is a variant of object 0.
-- private_responder is NULL where the address is public, and so is the responder itself.
CREATE TABLE servent_rows (
  id INTEGER PRIMARY KEY, ip TEXT, port INTEGER, guid BLOB, vendor TEXT, firewalled INTEGER,
  private_responder INTEGER
);
-- hash_start is enough of the hash to find the object's row.
CREATE TABLE file_rows (id INTEGER PRIMARY KEY, hash_start TEXT, size INTEGER, name TEXT);

-- A sighting is 256 times the time plus the position in the hit. sizes counts the different sizes
-- that the replicas claim.
CREATE TABLE object_rows (
  sha1 TEXT PRIMARY KEY, id INTEGER, size INTEGER, sighting INTEGER, replicas INTEGER, sizes INTEGER
) WITHOUT ROWID;
-- Only for objects whose replicas have ever disagreed.
CREATE TABLE size_claim_rows (
  object INTEGER, size INTEGER, replicas INTEGER NOT NULL, PRIMARY KEY (object, size)
) WITHOUT ROWID;
-- id is 2^32 * object + the responder: 2 * peer, or 2 * private_responder + 1. result is that of its
-- first sighting. A sighting with no bytes counts only where there is no other, and then has the
-- highest bit set, here and in object_rows.
CREATE TABLE replica_rows (id INTEGER PRIMARY KEY, result INTEGER);

-- The database has been asked about every peer up to this one.
ALTER TABLE geo_database_rows ADD COLUMN asked_peer INTEGER NOT NULL DEFAULT 0;

-- The objects by their numbers in tracegen's streams, as they were when it last ran.
CREATE TABLE number_blocks (
  id INTEGER PRIMARY KEY, count INTEGER, packed(object), packed(size), packed(sighting)
);

-- A track is a list of requests, which streams that have the same requests share. A block's id is
-- 2^26 * track + its number. length is 0 for a request of the whole object.
ALTER TABLE stream_rows ADD COLUMN track INTEGER;
CREATE TABLE request_blocks (
  id INTEGER PRIMARY KEY, count INTEGER, packed(time), packed(object), packed(size), packed(start),
  packed(length)
);

-- What lets tracegen add to its streams. A route is the replicas of one AS and place. digest is the
-- sum of their hashes, and the rest are the streams of each kind that they are in.
CREATE TABLE route_rows (
  prefix TEXT, number INTEGER, asn INTEGER, place INTEGER, requests INTEGER, bytes INTEGER,
  digest INTEGER, in_all INTEGER, in_as INTEGER, in_city INTEGER, in_pop INTEGER,
  in_country INTEGER, PRIMARY KEY (prefix, number)
) WITHOUT ROWID;
-- Digests of the filters, and of the geography, that the routes were made with.
ALTER TABLE recipes ADD COLUMN filters INTEGER;
ALTER TABLE recipes ADD COLUMN geography INTEGER;

CREATE TABLE sim_traffic (
  stream TEXT NOT NULL, policy TEXT NOT NULL, cache_bytes INTEGER NOT NULL, options TEXT NOT NULL,
  interval INTEGER NOT NULL, fetched_bytes INTEGER, net_saving REAL,
  PRIMARY KEY (stream, policy, cache_bytes, options, interval)
) WITHOUT ROWID;
CREATE TRIGGER forget_traffic AFTER DELETE ON stream_rows
BEGIN
  DELETE FROM sim_traffic WHERE stream = old.name;
END;

-- The views that end in _rows are inner ones too. SQLite works out a subquery only where its column
-- is used, but it makes every join, so what a query may not need is a subquery.

CREATE VIEW query_rows AS
SELECT unpack(b.time, n - 1) AS time, s.guid, s.text, unpack(b.path, n - 1) >> 1 & 255 AS hops,
       unpack(b.path, n - 1) >> 9 AS ttl, unpack(b.path, n - 1) & 1 AS out_of_band, s.sha1,
       nullif(unpack(b.source, n - 1), 0) AS source, nullif(unpack(b.link, n - 1), 0) AS link
FROM query_blocks b
CROSS JOIN counter_rows ON n <= b.count
CROSS JOIN search_rows s ON s.id = unpack(b.search, n - 1);

-- likelihood() makes the planner prefer a bound that the query itself gives.
CREATE VIEW hit_rows AS
SELECT n AS id, b.id AS block, unpack(b.time, n - 1 & 63) AS time,
       unpack(b.search, n - 1 & 63) AS search,
       variant(b.peer, n - 1 & 63) AS servent,
       unpack(b.hops, n - 1 & 63) AS hops, nullif(unpack(b.source, n - 1 & 63), 0) AS source,
       nullif(unpack(b.link, n - 1 & 63), 0) AS link, unpack(b.start, n - 1 & 63) AS first_result,
       unpack(b.start, (n - 1 & 63) + 1) AS end_result, b.object_base, b.object_width, b.object,
       b.object_variant_base, b.object_variant_width, b.object_variant, b.mark_base, b.mark_width,
       b.mark
FROM counter_rows CROSS JOIN hit_blocks b ON b.id = n - 1 >> 6
WHERE likelihood(n <= (SELECT value FROM state WHERE name = 'hits'), 1.0);

CREATE VIEW result_rows AS
SELECT h.id AS hit, c.n - 1 - h.first_result AS position, h.time, h.servent,
       sha1_of(f) AS sha1, f.size, f.name, unpack(h.mark, c.n - 1) AS mark
FROM hit_rows h
CROSS JOIN counter_rows c ON c.n > h.first_result AND c.n <= h.end_result
CROSS JOIN file_rows f ON f.id = variant(h.object, c.n - 1);

CREATE VIEW queries AS
SELECT time / 1e6 AS time, lower(hex(guid)) AS guid, text, CAST(hops AS INTEGER) AS hops,
       CAST(ttl AS INTEGER) AS ttl, CAST(out_of_band AS INTEGER) AS out_of_band, sha1,
       CAST(source AS INTEGER) AS run, CAST(link AS INTEGER) AS link
FROM query_rows;

CREATE VIEW hits AS
SELECT time / 1e6 AS time, (SELECT lower(hex(guid)) FROM search_rows WHERE id = h.search) AS guid, ip,
       port, vendor, h.id AS hit, lower(hex(v.guid)) AS servent, hops, firewalled,
       CAST(source AS INTEGER) AS run, CAST(link AS INTEGER) AS link
FROM hit_rows h LEFT JOIN servent_rows v ON v.id = h.servent
WHERE NOT (SELECT value FROM state WHERE name = 'logged');

CREATE VIEW results AS
SELECT time / 1e6 AS time, (SELECT ip FROM servent_rows WHERE id = r.servent) AS ip, sha1, size, name,
       hit, (SELECT alternates FROM result_extra_rows WHERE id = 256 * (hit - 1) + position) AS alternates
FROM result_rows r WHERE NOT (SELECT value FROM state WHERE name = 'logged');

-- LIMIT keeps the blocks out of the sort, and each file is then looked up once, in order.
CREATE VIEW files AS
WITH counted AS MATERIALIZED (
  SELECT file, count(*) AS results
  FROM (SELECT variant(h.object, c.n - 1) AS file FROM hit_blocks h
        CROSS JOIN counter_rows c ON c.n <= unpack(h.start, h.count) LIMIT -1)
  GROUP BY file
)
SELECT sha1_of(f) AS sha1, size, name, results FROM counted CROSS JOIN file_rows f ON f.id = file;

CREATE VIEW partial_results AS
SELECT hit, sha1, size, name, available
FROM result_extra_rows e CROSS JOIN result_rows ON hit = (e.id >> 8) + 1 AND position = e.id & 255
WHERE partial;

CREATE VIEW placed_hits AS SELECT hit, ip FROM sender_rows JOIN servent_rows ON id = peer;

CREATE VIEW logged_requests AS
SELECT time / 1e6 AS time, (SELECT ip FROM servent_rows WHERE id = r.servent) AS ip, name AS object,
       size, sha1
FROM result_rows r WHERE (SELECT value FROM state WHERE name = 'logged');

CREATE VIEW searches AS
SELECT lower(hex(guid)) AS guid, coalesce(min(asked), min(answered)) / 1e6 AS time, min(text) AS text,
       count(answered) AS hits, count(DISTINCT responder) AS responders, count(asked) AS queries
FROM (SELECT guid, time AS asked, NULL AS answered, text, NULL AS responder FROM query_rows
      UNION ALL
      SELECT s.guid, NULL, h.time, NULL, coalesce(v.private_responder, v.ip)
      FROM hit_rows h CROSS JOIN search_rows s ON s.id = h.search
      CROSS JOIN servent_rows v ON v.id = h.servent)
GROUP BY guid;

CREATE VIEW objects AS
SELECT sha1, size, replicas, (sighting >> 8 & 0x7FFFFFFFFFFFFF) / 1e6 AS first_seen, sizes AS claimed_sizes
FROM object_rows WHERE replicas > 0;

CREATE VIEW replicas AS
SELECT (SELECT ip FROM servent_rows WHERE id = coalesce(
          (SELECT peer FROM sender_rows WHERE hit = (r.result >> 8 & 0xFFFFFFFFFFFF) + 1),
          (SELECT servent FROM hit_rows WHERE id = (r.result >> 8 & 0xFFFFFFFFFFFF) + 1))) AS ip,
       o.sha1,
       (SELECT time FROM hit_rows WHERE id = (r.result >> 8 & 0xFFFFFFFFFFFF) + 1) / 1e6 AS first_seen,
       iif(r.id & 1,
           (SELECT lower(hex(guid)) FROM private_responder_rows WHERE id = (r.id & 0xFFFFFFFF) >> 1),
           (SELECT ip FROM servent_rows WHERE id = (r.id & 0xFFFFFFFF) >> 1)) AS responder,
       CAST(iif(o.sizes = 1, o.size,
                (SELECT size FROM result_rows WHERE hit = (r.result >> 8 & 0xFFFFFFFFFFFF) + 1 AND position = r.result & 255))
            AS INTEGER) AS claimed_size
FROM object_rows o
CROSS JOIN replica_rows r ON r.id BETWEEN o.id << 32 AND (o.id << 32) + 0xFFFFFFFF;

CREATE VIEW hours AS
SELECT hour * 3600 AS time, queries, out_of_band, hits, results FROM hour_rows WHERE requests = 0;

CREATE VIEW peers AS
SELECT ip, asn, country, region, city, latitude, longitude, first_seen / 1e6 AS first_seen,
       as_database, place_database
FROM peer_rows LEFT JOIN locations l ON l.id = location LEFT JOIN places p ON p.id = l.place
WHERE peer_rows.first_seen IS NOT NULL;

CREATE VIEW object_numbers AS
SELECT n AS object,
       (SELECT sha1_of(f) FROM file_rows f WHERE f.id = unpack(b.object, n - 1 & 63)) AS sha1
FROM counter_rows CROSS JOIN number_blocks b ON b.id = n - 1 >> 6
WHERE likelihood(n <= (SELECT value FROM state WHERE name = 'numbers'), 1.0);

-- size is a subquery so that a GROUP BY object need not sort the sizes' blob with each row.
CREATE VIEW requests AS
SELECT s.name AS stream, n AS seq, unpack(b.time, n - 1 & 63) / 1e6 AS time,
       unpack(b.object, n - 1 & 63) AS object,
       (SELECT unpack(z.size, n - 1 & 63) FROM request_blocks z WHERE z.id = b.id) AS size,
       CAST(iif(unpack(b.length, n - 1 & 63), unpack(b.start, n - 1 & 63), NULL) AS INTEGER) AS range_start,
       CAST(nullif(unpack(b.length, n - 1 & 63), 0) AS INTEGER) AS range_length
FROM stream_rows s
CROSS JOIN counter_rows ON likelihood(n <= s.requests, 1.0)
CROSS JOIN request_blocks b ON b.id = (s.track << 26) + (n - 1 >> 6);
