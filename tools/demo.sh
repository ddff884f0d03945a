#!/usr/bin/env bash
# Installs what is missing, builds build/rangerig and runs its demo. Arguments go to the demo.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/setup.sh"

build rangerig
# The demo prints its commands under the name that it was started by.
"$(realpath --relative-base=. "$root/build")/rangerig" demo "$@"
