#!/usr/bin/env bash
# Tests what configure tells someone whose Rust is missing, broken or too old.
. "$(dirname "$0")/common.sh"

# A machine with only the tools that configure needs, and a copy of what it reads.
mkdir -p "$scratch/bin" "$scratch/package/src" "$scratch/package/tools"
for tool in sh sed awk uname; do
  ln -s "$(command -v "$tool")" "$scratch/bin"
done
cp configure DESCRIPTION "$scratch/package"
cp src/Makevars.in "$scratch/package/src"
cp -r tools/build "$scratch/package/tools"
cd "$scratch/package"

# Makes the command $1, which runs the shell code $2.
fake() {
  printf '#!/bin/sh\n%s\n' "$2" >"$scratch/bin/$1"
  chmod +x "$scratch/bin/$1"
}

# Expects configure to end with status $1 and to print $2.
expect() {
  local output status=0
  output="$(env -i PATH="$scratch/bin" HOME="$scratch" ./configure 2>&1)" || status=$?
  [[ $status == "$1" && $output == *"$2"* ]] ||
    fail "Expected status $1 and \"$2\", but got $status and:" "$output"
  echo "ok: $2"
}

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
