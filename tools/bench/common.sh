# shellcheck shell=bash
# What the benchmarks share. They use the programs in TELLASCOPE_BIN, or build them, and work in a
# folder under TMPDIR that is removed at the end.
set -euo pipefail
root=$(readlink -f "$(dirname "${BASH_SOURCE[0]}")/../..")
source "$root/tools/processes.sh"
# shellcheck disable=SC2034  # The scripts that source this file use it.
bin=${TELLASCOPE_BIN:-$root/build}
[[ -n ${TELLASCOPE_BIN:-} ]] || "$root/tools/build.sh" all
[[ -x /usr/bin/time ]] || fail "install the package time"
work=$(mktemp -d)
chmod 755 "$work"
trap 'stop_started; rm -rf "$work"' EXIT
cd "$work"

calc() { awk "BEGIN { printf \"%.${2:-2}f\", $1 }"; }

# measure COMMAND... sets seconds and mebibytes, and leaves its output in output.txt.
measure() {
  local start=$EPOCHREALTIME
  /usr/bin/time -o usage.txt -f %M "$@" >output.txt 2>errors.txt || fail "$*: $(cat errors.txt)"
  seconds=$(calc "$EPOCHREALTIME - $start" 3)
  # shellcheck disable=SC2034  # The scripts that source this file use it.
  mebibytes=$(($(cat usage.txt) / 1024))
}

# best_of RUNS COMMAND... is measure, with the shortest time.
best_of() {
  local run times=()
  for ((run = 0; run < $1; ++run)); do
    measure "${@:2}"
    times+=("$seconds")
  done
  seconds=$(printf '%s\n' "${times[@]}" | sort -g | head -n 1)
}

# csv_value KEY reads a CSV with a header, and prints that column of its last row.
csv_value() { awk -F, -v key="$1" 'NR == 1 { for (i = 1; i <= NF; ++i) at[$i] = i } END { print $at[key] }'; }
