# R CMD check with the current R and Bioconductor on each system, and once with the oldest Rust.
name: check

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.os }}, R ${{ matrix.r }}, ${{ matrix.rust }} Rust
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: windows-latest, r: release, rust: stable}
          - {os: macos-latest, r: release, rust: stable}
          - {os: ubuntu-latest, r: release, rust: stable}
          - {os: ubuntu-latest, r: oldrel-1, rust: oldest}
    env:
      GITHUB_PAT: ${{ secrets.GITHUB_TOKEN }}
      # The check installs the package twice, and the crates need compile only once.
      CARGO_TARGET_DIR: ${{ github.workspace }}/../cargo-target
    steps:
      - uses: actions/checkout@v4
      - name: Choose Rust
        shell: bash
        run: |
          toolchain=stable
          if [ "${{ matrix.rust }}" = oldest ]; then
            toolchain="$(sed -n 's/^rust-version = "\(.*\)"/\1/p' src/rust/Cargo.toml)"
          fi
          rustup toolchain install "$toolchain" --profile minimal --no-self-update
          rustup default "$toolchain"
          if [ "$RUNNER_OS" = Windows ]; then
            rustup target add x86_64-pc-windows-gnu
          fi
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          r-version: ${{ matrix.r }}
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::rcmdcheck
      - uses: r-lib/actions/check-r-package@v2
