#!/usr/bin/env bash
# Tries on x86-64 Debian what it can of other platforms. Needs `tools/setup.sh release`.
# Usage: tools/release/cross-check.sh [windows | arm]     (default: both)
. "$(dirname "$0")/../common.sh"
part="${1:-both}"
[[ $part =~ ^(windows|arm|both)$ ]] || fail "Usage: tools/release/cross-check.sh [windows | arm]"
[[ -d /usr/lib/rustlib/src/rust ]] || fail "Run tools/setup.sh release first."

# Runs a command with Debian's Rust, which compiles the target's standard library from its sources.
cross() {
  PATH="/usr/bin:$PATH" RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std,panic_unwind \
    CARGO_TARGET_DIR="$CARGO_TARGET_DIR/cross" "$@"
}

link_windows_dll() {
  step "The Windows DLL links"
  local tools=x86_64-w64-mingw32 library
  copy_sources "$scratch/proDArs"
  cd "$scratch/proDArs/src"
  # This R's exports stand in for those of R.dll.
  library="$(R RHOME)/lib/libR.so"
  { echo EXPORTS && nm --dynamic --defined-only --just-symbols "$library"; } >R.def
  "$tools-dlltool" --input-def R.def --dllname R.dll --output-lib libR.a
  # The rule by which R for Windows links a package.
  cat >link.mk <<MAKE
\$(SHLIB):
	$tools-gcc -shared -static-libgcc -o \$@ entrypoint.c \$(PKG_LIBS) -L. -lR
MAKE
  cross R CMD make --file Makevars.win --file link.mk SHLIB=proDArs.dll
  "$tools-objdump" --private-headers proDArs.dll >headers
  grep -q ' R_init_proDArs$' headers || fail "The DLL does not export R_init_proDArs."
  grep 'DLL Name' headers
  if grep -q 'DLL Name: lib' headers; then
    fail "The DLL needs a library of the compiler, which users do not have."
  fi
  cd "$root"
}

test_on_arm() {
  local engine=(--release --locked --manifest-path src/rust/Cargo.toml --package prodars-engine)
  local arm=(--target aarch64-unknown-linux-gnu)
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
  step "The engine's tests on aarch64"
  cross cargo test "${engine[@]}" "${arm[@]}" --lib

  cargo run --quiet "${engine[@]}" --example numbers >"$scratch/here"
  step "This processor against aarch64"
  cross cargo run --quiet "${engine[@]}" "${arm[@]}" --example numbers >"$scratch/arm"
  Rscript tools/release/compare-numbers.R "$scratch/here" "$scratch/arm"
  step "This processor against x86-64 without AVX"
  qemu-x86_64 -cpu Nehalem "$CARGO_TARGET_DIR/release/examples/numbers" >"$scratch/old"
  Rscript tools/release/compare-numbers.R "$scratch/here" "$scratch/old"
}

[[ $part == arm ]] || link_windows_dll
[[ $part == windows ]] || test_on_arm
step "The cross checks passed"
