# shellcheck shell=sh
# Sourced from the package's root. Puts a Rust that is new enough on the PATH, if there is one:
# R started from a desktop lacks the shell's PATH, and a system's old Rust may come first on it.
rust_needed="$(sed -n 's/.*rustc >= \([0-9.]*[0-9]\).*/\1/p' DESCRIPTION)"

# Whether $1, the output of `cargo --version` or `rustc --version`, is new enough.
is_new_enough() {
  echo "$1" | awk -v needed="$rust_needed" 'NR == 1 {
    split($2, have, "."); split(needed, want, ".")
    exit !(have[1] * 1000 + have[2] >= want[1] * 1000 + want[2])
  }'
}

# Whether both tools are new enough. $1 is their folder with a slash, or empty for the PATH.
has_rust() {
  is_new_enough "$("${1}cargo" --version 2>/dev/null)" &&
    is_new_enough "$("${1}rustc" --version 2>/dev/null)"
}

# Takes the first of the given folders that will do. The others go last, for configure to name.
use_rust_from() {
  for rust_folder in "$@"; do
    if has_rust "$rust_folder/"; then
      PATH="$rust_folder:$PATH"
      return
    fi
    PATH="$PATH:$rust_folder"
  done
}

if ! has_rust ""; then
  rustup_folder="${CARGO_HOME:-${HOME:-}/.cargo}"
  if [ -n "${USERPROFILE:-}" ] && command -v cygpath >/dev/null; then
    # R for Windows sets HOME to the Documents folder.
    rustup_folder="$(cygpath "${CARGO_HOME:-$USERPROFILE/.cargo}")"
  fi
  # Homebrew is in /opt/homebrew on Apple silicon and in /usr/local on Intel.
  use_rust_from "$rustup_folder/bin" \
    "${HOMEBREW_PREFIX:-/opt/homebrew}/opt/rustup/bin" "${HOMEBREW_PREFIX:-/opt/homebrew}/bin" \
    "${HOMEBREW_PREFIX:-/usr/local}/opt/rustup/bin" "${HOMEBREW_PREFIX:-/usr/local}/bin"
  export PATH
fi
