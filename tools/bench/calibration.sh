#!/usr/bin/env bash
# Times each fit on the real sets in RANGERIG_DATA and on ten times their rows, and fails if the time
# grows by more than twice as much as the rows. RANGERIG_PROGRAM names a program that is built already.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/../setup.sh"

data=$(realpath "${RANGERIG_DATA:?must name the folder of real recordings}")
if [[ -z ${RANGERIG_PROGRAM:-} ]]; then
  install_packages "${build_packages[@]}"
  build rangerig
fi
program=$(realpath "${RANGERIG_PROGRAM:-$root/build/rangerig}")
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
cd "$scratch"
export LC_ALL=C RANGERIG_DB=store.db TIMEFORMAT='%U %S'

quietly() {
  "$program" "$@" &>output || { cat output >&2 && exit 1; }
}

# Prints a table's rows COPIES times. Its first column is the time, which goes on, or is empty.
repeat() {
  awk -F, -v OFS=, -v copies="$2" '
    NR == 1 { print; next }
    { rows[++n] = $0; if (n == 1 || $1 < first) first = $1; if (n == 1 || $1 > last) last = $1 }
    END {
      for (copy = 0; copy < copies; copy++) for (i = 1; i <= n; i++) {
        $0 = rows[i]
        if ($1 != "") $1 = sprintf("%.6f", $1 + copy * (last - first) * n / (n - 1))
        print
      }
    }' "$1"
}

# measure STAGE SET [OPTION]...: SET is a table without its .csv, or a folder of them.
measure() {
  local stage=$1 set=$2 table=ranges files=("$data/$2.csv") seconds=() rows=0 copies file names
  shift 2
  [[ $stage != imu ]] || table=imu
  [[ ! -d $data/$set ]] || files=("$data/$set"/*.csv)
  for copies in 1 10; do
    rm -f store.db*
    names=() rows=0
    for file in "${files[@]}"; do
      names+=("$(basename "$file" .csv)")
      repeat "$file" "$copies" >rows.csv
      rows=$((rows + $(wc -l <rows.csv) - 1))
      quietly import "${names[-1]}" "--$table" rows.csv
    done
    # Processor time, which other work on the machine disturbs less than it does the wall clock.
    { time quietly calibrate "$stage" "${names[@]}" --replace "$@" 2>&3; } 3>&2 2>spent
    seconds+=("$(awk '{ print $1 + $2 }' spent)")
  done
  awk -v rows=$((rows / 10)) -v a="${seconds[0]}" -v b="${seconds[1]}" -v fit="$stage ${set##*/}" \
    'BEGIN { printf "%7d %7.2f %8.2f %6.1f  %s\n", rows, a, b, b / a, fit; exit b > 20 * a }' ||
    status=1
}

status=0
printf '%7s %7s %8s %6s\n' rows '1x [s]' '10x [s]' ratio
for set in kasdorf-triangle kasdorf-pentagon miluv-three_robots ghent-iiot20 janjir-series2; do
  measure delays "ranging/$set" --as fit
done
for set in hanyang-los janjir-series2; do
  measure bias "ranging/$set" --as fit
done
measure nlos ranging/university --as fit
for set in trento-plant ortiz-{lab_3d,lab_ground,sport,basement}; do
  cut -d, -f1,4 "$data/ranging/${set}_positions.csv" | sed '1s/id/anchor/' >heights.csv
  measure anchors "ranging/$set" --heights heights.csv --output anchors.csv
done
measure imu imu/adis16405-static --output imu.yaml
exit "$status"
