#!/usr/bin/env bash
# sim as a whole process, beside libCacheSim's cachesim (TELLASCOPE_CACHESIM) on one synthetic file.
source "$(dirname "$0")/common.sh"

# Sizes stay small enough for oracleGeneral, and the cache holds a tenth of the distinct bytes.
workload=(--alpha 0.8 --q 20 --cacheable 0.8 --sizes 4MB:1:0.5)
"$bin/tellascope" synth large.oracleGeneral --requests 20e6 "${workload[@]}" >/dev/null
"$bin/tellascope" synth small.oracleGeneral --requests 2e6 "${workload[@]}" >/dev/null
# The same requests with ids spread over 64 bits, as text ids are when they are hashed.
"$bin/tellascope" synth large.tr --requests 20e6 "${workload[@]}" >/dev/null
sed -i 's/ / x/' large.tr
"$bin/tellascope" synth scattered.oracleGeneral --copy large.tr >/dev/null
"$bin/tellascope" import study.db large.oracleGeneral --stream all >/dev/null
sync
size=1800000000000

best_of 5 "$bin/tellascope" sim large.oracleGeneral --size $size
large=$seconds
best_of 5 "$bin/tellascope" sim small.oracleGeneral --size $((size / 10))
echo "lru: $large s for 20 million requests, $(calc "$large / $seconds") times that for 2 million"
best_of 5 "$bin/tellascope" sim large.oracleGeneral --size 0
from_file=$seconds
best_of 5 "$bin/tellascope" sim study.db --size 0
echo "loading: $from_file s from the file, and $(calc "$seconds / $from_file") times that from SQLite"
measure "$bin/tellascope" sim large.oracleGeneral --policy halflife --size $size
echo "halflife: $seconds s, $mebibytes MiB"

if [[ ! -x ${TELLASCOPE_CACHESIM:-} ]]; then
  echo "skipped the comparison: TELLASCOPE_CACHESIM is not set"
  exit
fi
# compare LABEL POLICY SIZES [FILE]
compare() {
  local file=${4:-large.oracleGeneral}
  best_of 3 "$bin/tellascope" sim "$file" --policy "$2" --size "$3" --threads 2 --format csv
  local ours=$seconds our_memory=$mebibytes misses
  misses=$(calc "1 - $(csv_value hit_rate <output.txt)" 4)
  measure "$TELLASCOPE_CACHESIM" "$file" oracleGeneral "$2" "$3" --num-thread 2
  echo "$1: $ours s and $our_memory MiB against $seconds s and $mebibytes MiB," \
    "$(calc "$seconds / $ours" 1) times as fast; miss ratio $misses against" \
    "$(grep -Po '(?<!byte )miss ratio \K[0-9.]+' output.txt | tail -n 1)"
}
for policy in lru fifo lfu sieve arc s3fifo gdsf wtinylfu belady; do compare $policy $policy $size; done
eight_sizes=$(seq -s , $((size / 4)) $((size / 4)) $((size * 2)))
compare 'lru, eight sizes' lru "$eight_sizes"
compare 'lru, scattered ids' lru $size scattered.oracleGeneral
compare 'lru, eight sizes, scattered ids' lru "$eight_sizes" scattered.oracleGeneral
