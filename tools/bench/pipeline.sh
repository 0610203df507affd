#!/usr/bin/env bash
# ingest, geoip and tracegen on generated logs in the papers' proportions, beside sqlite3 .import.
# Usage: pipeline.sh [MESSAGES]...    (4e6 and 42e6, by default; it needs 700 bytes of disk for each)
source "$(dirname "$0")/common.sh"
(($# > 0)) || set -- 4e6 42e6

run_stages() {
  local stage arguments
  total=0
  for stage in 'ingest study.db data/log' 'geoip study.db data/asn.csv data/city.csv' 'tracegen study.db'; do
    read -ra arguments <<<"$stage"
    measure "$bin/tellascope" "${arguments[@]}"
    echo "  ${arguments[0]}: $seconds s, $mebibytes MiB"
    total=$(calc "$total + $seconds")
  done
}

time_queries() {
  local query
  for query in "SELECT * FROM requests WHERE stream = 'all' ORDER BY seq LIMIT 10" \
    "SELECT object, count(*) FROM requests WHERE stream = 'as/64512' GROUP BY 1 ORDER BY 2 DESC LIMIT 10" \
    "SELECT * FROM replicas WHERE sha1 = (SELECT sha1 FROM object_numbers WHERE object = 1)"; do
    measure sqlite3 -readonly study.db "$query"
    echo "  $seconds s: $query"
  done
}

# A further day, of the same hosts and files.
time_one_day() {
  "$bin/tellascope-lab" make-log day --messages "$(calc "$1 / 240" 0)" --study-messages "$1" \
    --run 2 --start 2026-08-29 --duration 1d
  measure "$bin/tellascope" ingest study.db data/log day/log
  echo "  ingest of one more day: $seconds s"
}

# The rows have only the columns of the stable views, and the tables have no index.
time_import() {
  local view
  for view in 'queries time,guid,text,hops,ttl' 'hits time,guid,ip,port,vendor' 'results time,ip,sha1,size,name'; do
    sqlite3 -readonly -csv study.db "SELECT ${view#* } FROM ${view% *}" >"${view% *}.csv"
  done
  sync
  measure sqlite3 plain.db 'CREATE TABLE queries (time REAL, guid TEXT, text TEXT, hops INT, ttl INT);
    CREATE TABLE hits (time REAL, guid TEXT, ip TEXT, port INT, vendor TEXT);
    CREATE TABLE results (time REAL, ip TEXT, sha1 TEXT, size INT, name TEXT)' \
    '.import --csv '{queries.csv\ queries,hits.csv\ hits,results.csv\ results}
  echo "  sqlite3 .import: $seconds s; ours over that: $(calc "$total / $seconds")"
  rm plain.db ./*.csv
}

for messages in "$@"; do
  echo "$messages messages"
  "$bin/tellascope-lab" make-log data --messages "$messages"
  sync
  run_stages
  echo "  in all: $total s, $(calc "1e6 * $total / $messages") microseconds a message"
  echo "  bytes a message: log $(calc "$(du -sb data/log | cut -f 1) / $messages" 0)," \
    "study $(calc "$(stat -c %s study.db) / $messages" 0)"
  sqlite3 -readonly study.db "SELECT '  ' || sum(results) || ' results, ' || (SELECT sum(replicas)
    || ' replicas, ' || count(*) FROM objects) || ' objects, ' || (SELECT sum(peers) || ' peers, '
    || count(*) FROM ases) || ' ASes' FROM hours"
  time_queries
  time_import
  time_one_day "$messages"
  rm -r data day study.db*
done
