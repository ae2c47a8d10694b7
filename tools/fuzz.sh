#!/usr/bin/env bash
# Fuzzes the parsers, and then the installed package's reader, under a cap on memory.
# Usage: tools/fuzz.sh [EFFORT [FILE...]]     (1 takes under a minute; files are further inputs)
. "$(dirname "$0")/common.sh"

effort="${1:-1}"
parquet=(tests/testthat/fixtures/*.parquet)
head -n 30 inst/extdata/proteinGroups.txt >"$scratch/table.txt"
gzip --no-name --keep "$scratch/table.txt"

step "Fuzzing the parsers"
# The dev profile checks for overflow.
workspace_cargo build --locked --quiet --package prodars-reader --example fuzz \
  --config profile.dev.opt-level=2 --config profile.dev.debug=false
(
  ulimit -v 1000000
  "$CARGO_TARGET_DIR/debug/examples/fuzz" $((20000 * effort)) "$scratch/input" "${parquet[@]}" \
    "$scratch"/table.txt* inst/extdata/samples.csv "${@:2}"
)

step "Fuzzing read_abundances()"
ulimit -v 4000000
Rscript tools/fuzz.R $((200 * effort)) "$scratch/input" "${parquet[0]}" \
  tests/testthat/fixtures/stray_format.xlsx "${@:2}"
