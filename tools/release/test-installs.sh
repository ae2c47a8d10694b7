#!/usr/bin/env bash
# Installs the package outside the checkout, as users do, and analyses the example each time.
# Usage: tools/release/test-installs.sh TARBALL     (from build-tarball.sh)
tarball="${1:+$(realpath "$1")}"
. "$(dirname "$0")/../common.sh"
[[ -f $tarball ]] || fail "Usage: tools/release/test-installs.sh TARBALL"
cd "$scratch"
mkdir home library-tarball library-git

analyse_with() {
  [[ -d $1/proDArs ]] || fail "proDArs was not installed into $1."
  R_LIBS="$PWD/$1" Rscript "$root/tools/example.R"
}

step "From the tarball, with no crates at hand and an empty home directory"
env -u CARGO_TARGET_DIR -u CARGO_HOME RUSTUP_HOME="${RUSTUP_HOME:-$HOME/.rustup}" \
  R_LIBS="$(Rscript -e 'cat(.libPaths(), sep = ":")')" HOME="$PWD/home" CARGO_NET_OFFLINE=true \
  R CMD INSTALL --library=library-tarball "$tarball"
[[ -z $(ls -A home) ]] || fail "The build wrote to the home directory:" "$(ls -A home)"
[[ -s library-tarball/proDArs/AUTHORS ]] || fail "The crates' authors are not credited."
analyse_with library-tarball | tee tarball.txt

step "Its shell command"
installed=library-tarball/proDArs
"$installed/exec/prodars" "$installed/extdata/proteinGroups.txt" \
  --samples "$installed/extdata/samples.csv" --design condition --output results
[[ -s results/report.html ]] || fail "The command wrote no report."

step "From a git URL (the last commit)"
# For a package with biocViews, remotes asks Bioconductor's site unless it is given both of these.
for repository in bioc data/annotation data/experiment workflows books; do
  mkdir -p "mirror/packages/3.16/$repository/src/contrib"
  touch "mirror/packages/3.16/$repository/src/contrib/PACKAGES"
done
R_BIOC_VERSION=3.16 R_BIOC_MIRROR="file://$PWD/mirror" \
  Rscript -e 'remotes::install_git(commandArgs(TRUE), git = "external", lib = "library-git",
  dependencies = FALSE, upgrade = "never", force = TRUE, repos = NULL)' "file://$root"
analyse_with library-git | tee git.txt

diff tarball.txt git.txt || fail "The two installations give different results."
step "Both installations work"
