#!/usr/bin/env bash
# Builds everything and runs the tests. Arguments go to ctest, as in: tools/test.sh -R ingest
set -euo pipefail
cd "$(dirname "$0")/.."
source tools/packages.sh
install_packages "${build_packages[@]}" "${test_packages[@]}"

tools/build.sh all
ctest --preset release -j "$(nproc)" "$@"
