#!/usr/bin/env bash
# Checks style, and that generated files are current. Needs `tools/setup.sh develop`.
. "$(dirname "$0")/common.sh"

step "rustfmt"
workspace_cargo fmt --all --check
cargo fmt --check --manifest-path tools/parquet-fixtures/Cargo.toml
step "cargo check"
workspace_cargo check --release --locked --workspace
step "clippy"
workspace_cargo clippy --release --locked --workspace --all-targets -- --deny warnings

step "No crate asks for a newer Rust than DESCRIPTION"
newest="$(workspace_cargo metadata --locked --format-version 1 |
  grep -o '"rust_version":"[0-9]*\.[0-9]*' | cut -d '"' -f 4 | sort --version-sort | tail -n 1)"
[[ $newest == "$rust_needed" ]] || fail "A crate needs Rust $newest, and we promise $rust_needed."

step "The engine needs no R"
workspace_cargo tree --locked --package prodars-engine >"$scratch/engine-crates"
if grep extendr "$scratch/engine-crates"; then
  fail "Only the binding crate may depend on extendr."
fi

step "shellcheck"
shellcheck .ci/run configure configure.win cleanup tools/*.sh tools/*/*.sh

step "lintr"
Rscript tools/lint.R

step "NAMESPACE and man/ are current"
copy_sources "$scratch/documented"
(cd "$scratch/documented" && Rscript tools/document.R)
for generated in NAMESPACE man; do
  diff --recursive --unified "$generated" "$scratch/documented/$generated" ||
    fail "Run Rscript tools/document.R and commit the result."
done
