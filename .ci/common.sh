# shellcheck shell=bash disable=SC2034
# Sourced by every step, which then runs at the top of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

root=$PWD
jobs=$(nproc)
venv=$root/build-venv

# With one name for the compiler and relative paths, the wheel and the .deb reuse the release build's objects.
export CC=${CC:-cc} CMAKE_C_COMPILER_LAUNCHER=ccache CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1
export CMAKE_BUILD_PARALLEL_LEVEL=$jobs

# configure FOLDER [CMAKE FLAGS]
configure() {
  local generator=(-G Ninja)
  [[ ! -e $1/CMakeCache.txt ]] || generator=()
  cmake -S "$root" -B "$@" "${generator[@]}" -DAMPEC_WERROR=ON >/dev/null
}
