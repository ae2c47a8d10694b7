#!/usr/bin/env bash
# Tests what configure tells someone whose Rust is missing, broken or too old, and which Rust
# and target it chooses. Shell scripts stand in for Rust, R and the other systems.
. "$(dirname "$0")/common.sh"

# A machine with only the tools that configure needs, and a copy of what it reads.
mkdir -p "$scratch/bin" "$scratch/package/src" "$scratch/package/tools"
for tool in sh sed awk grep mkdir rm; do
  ln -s "$(command -v "$tool")" "$scratch/bin"
done
cp configure configure.win DESCRIPTION "$scratch/package"
cp src/Makevars.in "$scratch/package/src"
cp -r tools/build "$scratch/package/tools"
cd "$scratch/package"

# Makes the command $1, which runs the shell code $2, in the folder $3 or else on the PATH.
fake() {
  local folder="$scratch/${3:-bin}"
  mkdir -p "$folder"
  printf '#!/bin/sh\n%s\n' "$2" >"$folder/$1"
  chmod +x "$folder/$1"
}

# Makes a Rust of version $1 for the host $2, in the folder $3 or else on the PATH. It has the
# targets that are folders in $scratch/targets, and links if there is a file $scratch/linker.
fake_rust() {
  fake cargo "echo cargo $1" "${3:-}"
  fake rustc "case \$1 in
    --version) echo rustc $1 ;;
    -vV) echo 'host: $2' ;;
    --print) echo \"$scratch/targets/\$4\" ;;
    *) test -f '$scratch/linker' ;;
  esac" "${3:-}"
}

# Expects $script to end with status $1 and to print $2.
expect() {
  local output status=0
  output="$(env -i PATH="$scratch/bin" HOME="$scratch" R_HOME="$scratch/R" \
    HOMEBREW_PREFIX="$scratch/brew" sh "$script" 2>&1)" || status=$?
  [[ $status == "$1" && $output == *"$2"* ]] ||
    fail "Expected status $1 and \"$2\", but got $status and:" "$output"
  echo "ok: $2"
}

script=configure
fake uname "echo Linux"
expect 1 "cargo was not found"
expect 1 "Install Rust with rustup"
fake cargo "exit 1"
expect 1 "rustup default stable"
fake cargo "echo cargo 1.100.0"
expect 1 "rustc was not found"
fake rustc "echo rustc 1.63.0"
expect 1 "too old: rustc 1.63.0"
fake rustc "echo rustc 1.9.0"
expect 1 "rustup update stable"

# DESCRIPTION must accept the oldest Rust that the crates declare.
oldest="$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$root/src/rust/Cargo.toml")"
fake rustc "echo rustc $oldest.0-nightly"
expect 0 "Using rustc $oldest"
fake rustc "echo rustc 1.$((${oldest#1.} - 1)).1"
expect 1 "needs Rust $oldest or newer"

# An old Rust on the PATH hides neither Homebrew's nor rustup's, and a new one is left in charge.
fake uname "echo Darwin"
fake Rscript "printf aarch64" R/bin
fake_rust 1.63.0 aarch64-apple-darwin
fake_rust 1.101.0 aarch64-apple-darwin brew/bin
expect 0 "Using cargo 1.101.0"
fake_rust 1.102.0 aarch64-apple-darwin brew/opt/rustup/bin
expect 0 "Using cargo 1.102.0"
fake_rust 1.70.0 aarch64-apple-darwin .cargo/bin
expect 0 "Using rustc 1.102.0"
fake_rust 1.103.0 aarch64-apple-darwin .cargo/bin
expect 0 "Using rustc 1.103.0"
fake_rust 1.100.0 aarch64-apple-darwin
expect 0 "Using rustc 1.100.0"

# Intel's R on Apple silicon.
fake Rscript "printf x86_64" R/bin
expect 1 "rustup target add x86_64-apple-darwin"
mkdir -p "$scratch/targets/x86_64-apple-darwin"
expect 0 "Using rustc"
grep -q "cargo-build.sh x86_64-apple-darwin" src/Makevars || fail "Makevars lacks the target."

script=configure.win
fake_rust 1.100.0 x86_64-pc-windows-msvc
expect 1 "rustup target add x86_64-pc-windows-gnu"
mkdir "$scratch/targets/x86_64-pc-windows-gnu"
expect 1 "needs the Visual C++ tools"
touch "$scratch/linker"
expect 0 "Using rustc"
fake Rscript "printf aarch64" R/bin
expect 1 "rustup target add aarch64-pc-windows-gnullvm"
fake Rscript "printf i386" R/bin
expect 1 "Use a 64-bit R"
