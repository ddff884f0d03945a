#!/usr/bin/env bash
# What each estimator costs on the Cortex-M4, and whether it gives the host's bits: on the first
# seconds of a simulated walk, then for eskf at the IMU's full rate, and on the walks in FOLDER...
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/../setup.sh"

install_packages jq
build rangerig
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
estimators=$("$root/build/rangerig" estimators --json |
  jq -c '[.estimators[].name | select(. != "smoother")]')
cat >"$scratch/board.toml" <<END
[all]
target = "cortex-m4"
agree_with = "host"
limits = { flash_bytes = 131072, ram_bytes = 98304 }
[[case]]
name = "204.8 Hz"
scenario = "hall-walk"
vary.duration_s = 15
estimator = $estimators
[[case]]
name = "819.2 Hz: eskf"
scenario = "hall-walk"
vary = { duration_s = 15, imu.rate_hz = 819.2 }
END
for walk in "$@"; do  # Each as FOLDER:TAG.
  printf '[[case]]\nname = "%s"\nfolder = "%s"\ntag = "%s"\nlimits.instructions_per_s = 12e6\n' \
    "$(basename "${walk%:*}")" "$(realpath "${walk%:*}")" "${walk##*:}"
done >>"$scratch/board.toml"
"$root/build/rangerig" check "$scratch/board.toml" --json | jq -r '
  "million a second\tworst step\tflash KiB\tRAM KiB\tverdict\tcase",
  (.cases[] | [(.score | (.instructions_per_s.mean / 1e4 | round / 100),
    .worst_step_instructions.mean, (.flash_bytes.mean, .ram_bytes.mean | . / 1024 | round)),
    .status, .case] | @tsv)'
