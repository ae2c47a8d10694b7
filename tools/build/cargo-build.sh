#!/bin/sh
# Compiles the Rust code into libprodars.a. Makevars calls it from src/.
# Usage: sh ../tools/build/cargo-build.sh [target triple]
# Set CARGO_TARGET_DIR to keep compiled crates between builds.
set -eu
cd ..
. tools/build/rust-path.sh
cd src
target="${1:-${CARGO_BUILD_TARGET:-}}"
jobs=""
set -- --release --locked --manifest-path rust/Cargo.toml
[ -z "$target" ] || set -- "$@" --target "$target"

if [ -f rust/vendor.tar.xz ]; then
  # A release tarball: no network, two jobs, and nothing written outside the package's sources.
  scratch="$(pwd)/rust/offline"
  trap 'rm -rf "$scratch"' EXIT
  mkdir -p "$scratch"
  "${R_HOME}/bin/Rscript" --vanilla -e 'untar("rust/vendor.tar.xz", exdir = "rust/offline", tar = "internal")'
  export CARGO_HOME="$scratch/home"
  : "${CARGO_TARGET_DIR:=$scratch/target}"
  jobs=2
  set -- "$@" --offline \
    --config 'source.crates-io.replace-with = "vendored"' \
    --config 'source.vendored.directory = "rust/offline/vendor"'
elif [ -n "${_R_CHECK_PACKAGE_NAME_:-}${_R_CHECK_LIMIT_CORES_:-}" ]; then
  jobs=2
fi

: "${CARGO_TARGET_DIR:=rust/target}"
set -- "$@" --target-dir "$CARGO_TARGET_DIR"
built="$CARGO_TARGET_DIR/$target/release"

# extendr compiles for one version of R, but looks again only if R's headers have moved.
r_version="$("${R_HOME}/bin/Rscript" --vanilla -e 'cat(R.version.string)')"
if [ -d "$built" ] && [ "$(cat "$built/r-version" 2>/dev/null)" != "$r_version" ]; then
  rm -f "$built/r-version"
  cargo clean "$@" --package extendr-ffi
fi

cargo build "$@" --lib ${jobs:+--jobs "$jobs"}
echo "$r_version" >"$built/r-version"
cp "$built/libprodars.a" libprodars.a
