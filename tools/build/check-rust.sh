#!/bin/sh
# Prints the Rust version, or fails and says what to install.
# Usage, from the package root: sh tools/build/check-rust.sh [target triple]
set -eu
. tools/build/rust-path.sh
target="${1:-}"
needed="$(sed -n 's/.*rustc >= \([0-9.]*[0-9]\).*/\1/p' DESCRIPTION)"

refuse() {
  printf '%s\n' "" "proDArs needs Rust $needed or newer (cargo and rustc) to build." "$@" "" >&2
  exit 1
}

install="Install Rust with rustup, from https://rust-lang.org/tools/install, then try again."
if [ -n "${SUDO_USER:-}" ]; then
  install="$install If $SUDO_USER already has Rust, run this without sudo."
fi

for tool in cargo rustc; do
  command -v "$tool" >/dev/null || refuse "$tool was not found on the PATH." "$install"
  version="$("$tool" --version)" ||
    refuse "$tool does not run. With rustup, choose a toolchain: rustup default stable"
  echo "$version" | awk -v needed="$needed" '{
    split($2, have, "."); split(needed, want, ".")
    exit !(have[1] * 1000 + have[2] >= want[1] * 1000 + want[2])
  }' || refuse "$(command -v "$tool") is too old: $version" \
    "With rustup, run: rustup update stable" "Otherwise remove it. $install"
  echo "Using $version"
done

if [ -n "$target" ] && [ ! -d "$(rustc --print target-libdir --target "$target")" ]; then
  refuse "Its target $target is missing. Add it with: rustup target add $target"
fi
