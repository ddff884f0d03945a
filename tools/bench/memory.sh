#!/usr/bin/env bash
# Prints each command's peak memory on a walk of SECONDS (default 600) and on one ten times as long.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/../setup.sh"

install_packages time
build rangerig
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
cd "$scratch"

steps=(
  'simulate walk --scenario walk.toml'
  'export walk --format csv --output plain'
  'import copy plain'
  'import reversed --imu reversed.csv --ranges plain/ranges.csv --anchors plain/anchors.csv'
  'run copy'
  'run reversed'
  'show copy'
  'export copy.eskf --format csv --output run'
  'export walk --format euroc --output euroc'
  'export copy.eskf --format mcap --output run.mcap'
  'export copy.eskf --format sqlite --output run.db'
  'report copy.eskf copy --output run.html'
  'verify'
)
declare -A peak_kb
for factor in 1 10; do
  mkdir "$factor" && pushd "$factor" >/dev/null
  sed "s/^duration_s.*/duration_s = $((${1:-600} * factor))/; s/^rest_s.*/loop = true/" \
    "$root/hil/sim/scenarios/hall-walk.toml" >walk.toml
  for step in "${steps[@]}"; do
    if [[ $step == 'import reversed'* ]]; then
      (head -n 1 plain/imu.csv && tail -n +2 plain/imu.csv | tac) >reversed.csv
    fi
    read -ra words <<<"$step"
    /usr/bin/time -f %M -o peak "$root/build/rangerig" "${words[@]}" --db store.db &>output ||
      { cat output >&2 && exit 1; }
    peak_kb[$factor $step]=$(<peak)
  done
  popd >/dev/null
done
printf '%9s %9s %6s\n' '1x [kB]' '10x [kB]' ratio
for step in "${steps[@]}"; do
  awk -v a="${peak_kb[1 $step]}" -v b="${peak_kb[10 $step]}" -v step="${step%% --[io]*}" \
    'BEGIN { printf "%9d %9d %6.2f  %s\n", a, b, b / a, step }'
done
