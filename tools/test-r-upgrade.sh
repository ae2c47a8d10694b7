#!/usr/bin/env bash
# Tests that the build notices an R that was upgraded in place. It runs the real script, cargo and
# extendr-ffi, on a stand-in for R and a library that holds only the version that extendr saw.
. "$(dirname "$0")/common.sh"

mkdir -p "$scratch/R/bin" "$scratch/R/include" "$scratch/package/tools" "$scratch/package/src/rust/src"
cp DESCRIPTION "$scratch/package"
cp -r tools/build "$scratch/package/tools"
ffi="$(grep -A 1 '^name = "extendr-ffi"' src/rust/Cargo.lock | tail -n 1 | cut -d '"' -f 2)"
cd "$scratch/package/src"
cat >rust/Cargo.toml <<TOML
[package]
name = "prodars"
edition = "2021"
[lib]
crate-type = ["staticlib"]
[dependencies]
extendr-ffi = "=$ffi"
TOML
cat >rust/build.rs <<'RUST'
fn main() {
    println!("cargo:rustc-env=MINOR={}", std::env::var("DEP_R_R_VERSION_MINOR").unwrap());
}
RUST
echo '#[no_mangle] pub static SEEN: &str = concat!("built for R 4.", env!("MINOR"));' >rust/src/lib.rs
cargo generate-lockfile --quiet --offline --manifest-path rust/Cargo.toml

# Installs R 4.$1 over the last one, and builds.
build_with() {
  printf '#define R_MAJOR "4"\n#define R_MINOR "%s.0"\n' "$1" >"$scratch/R/include/Rversion.h"
  printf '#!/bin/sh\nprintf "R version 4.%s.0"\n' "$1" >"$scratch/R/bin/Rscript"
  chmod +x "$scratch/R/bin/Rscript"
  R_HOME="$scratch/R" R_INCLUDE_DIR="$scratch/R/include" CARGO_TARGET_DIR="$scratch/target" \
    sh ../tools/build/cargo-build.sh >"$scratch/log" 2>&1 || fail "$(cat "$scratch/log")"
  grep -q "built for R 4.$1" libprodars.a || fail "extendr was not built for R 4.$1."
}

build_with 2
build_with 5
echo "ok: a new R rebuilds extendr"
build_with 5
if grep Compiling "$scratch/log"; then
  fail "The same R rebuilt something."
fi
echo "ok: the same R rebuilds nothing"
