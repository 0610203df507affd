-- What sim --save writes. options holds the flags that change a result, such as the warm-up.
-- A stream's results go when the stream is built again.
CREATE TABLE sim_results (
  stream TEXT NOT NULL, policy TEXT NOT NULL, cache_bytes INTEGER NOT NULL, options TEXT NOT NULL,
  interval INTEGER NOT NULL, time REAL, requests INTEGER, hits INTEGER, bytes INTEGER,
  hit_bytes INTEGER, hit_rate REAL, byte_hit_rate REAL, written_bytes INTEGER, version TEXT,
  PRIMARY KEY (stream, policy, cache_bytes, options, interval)
) WITHOUT ROWID;

CREATE TRIGGER forget_results AFTER DELETE ON stream_rows
BEGIN
  DELETE FROM sim_results WHERE stream = old.name;
END;
