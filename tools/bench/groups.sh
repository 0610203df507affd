#!/usr/bin/env bash
# coop and roi beside sim on the same requests, and game beside its literal reference.
source "$(dirname "$0")/common.sh"

"$bin/tellascope" synth study.db --preset ases64 >/dev/null
sync
echo "$(sqlite3 study.db "SELECT requests FROM streams WHERE name = 'all'") requests, 64 caches"
for policy in ilru clru slru; do
  side_by_side 5 "$bin/tellascope" coop study.db --top-ases 64 --policy $policy --size 250GB \
    versus "$bin/tellascope" sim study.db --policy lru --size 16TB
  echo "coop $policy, with its independent baseline: $first s, $(calc "$first / $second") times sim's $second s"
done

# roi is compared on a file as long as its stand-in, and with as many objects.
"$bin/tellascope" synth blocks.oracleGeneral --requests 14e6 --objects 220000 --alpha 0.3 --sizes 8192 >/dev/null
for scheme in lru demote arc mc2 c-dht c-p2p c-arc c-util; do
  side_by_side 3 "$bin/tellascope" roi --workload tpch-sets --policy $scheme --baseline $scheme --size 6.25% \
    versus "$bin/tellascope" sim blocks.oracleGeneral --policy lru --size 6.25%
  echo "roi $scheme, 20 clients, with generating: $first s, $(calc "$first / $second") times sim's $second s"
done

"$bin/game-benchmark"
for graph in er ba; do
  measure "$bin/tellascope" game --graph $graph:5000:18 --contents 100000 --strategy lc,nc --format csv
  echo "game on $graph:5000:18, 100,000 contents, lc and nc: $seconds s, $mebibytes MiB," \
    "converged: $(csv_value converged <output.txt)"
done
