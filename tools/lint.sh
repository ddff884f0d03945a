#!/usr/bin/env bash
# Checks the direction of includes, then runs the formatter and the linters on all code.
# An argument limits clang-tidy to the batches whose paths match it, such as lint/hil/.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/setup.sh"
cd "$root"

install_packages "${test_packages[@]}" "${bench_packages[@]}" git clang-format clang-tidy \
  shellcheck flake8 mypy
sources() { git ls-files --cached --others --exclude-standard -z -- "$@"; }

tools/check_includes.sh "$root"
sources '*.cpp' '*.c' '*.h' | xargs -0 clang-format --dry-run --Werror
sources '*.sh' .ci/run | xargs -0 shellcheck --external-sources

sources '*.py' | xargs -0 flake8 --max-line-length 100 --extend-ignore E203
sources '*.py' ':!tests' | xargs -0 mypy --strict --cache-dir build/mypy

install_node_packages
npm_programs=tools/node/node_modules/.bin
sources '*.js' '*.cjs' '*.css' | xargs -0 "$npm_programs/prettier" --print-width 100 --check
sources '*.js' '*.cjs' | xargs -0 "$npm_programs/eslint" --config tools/node/eslint.config.js
check_types() {
  "$npm_programs/tsc" --noEmit --allowJs --checkJs --strict --skipLibCheck --target es2022 \
    --moduleResolution node --typeRoots tools/node/node_modules/@types --types dygraphs "$@"
}
check_types tools/node/globals.d.ts hil/report/web/*.js
check_types hil/report/web/{dom,figure,plan}.js hil/serve/web/*.js

# Nearly all of clang-tidy's time goes into library headers, so its batches are larger.
configure build/lint -DRANGERIG_TESTS=ON -DRANGERIG_BENCH=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=16
sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' build/lint/compile_commands.json | grep -E "${1:-.}" |
  xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy -p build/lint --quiet \
    --checks=-bugprone-suspicious-include --extra-arg=-Wno-unknown-warning-option \
    --extra-arg=-fno-caret-diagnostics
echo "The linters found nothing."
