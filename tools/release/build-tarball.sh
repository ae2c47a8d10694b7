#!/usr/bin/env bash
# Builds the source tarball that installs offline, with its crates inside.
# Usage: tools/release/build-tarball.sh [output folder]     (default: the repository root)
output="${1:+$(realpath "$1")}"
. "$(dirname "$0")/../common.sh"
output="${output:-$PWD}"
[[ -d $output ]] || fail "There is no folder $output."
most_bytes=5000000 # the limit of CRAN and Bioconductor

copy_sources "$scratch/proDArs"
cd "$scratch"
step "R CMD build"
# The vignettes are built before the crates go in, so that this can reuse the compiled ones.
R CMD build proDArs
built="$(echo proDArs_*.tar.gz)"
rm -rf proDArs
tar --extract --file "$built"

step "Vendoring the crates"
(cd proDArs && Rscript "$root/tools/release/vendor.R")
tar --create --owner=0 --group=0 --use-compress-program="gzip -9" --file "$built" proDArs

bytes="$(wc -c <"$built")"
((bytes < most_bytes)) || fail "$built has $bytes bytes; the limit is $most_bytes."
mv "$built" "$output"
echo "Wrote $output/$built ($bytes bytes)"
