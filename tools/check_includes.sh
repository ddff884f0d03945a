#!/usr/bin/env bash
# Fails if a file under ROOT includes from a folder that its own may not depend on.
set -euo pipefail
cd "${1:?usage: check_includes.sh ROOT}"

declare -A forbidden=(
  [db]='fusion|daq|calibration|hil|tools|tests'
  [fusion]='db|daq|calibration|hil|tools|tests'
  [daq]='fusion|calibration|hil|tools|tests'
  [calibration]='daq|hil|tools|tests'
  [hil]='tools|tests'
  [tools]='tests'
)
status=0
for folder in "${!forbidden[@]}"; do
  pattern="^\s*#\s*include\s*[\"<](\.\./|(rangerig/)?(${forbidden[$folder]})/)"
  if [[ -d $folder ]] && grep -rnE "$pattern" "$folder"; then
    echo "$folder/ may not include from ${forbidden[$folder]//|/, }, or through ../" >&2
    status=1
  fi
done
exit "$status"
