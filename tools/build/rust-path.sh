# shellcheck shell=sh
# Sourced. Adds rustup's folder to PATH, which R lacks when it is started from a desktop.
rust_home="$HOME"
if [ -n "${USERPROFILE:-}" ] && command -v cygpath >/dev/null; then
  rust_home="$(cygpath "$USERPROFILE")" # R for Windows sets HOME to the Documents folder
fi
PATH="$PATH:${CARGO_HOME:-$rust_home/.cargo}/bin"
export PATH
