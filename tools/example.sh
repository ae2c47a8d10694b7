#!/usr/bin/env bash
# Installs what is missing and analyses the example experiment.
. "$(dirname "$0")/common.sh"

tools/setup.sh
step "Analysing the example"
Rscript tools/example.R
