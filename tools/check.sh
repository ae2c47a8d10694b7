#!/usr/bin/env bash
# Runs R CMD check --as-cran offline. Any finding fails it, except the note on installed size.
# Usage: tools/check.sh [tarball]     (default: a tarball of this checkout)
tarball="${1:+$(realpath "$1")}"
. "$(dirname "$0")/common.sh"

if [[ -z $tarball ]]; then
  step "R CMD build"
  copy_sources "$scratch/proDArs"
  (cd "$scratch" && R CMD build proDArs)
  tarball="$(echo "$scratch"/proDArs_*.tar.gz)"
fi

step "R CMD check"
# The check asks the configured repositories about dependencies, so it is given an empty one.
mkdir -p "$scratch/repository/src/contrib"
touch "$scratch/repository/src/contrib/PACKAGES"
echo "options(repos = c(CRAN = 'file://$scratch/repository'))" >"$scratch/Rprofile"
R_PROFILE_USER="$scratch/Rprofile" _R_CHECK_CRAN_INCOMING_REMOTE_=false \
  _R_CHECK_SYSTEM_CLOCK_=false _R_CHECK_TESTS_NLINES_=0 \
  R CMD check --as-cran --no-manual --output="$scratch" "$tarball"

log="$scratch/proDArs.Rcheck/00check.log"
if grep -E '(ERROR|WARNING|NOTE)$' "$log" | grep -v -e '^Status:' -e 'installed package size'; then
  fail "R CMD check has findings; see above."
fi
