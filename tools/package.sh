#!/usr/bin/env bash
# Builds the Debian packages tellascope and libtellascope-dev in build/.
set -euo pipefail
cd "$(dirname "$0")/.."
source tools/packages.sh
install_packages dpkg-dev file

tools/build.sh tellascope-lab manual
cd build
cpack
