#!/usr/bin/env bash
# Runs each fuzz target under libFuzzer, ASan and UBSan: tools/fuzz.sh [SECONDS [TARGET]...]
# The corpus, and any input that fails, stay in build/fuzz/.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/setup.sh"

seconds=${1:-60}
install_packages "${test_packages[@]}" clang libclang-rt-dev
flags='-O1 -g1 -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all'
configure "$root/build/fuzz" -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++ \
  -DCMAKE_BUILD_TYPE=Fuzz -DCMAKE_C_FLAGS="$flags" -DCMAKE_CXX_FLAGS="$flags" \
  -DRANGERIG_TESTS=ON -DRANGERIG_FUZZ=ON
cmake --build "$root/build/fuzz" --target fuzzers --parallel "$(nproc)"
cd "$root/build/fuzz/fuzzers"
targets=("${@:2}")
((${#targets[@]} > 0)) || targets=(*_fuzz)
for target in "${targets[@]}"; do
  mkdir -p "$target.corpus"
  "./$target" -max_total_time="$seconds" -timeout=10 -print_final_stats=1 "$target.corpus" \
    "$target.seeds"
done
