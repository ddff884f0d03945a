#!/usr/bin/env bash
# Installs what is missing, builds the Debian package into build/, and prints its path.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/setup.sh"

install_packages dpkg-dev file
build rangerig
umask 022
cpack --config "$root/build/CPackConfig.cmake" -B "$root/build" >&2
rm -r "$root/build/_CPack_Packages"
version=$("$root/build/rangerig" --version)
echo "$root/build/${version/ /_}_$(dpkg --print-architecture).deb"
