-- What geoip writes.

-- digest identifies the content. date is NULL for an undated database.
CREATE TABLE geo_database_rows (
  id INTEGER PRIMARY KEY, digest TEXT NOT NULL UNIQUE, path TEXT NOT NULL, layout TEXT NOT NULL,
  date INTEGER
);

-- Only the ranges that hold a peer are kept, so the study outlives the database files.
-- Addresses are 16 bytes, with IPv4 in its mapped form.
CREATE TABLE geo_ranges (
  database INTEGER, first BLOB, last BLOB NOT NULL, asn INTEGER, place INTEGER,
  PRIMARY KEY (database, first)
) WITHOUT ROWID;

CREATE TABLE places (
  id INTEGER PRIMARY KEY, country TEXT, region TEXT, city TEXT, latitude REAL, longitude REAL
);
CREATE TABLE as_names (
  asn INTEGER, database INTEGER, name TEXT NOT NULL, PRIMARY KEY (asn, database)
) WITHOUT ROWID;

-- Each different answer for a peer, and how many peers got it.
CREATE TABLE locations (
  id INTEGER PRIMARY KEY, asn INTEGER, place INTEGER, as_database INTEGER, place_database INTEGER,
  peers INTEGER NOT NULL
);

CREATE VIEW peers AS
SELECT ip, asn, country, region, city, latitude, longitude, first_seen / 1e6 AS first_seen,
       as_database, place_database
FROM peer_rows LEFT JOIN locations l ON l.id = location LEFT JOIN places p ON p.id = l.place;

CREATE VIEW geo_databases AS SELECT id, path, layout, date / 1e6 AS date, digest FROM geo_database_rows;

CREATE VIEW ases AS
SELECT asn,
       (SELECT name FROM as_names n JOIN geo_database_rows d ON d.id = n.database
        WHERE n.asn = l.asn ORDER BY d.date DESC, d.digest LIMIT 1) AS name,
       sum(peers) AS peers
FROM locations l WHERE asn IS NOT NULL GROUP BY asn;
