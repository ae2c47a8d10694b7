#!/bin/sh
# Prints the Rust version, or fails and says what to install.
# Usage, from the package root: sh tools/build/check-rust.sh [target triple]
set -eu
. tools/build/rust-path.sh
target="${1:-}"

refuse() {
  printf '%s\n' "" "proDArs needs Rust $rust_needed or newer (cargo and rustc) to build." "$@" "" >&2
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
  is_new_enough "$version" || refuse "$(command -v "$tool") is too old: $version" \
    "With rustup, run: rustup update stable" "Otherwise: $install"
  echo "Using $version"
done

if [ -n "$target" ] && [ ! -d "$(rustc --print target-libdir --target "$target")" ]; then
  refuse "Its target $target is missing. Add it with: rustup target add $target"
fi

# Whatever the target, the crates' build scripts are linked by the toolchain's own linker.
if rustc -vV | grep -q '^host: .*-msvc'; then
  trap 'rm -rf conftest' EXIT
  mkdir -p conftest
  echo 'fn main() {}' | rustc --out-dir conftest - >/dev/null 2>&1 || refuse \
    "rustup's default toolchain needs the Visual C++ tools, and cannot link without them." \
    "Install Visual Studio's Build Tools with \"Desktop development with C++\"." \
    "On x86-64 you can do without them: rustup default stable-x86_64-pc-windows-gnu"
fi
