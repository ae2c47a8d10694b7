#!/bin/sh
# Prints the Rust target that this R can link, or nothing where Rust's default is right.
# Usage, from the package root: sh tools/build/rust-target.sh windows | macos
set -eu
. tools/build/rust-path.sh
# shellcheck disable=SC2016 # the $ is R's
arch="$("${R_HOME}/bin/Rscript" --vanilla -e 'cat(R.version$arch)')"

case "$1-$arch" in
  windows-x86_64) echo x86_64-pc-windows-gnu ;;
  windows-aarch64) echo aarch64-pc-windows-gnullvm ;;
  # Apple silicon also runs the R and the Rust that were built for Intel.
  macos-*) rustc -vV 2>/dev/null | grep -q "^host: $arch-" || echo "$arch-apple-darwin" ;;
  *)
    echo "proDArs cannot be built for an R of the architecture $arch. Use a 64-bit R." >&2
    exit 1
    ;;
esac
