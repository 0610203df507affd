#!/usr/bin/env bash
# halflife against the best other online policy in each case. It was tuned on seed 1 alone.
# Usage: halflife.sh [TRACE]...    (real traces to report as well)
traces=()
for trace in "$@"; do traces+=("$(readlink -f "$trace")"); done
source "$(dirname "$0")/common.sh"

policies=$("$bin/tellascope" sim --list --format csv | awk -F, '$2 == "true" { print $1 }' | paste -sd ,)
policies+=,lfu:history=1,arc:scaled=1
for rise in 0 7.5w 2w; do for alpha in 0.5 0.7 0.9; do for seed in 101 102 103; do
  "$bin/tellascope" synth study.db --name "$rise/$alpha/$seed" --rise $rise --alpha $alpha \
    --seed $seed --cacheable 0.5 >/dev/null
done; done; done
"$bin/tellascope" sim study.db --stream '*' --policy "$policies" --size 1%,2%,5% --save >/dev/null

sqlite3 -column -header study.db "
  CREATE TEMP VIEW cases AS
  SELECT substr(stream, 1, instr(stream, '/') - 1) AS rise,
    100 * (max(iif(policy = 'halflife', byte_hit_rate, 0)) /
           max(iif(policy = 'halflife' OR policy LIKE '%:%', 0, byte_hit_rate)) - 1) AS plain,
    100 * (max(iif(policy = 'halflife', byte_hit_rate, 0)) /
           max(iif(policy = 'halflife', 0, byte_hit_rate)) - 1) AS variants
  FROM sim_results GROUP BY stream, cache_bytes;
  SELECT rise, count(*) AS cases, round(avg(plain), 1) AS mean_gain, round(min(plain), 1) AS least,
    round(avg(variants), 1) AS mean_with_variants, round(min(variants), 1) AS least_with_variants
  FROM (SELECT * FROM cases UNION ALL SELECT 'all', plain, variants FROM cases) GROUP BY rise"

for trace in "${traces[@]}"; do
  "$bin/tellascope" sim "$trace" --policy "$policies" --size 1%,2%,5%,256MiB,1GiB --format csv >real.csv
  sqlite3 -column -header '' '.import --csv real.csv real' "
    SELECT stream, cache_bytes, round(ours.byte_hit_rate, 4) AS halflife, other.policy AS best_other,
      round(max(0 + other.byte_hit_rate), 4) AS its_rate
    FROM real ours JOIN real other USING (stream, cache_bytes)
    WHERE ours.policy = 'halflife' AND other.policy != 'halflife' GROUP BY 0 + cache_bytes"
done
