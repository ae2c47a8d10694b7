#!/usr/bin/env bash
# Installs what is missing, with apt, and then proDArs from this checkout.
# Usage: tools/setup.sh [use | test | develop | release]     (each includes the ones before it)
. "$(dirname "$0")/common.sh"

# Each entry is a command or a path, and the Debian package that brings it.
commands=(Rscript:r-base-dev make:r-base-dev gcc:r-base-dev pandoc:pandoc)
fields=(Imports Suggests)
level="${1:-use}"
[[ $level =~ ^(use|test|develop|release)$ ]] ||
  fail "Usage: tools/setup.sh [use | test | develop | release]"
if [[ $level != use ]]; then
  commands+=(chromium:chromium firefox-esr:firefox-esr)
fi
if [[ $level =~ develop|release ]]; then
  commands+=(checkbashisms:devscripts git:git qpdf:qpdf shellcheck:shellcheck xz:xz-utils)
  fields+=(Config/Needs/development)
fi
if [[ $level == release ]]; then
  # Debian's Rust goes into /usr/bin, so a rustup that is first on the PATH stays in charge.
  commands+=(
    /usr/bin/cargo:cargo-web /usr/bin/rustc:rustc-web /usr/lib/rustlib/src/rust:rust-web-src
    x86_64-w64-mingw32-gcc:gcc-mingw-w64-x86-64 aarch64-linux-gnu-gcc:gcc-aarch64-linux-gnu
    /usr/aarch64-linux-gnu/lib/libc.so:libc6-dev-arm64-cross qemu-aarch64:qemu-user
  )
  fields+=(Config/Needs/release)
fi

as_root() {
  if ((EUID == 0)); then
    "$@"
  else
    command -v sudo >/dev/null || fail "Installing needs root or sudo. Ask for this to be run:" "  $*"
    sudo "$@"
  fi
}

# Refreshes apt's lists, once. The arguments name what is missing.
prepare_apt() {
  command -v apt-get >/dev/null || fail "Missing: $*" \
    "There is no apt here. Install these yourself (R packages with BiocManager::install())."
  step "Installing $*"
  [[ -n ${apt_is_fresh:-} ]] || as_root apt-get update -qq
  apt_is_fresh=yes
}

apt_install() {
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    -o DPkg::Lock::Timeout=300 "$@" >/dev/null
}

install_commands() {
  local entry missing=()
  for entry in "${commands[@]}"; do
    command -v "${entry%:*}" >/dev/null || [[ $entry == /* && -e ${entry%:*} ]] ||
      [[ " ${missing[*]:-} " == *" ${entry#*:} "* ]] || missing+=("${entry#*:}")
  done
  ((${#missing[@]} > 0)) || return 0
  prepare_apt "${missing[@]}"
  apt_install "${missing[@]}"
}

# Debian names an R package r-cran-NAME or r-bioc-NAME, in lower case.
debian_name() {
  local name="${1,,}"
  apt-cache pkgnames r- | grep -x -F -e "r-cran-$name" -e "r-bioc-$name" ||
    fail "apt has no package for $1. Install it in R with BiocManager::install(\"$1\")."
}

install_r_packages() {
  local missing package names=()
  missing="$(Rscript tools/missing-packages.R "${fields[@]}")"
  [[ -n $missing ]] || return 0
  prepare_apt "${missing//$'\n'/ }"
  for package in $missing; do
    names+=("$(debian_name "$package")")
  done
  apt_install "${names[@]}"
  missing="$(Rscript tools/missing-packages.R "${fields[@]}")"
  [[ -z $missing ]] || fail "$(command -v R) does not see apt's R packages." \
    "Install these in R with BiocManager::install(): ${missing//$'\n'/ }"
}

install_rust_linters() {
  cargo fmt --version &>/dev/null && cargo clippy --version &>/dev/null && return
  rustup component add rustfmt clippy || fail "Install rustfmt and clippy for your Rust."
}

install_package() {
  # R looks in a user's own library only once its folder exists.
  Rscript -e 'if (file.access(.libPaths()[1], mode = 2) != 0) {
    dir.create(Sys.getenv("R_LIBS_USER"), recursive = TRUE, showWarnings = FALSE) }'
  step "Installing proDArs (the first build of the engine takes a few minutes)"
  R CMD INSTALL .
}

sh tools/build/check-rust.sh >/dev/null
install_commands
install_r_packages
[[ ! $level =~ develop|release ]] || install_rust_linters
install_package
