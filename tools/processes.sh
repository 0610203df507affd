# shellcheck shell=bash
# Starts and stops the background processes of the demo, the tests and the benchmarks.

started=()

# Ends every process that this script started and that still runs.
stop_started() {
  local pid
  for pid in "${started[@]}"; do
    if jobs -pr | grep -qx "$pid"; then kill "$pid"; fi
  done
  wait
}

fail() {
  echo "error: $*" >&2
  exit 1
}

# wait_until SECONDS COMMAND...
wait_until() {
  local deadline=$((SECONDS + $1))
  shift
  until "$@"; do
    ((SECONDS < deadline)) || return 1
    sleep 0.1
  done
}

# start_crawler PROGRAM FOLDER [FLAG]... runs a crawler on a free loopback port, with its messages
# in FOLDER.txt. It sets crawler_pid, crawler_address and crawler_metrics.
# shellcheck disable=SC2034  # The scripts that source this file use them.
start_crawler() {
  local program=$1 folder=$2
  shift 2
  "$program" crawl --out "$folder" --listen 127.0.0.1:0 --metrics 127.0.0.1:0 \
    --dial 127.0.0.0/8 "$@" 2>"$folder.txt" &
  crawler_pid=$!
  started+=("$crawler_pid")
  wait_until 20 grep -qs 'metrics at' "$folder.txt" ||
    fail "the crawler did not start: $(cat "$folder.txt")"
  crawler_address=$(awk '$1 == "listen" { print $2 }' "$folder/crawler.lock")
  crawler_metrics=$(awk '$1 == "metrics" { print $2 }' "$folder/crawler.lock")
}

stop_crawler() {
  kill "$1"
  wait "$1"
}
