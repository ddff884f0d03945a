# shellcheck shell=bash
# Shared by the scripts beside it: what they install, and how they build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_packages=(g++ cmake ninja-build libeigen3-dev libsqlite3-dev libfmt-dev nlohmann-json3-dev
  libtomlplusplus-dev libboost-program-options-dev pkgconf libserialport-dev libftdi1-dev libceres-dev
  libyaml-cpp-dev libjs-dygraphs libcpp-httplib-dev libzstd-dev zlib1g-dev)
firmware_packages=(gcc-arm-none-eabi libstdc++-arm-none-eabi-newlib qemu-system-arm)
# shellcheck disable=SC2034  # Used by the scripts that source this one.
test_packages=("${build_packages[@]}" libgtest-dev libgmock-dev libmodbus-dev socat
  python3-junitparser groff-base python3-selenium chromium chromium-driver)
# shellcheck disable=SC2034
bench_packages=("${build_packages[@]}" libbenchmark-dev liborocos-bfl-dev sqlite3)

# Installs those of the Debian packages that are missing, as root or through sudo.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian. Make sure that you have the equivalents of: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  echo "Installing Debian packages: ${missing[*]}" >&2
  # One source that cannot be reached need not stop the others.
  "${as_root[@]}" apt-get update -qq >&2 || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Installs the npm packages that tools/node/package-lock.json names, unless they are there.
install_node_packages() {
  command -v npm >/dev/null || install_packages nodejs npm
  local folder=$root/tools/node
  [[ $folder/node_modules/.package-lock.json -nt $folder/package-lock.json ]] ||
    npm ci --prefix "$folder" --ignore-scripts --no-audit --no-fund >&2
}

# configure FOLDER [CMAKE_OPTION]...
configure() {
  local folder=$1 generator=()
  shift
  [[ -f $folder/CMakeCache.txt ]] || generator=(-G Ninja)
  cmake -S "$root" -B "$folder" "${generator[@]}" --log-level=WARNING "$@" >&2
}

# build TARGET [CMAKE_OPTION]...: optimised, in build/.
build() {
  local target=$1
  shift
  install_packages "${build_packages[@]}" "${firmware_packages[@]}"
  configure "$root/build" -DCMAKE_BUILD_TYPE=Release "$@"
  cmake --build "$root/build" --target "$target" --parallel "$(nproc)" >&2
}
