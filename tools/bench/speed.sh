#!/usr/bin/env bash
# Prints each speed as a ratio to its reference, and fails if one is missed. Arguments go to
# Google Benchmark, such as --benchmark_filter=writer\|inserts.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/../setup.sh"

install_packages "${bench_packages[@]}"
build rangerig_bench -DRANGERIG_BENCH=ON
cd "$root/build"
tools/bench/rangerig_bench --benchmark_repetitions=3 --benchmark_enable_random_interleaving "$@"
