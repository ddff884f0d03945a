#!/usr/bin/env bash
# Installs what is missing, then builds and runs the tests. Arguments go to ctest.
# RANGERIG_DATA names the folder of real recordings; without it their tests are skipped.
# RANGERIG_WERROR=ON makes compiler warnings errors.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/setup.sh"

install_packages "${test_packages[@]}"
install_node_packages
build all -DRANGERIG_TESTS=ON -DRANGERIG_WERROR="${RANGERIG_WERROR:-OFF}"
if [[ -n ${RANGERIG_DATA:-} ]]; then
  RANGERIG_DATA=$(realpath -e "$RANGERIG_DATA")
fi
export RANGERIG_DEMO_SCRIPT=$root/tools/demo.sh
ctest --test-dir "$root/build" --parallel "$(nproc)" --output-on-failure --no-tests=error "$@"
