#!/usr/bin/env bash
# Installs missing packages, and builds build/tellascope, or the targets named.
set -euo pipefail
cd "$(dirname "$0")/.."
source tools/packages.sh
install_packages "${build_packages[@]}"

(($# > 0)) || set -- tellascope tellascope-lab
[[ -f build/build.ninja ]] || cmake --preset release >&2
cmake --build --preset release -j "$(nproc)" --target "$@" >&2
