#!/usr/bin/env bash
# Runs the recorder's tests, and the program that they start, under ThreadSanitizer.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/setup.sh"

install_packages "${test_packages[@]}"
configure "$root/build/races" -DCMAKE_BUILD_TYPE=Races -DRANGERIG_TESTS=ON -DRANGERIG_FIRMWARE=OFF \
  -DCMAKE_CXX_FLAGS='-O1 -g1 -fsanitize=thread'
cmake --build "$root/build/races" --target recorder_tests --parallel "$(nproc)"
reports=$(mktemp -d -p "$root/build/races")
# The sanitiser needs a plain address space. A report in a process that is killed still counts.
TSAN_OPTIONS="log_path=$reports/race" setarch -R \
  "$root/build/races/tests/daq/recorder/recorder_tests" "$@"
if ! rmdir "$reports" 2>/dev/null; then
  cat "$reports"/*
  exit 1
fi
echo "ThreadSanitizer found nothing."
