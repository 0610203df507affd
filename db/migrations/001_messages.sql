-- What ingest writes. Tables count time in microseconds; the views, which are the stable interface,
-- give Unix seconds.

CREATE TABLE state (name TEXT PRIMARY KEY, value INTEGER NOT NULL) WITHOUT ROWID;
-- folded_hit: the last hit whose results are in replica_rows. The revisions tell each stage whether
-- the one before it has changed since it ran.
INSERT INTO state VALUES ('folded_hit', 0), ('located_hit', 0), ('revision', 0), ('numbered', -1),
  ('anonymized', 0);

CREATE TABLE input_rows (
  path TEXT PRIMARY KEY, kind TEXT NOT NULL, bytes INTEGER, modified INTEGER,
  damaged INTEGER NOT NULL, cut_short INTEGER NOT NULL, ingested INTEGER NOT NULL
) WITHOUT ROWID;

-- A run of a crawler, or a packet capture (known by its earliest packet).
CREATE TABLE sources (
  id INTEGER PRIMARY KEY, kind TEXT NOT NULL, key INTEGER NOT NULL, redaction_key INTEGER,
  UNIQUE (kind, key)
);

-- What the study holds already: ranges of a run's frames, and messages from packet captures.
CREATE TABLE frames (
  source INTEGER, first INTEGER, last INTEGER NOT NULL, PRIMARY KEY (source, first)
) WITHOUT ROWID;
CREATE TABLE captured (time INTEGER, digest INTEGER, PRIMARY KEY (time, digest)) WITHOUT ROWID;

-- Counts of single messages add up. A source's counts are running totals, so the highest holds.
CREATE TABLE message_counts (reason TEXT PRIMARY KEY, count INTEGER NOT NULL) WITHOUT ROWID;
CREATE TABLE source_counts (
  source INTEGER, reason TEXT, count INTEGER NOT NULL, PRIMARY KEY (source, reason)
) WITHOUT ROWID;
CREATE TABLE hour_rows (
  hour INTEGER PRIMARY KEY, queries INTEGER, out_of_band INTEGER, hits INTEGER, results INTEGER,
  first INTEGER, last INTEGER
);

CREATE TABLE query_rows (
  time INTEGER, guid BLOB, text TEXT, hops INTEGER, ttl INTEGER, out_of_band INTEGER, sha1 TEXT,
  source INTEGER, link INTEGER
);
CREATE TABLE hit_rows (
  id INTEGER PRIMARY KEY, time INTEGER, ip TEXT, public INTEGER, servent BLOB, guid BLOB,
  port INTEGER, vendor TEXT, hops INTEGER, firewalled INTEGER, source INTEGER, link INTEGER
);
-- id is 256 times the hit's id plus the position in the hit, which joins the two with no index.
CREATE TABLE result_rows (id INTEGER PRIMARY KEY, sha1 TEXT, size INTEGER, name TEXT, alternates TEXT);

CREATE TABLE link_rows (
  source INTEGER, link INTEGER, opened INTEGER, closed INTEGER, ip TEXT, port INTEGER,
  outgoing INTEGER, leaf INTEGER, tls INTEGER, deflated INTEGER, user_agent TEXT, close_reason TEXT,
  PRIMARY KEY (source, link)
) WITHOUT ROWID;
CREATE TABLE event_rows (source INTEGER, time INTEGER, kind TEXT, detail TEXT);
CREATE TABLE heartbeat_rows (source INTEGER, since INTEGER, until INTEGER, links INTEGER);
CREATE TABLE loss_rows (source INTEGER, since INTEGER, until INTEGER, messages INTEGER, cause TEXT);

-- A sighting is 256 times the time plus the position in the hit. private_ip is NULL where the
-- responder is the address itself.
CREATE TABLE replica_rows (
  sha1 TEXT, responder TEXT, sighting INTEGER, size INTEGER, private_ip TEXT,
  PRIMARY KEY (sha1, responder)
) WITHOUT ROWID;
-- sizes counts the different sizes that its replicas claim. It is 0 only inside a transaction,
-- while it waits to be counted again.
CREATE TABLE object_rows (
  sha1 TEXT PRIMARY KEY, size INTEGER, sighting INTEGER, replicas INTEGER, sizes INTEGER
) WITHOUT ROWID;
CREATE INDEX unsettled_objects ON object_rows (sha1) WHERE sizes = 0;
CREATE TABLE peer_rows (ip TEXT PRIMARY KEY, first_seen INTEGER, location INTEGER) WITHOUT ROWID;

CREATE VIEW queries AS
SELECT time / 1e6 AS time, lower(hex(guid)) AS guid, text, hops, ttl, out_of_band, sha1,
       source AS run, link
FROM query_rows;

CREATE VIEW hits AS
SELECT time / 1e6 AS time, lower(hex(guid)) AS guid, ip, port, vendor, id AS hit,
       lower(hex(servent)) AS servent, hops, firewalled, source AS run, link
FROM hit_rows;

CREATE VIEW results AS
SELECT h.time / 1e6 AS time, h.ip, r.sha1, r.size, r.name, h.id AS hit, r.alternates
FROM hit_rows h JOIN result_rows r ON r.id BETWEEN h.id * 256 AND h.id * 256 + 255;

CREATE VIEW objects AS
SELECT sha1, size, replicas, (sighting >> 8) / 1e6 AS first_seen, sizes AS claimed_sizes
FROM object_rows;

CREATE VIEW replicas AS
SELECT coalesce(private_ip, responder) AS ip, sha1, (sighting >> 8) / 1e6 AS first_seen, responder,
       size AS claimed_size
FROM replica_rows;

CREATE VIEW hours AS SELECT hour * 3600 AS time, queries, out_of_band, hits, results FROM hour_rows;

CREATE VIEW inputs AS
SELECT path, kind, bytes, damaged, cut_short, ingested / 1e6 AS ingested FROM input_rows;

CREATE VIEW links AS
SELECT source AS run, link, opened / 1e6 AS opened, closed / 1e6 AS closed, ip, port, outgoing, leaf,
       tls, deflated, user_agent, close_reason
FROM link_rows;

CREATE VIEW events AS SELECT source AS run, time / 1e6 AS time, kind, detail FROM event_rows;

CREATE VIEW heartbeats AS
SELECT source AS run, since / 1e6 AS since, until / 1e6 AS until, links FROM heartbeat_rows;

CREATE VIEW outages AS
WITH gaps AS (
  SELECT covered AS since, since AS until
  FROM (SELECT since, max(until) OVER (ORDER BY since, until
                                       ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS covered
        FROM heartbeat_rows)
  WHERE since > covered
)
SELECT since / 1e6 AS since, until / 1e6 AS until, cause, messages AS messages_lost FROM loss_rows
UNION ALL
SELECT since / 1e6, until / 1e6,
       CASE WHEN EXISTS (SELECT 1 FROM event_rows e
                         WHERE kind = 'clock step' AND e.time BETWEEN g.until AND g.until + 1000)
            THEN 'clock step' ELSE 'no crawler was logging' END, NULL
FROM gaps g
WHERE NOT EXISTS (SELECT 1 FROM loss_rows l
                  WHERE l.since < g.until AND l.since - 31e6 <= g.since AND l.until >= g.until)
ORDER BY 1;

CREATE VIEW counts AS
SELECT * FROM (
  SELECT 'ingest' AS stage, reason, count FROM message_counts
  UNION ALL
  SELECT kind, reason, sum(count) FROM source_counts JOIN sources ON id = source GROUP BY 1, 2
  UNION ALL
  SELECT 'ingest', 'inputs: damaged stretches', sum(damaged) FROM input_rows
  UNION ALL
  SELECT 'ingest', 'inputs: cut short', sum(cut_short) FROM input_rows
  UNION ALL
  SELECT 'ingest', 'inputs: log frames missing', sum(missing)
  FROM (SELECT max(last) + 1 - sum(last - first + 1) AS missing FROM frames GROUP BY source)
) WHERE count > 0;
