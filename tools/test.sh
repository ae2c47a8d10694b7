#!/usr/bin/env bash
# Installs what is missing and runs the Rust and R tests.
. "$(dirname "$0")/common.sh"

tools/setup.sh test
step "configure tests"
tools/test-configure.sh
tools/test-r-upgrade.sh
step "Rust tests"
workspace_cargo test --release --locked --workspace
step "R tests"
Rscript tools/test.R
