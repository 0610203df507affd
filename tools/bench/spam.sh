#!/usr/bin/env bash
# The spam filter on generated logs with 20 planted spammers, by the share of queries they answer.
source "$(dirname "$0")/common.sh"

for reach in 0.02 0.05 0.1 0.15 0.3; do
  "$bin/tellascope-lab" make-log data --messages 400000 --duration 5d --spammers 20 --spam-reach $reach
  "$bin/tellascope" ingest study.db data/log >/dev/null 2>&1
  "$bin/tellascope" tracegen study.db --kinds all --spam-filter >/dev/null 2>&1
  sqlite3 study.db "
    SELECT 'reach $reach: flagged ' || sum(planted AND flagged) || ' of ' || sum(planted) ||
      ' spammers, and ' || sum(flagged AND NOT planted) || ' of ' || sum(NOT planted) || ' others'
    FROM (SELECT DISTINCT servent, ip LIKE '203.0.113.%' AS planted,
      servent IN (SELECT responder FROM spammers) AS flagged FROM hits)"
  rm -r data study.db*
done
