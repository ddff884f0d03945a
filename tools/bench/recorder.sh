#!/usr/bin/env bash
# Records the emulated IMU at its full rate, and a module, for SECONDS (default 120). Prints the
# share of a core that each thread took, and the memory as it goes.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/../setup.sh"

seconds=${1:-120}
build rangerig
scratch=$(mktemp -d -p "$root/build")
trap 'rm -r "$scratch"' EXIT
export RANGERIG_DB=$scratch/store.db
sed "s/^duration_s.*/duration_s = $((seconds + 10))/; s/^rest_s.*/loop = true/" \
  "$root/hil/sim/scenarios/hall-walk.toml" >"$scratch/walk.toml"
"$root/build/rangerig" simulate walk --scenario "$scratch/walk.toml" >/dev/null
"$root/build/rangerig" record full --play walk --imu emulated --uwb trek:emulated &
recorder=$!
for ((step = 1; step <= 10; step++)); do
  sleep "$(awk "BEGIN { print $seconds / 10 }")"
  awk -v at=$((step * seconds / 10)) '/VmRSS/ { printf "%6d s %7d kB\n", at, $2 }' \
    "/proc/$recorder/status"
done
for thread in "/proc/$recorder/task"/*; do
  awk -v name="$(<"$thread/comm")" -v seconds="$seconds" \
    '{ printf "%6.2f %% of a core: %s\n", $1 / 1e7 / seconds, name }' "$thread/schedstat"
done
kill "$recorder"
wait "$recorder"
