#!/bin/sh
# Compiles the Rust code into libprodars.a. Makevars calls it from src/.
# Usage: sh ../tools/build/cargo-build.sh [target triple]
# Set CARGO_TARGET_DIR to keep compiled crates between builds.
set -eu
cd ..
. tools/build/rust-path.sh
cd src
target="${1:-${CARGO_BUILD_TARGET:-}}"
set -- --lib --release --locked --manifest-path rust/Cargo.toml
[ -z "$target" ] || set -- "$@" --target "$target"

if [ -f rust/vendor.tar.xz ]; then
  # A release tarball: no network, two jobs, and nothing written outside the package's sources.
  scratch="$(pwd)/rust/offline"
  trap 'rm -rf "$scratch"' EXIT
  mkdir -p "$scratch"
  "${R_HOME}/bin/Rscript" --vanilla -e 'untar("rust/vendor.tar.xz", exdir = "rust/offline", tar = "internal")'
  export CARGO_HOME="$scratch/home"
  : "${CARGO_TARGET_DIR:=$scratch/target}"
  set -- "$@" --offline --jobs 2 \
    --config 'source.crates-io.replace-with = "vendored"' \
    --config 'source.vendored.directory = "rust/offline/vendor"'
elif [ -n "${_R_CHECK_PACKAGE_NAME_:-}${_R_CHECK_LIMIT_CORES_:-}" ]; then
  set -- "$@" --jobs 2
fi

: "${CARGO_TARGET_DIR:=rust/target}"
cargo build "$@" --target-dir "$CARGO_TARGET_DIR"
cp "$CARGO_TARGET_DIR/$target/release/libprodars.a" libprodars.a
