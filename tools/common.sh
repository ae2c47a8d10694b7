# shellcheck shell=bash
# Sourced by the shell scripts in tools/: moves to the repository root and sets up the build.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root="$PWD"
. tools/build/rust-path.sh

# One target directory serves cargo, R CMD INSTALL and R CMD check, so the crates compile once.
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$root/src/rust/target}"
if [[ -z ${PRODARS_SHARED:-} && -d ../shared/data ]]; then
  PRODARS_SHARED="$(cd ../shared && pwd)"
  export PRODARS_SHARED
fi

scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT

step() { printf '\n== %s\n' "$*"; }

fail() {
  printf '%s\n' "$@" >&2
  exit 1
}

# Runs cargo on the workspace with R's variables set as in R CMD INSTALL, or extendr would rebuild.
workspace_cargo() { (cd src/rust && R CMD "$(command -v cargo)" "$@"); }

# Copies the files that git tracks or would track, with their times, into the new folder $1.
copy_sources() {
  mkdir -p "$1"
  git ls-files -z --cached --others --exclude-standard |
    tar --create --null --ignore-failed-read --files-from - | tar --extract --directory "$1"
}
