# shellcheck shell=bash
# Sourced by the other scripts: installs what they need on Debian and Ubuntu, and names it elsewhere.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
[[ -d $HOME/.cargo/bin ]] && PATH=$PATH:$HOME/.cargo/bin

say() { echo "$*" >&2; }
fail() { say "error: $*"; exit 2; }
have() { command -v "$1" >/dev/null 2>&1; }

as_root() {
  if ((EUID == 0)); then "$@"
  elif have sudo; then sudo "$@"
  else fail "this needs root, and there is no sudo: $*"
  fi
}

apt_update() {
  [[ ${apt_updated:-} ]] || as_root apt-get update -qq >&2
  apt_updated=1
}

# usage: need_packages PACKAGE...    Does nothing where there is no apt.
need_packages() {
  have apt-get || return 0
  local package missing=()
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  say "Installing ${missing[*]}"
  apt_update
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" </dev/null >&2
}

# usage: need_program PROGRAM PACKAGE
need_program() {
  have "$1" || need_packages "$2"
  have "$1" || fail "install $1 (the package is called $2 on Debian)"
}

have_browser() {
  local name
  [[ ${PAGEFIT_CHROME:-} || -d "/Applications/Google Chrome.app" || -d /Applications/Chromium.app ]] && return
  for name in chromium-headless-shell chrome-headless-shell google-chrome-stable google-chrome chromium /snap/bin/chromium; do
    have "$name" && return
  done
  # On Ubuntu this name can be a stub that only asks for the snap.
  chromium-browser --version >/dev/null 2>&1
}

need_browser() {
  have_browser && return
  have apt-get || fail "install Chrome or Chromium, and fonts for Latin, CJK, Arabic and emoji (Liberation and Noto)"
  apt_update
  local package
  for package in chromium-headless-shell chromium; do
    if [[ $(apt-cache policy "$package") == *"Candidate: "[0-9]* ]]; then
      need_packages "$package"
      return
    fi
  done
  # Ubuntu has Chromium only as a snap, and snaps do not run in containers.
  if have snap && as_root snap install chromium >&2; then return; fi
  [[ $(dpkg --print-architecture) == amd64 ]] || fail "install Chrome or Chromium; this system has no package for it"
  need_packages curl ca-certificates
  local folder
  folder=$(mktemp -d)
  curl -fsSL -o "$folder/chrome.deb" https://dl.google.com/linux/direct/google-chrome-stable_current_amd64.deb
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$folder/chrome.deb" </dev/null >&2
  rm -r "$folder"
}

# They are optional, so it is enough to say that they cannot be had.
need_filter_lists() {
  have apt-get && [[ ! -d /usr/local/share/pagefit/filters ]] || return 0
  # Only before the first build, so that a machine that cannot have them is not asked at every run.
  [[ ! -e $target/release/pagefit ]] || return 0
  (apt_update && as_root "$root/scripts/filter-lists") >&2 || say "There are no filter lists for --block-ads."
}

need_to_build_and_convert() {
  have cargo || fail "install Rust 1.95 or later: https://rustup.rs"
  need_program cc build-essential
  need_browser
  need_packages ca-certificates fontconfig fonts-liberation fonts-dejavu fonts-noto-core fonts-noto-cjk fonts-noto-color-emoji
  need_filter_lists
}

# usage: need_python_tools REQUIREMENT...    Installs them in a folder of the project's, and sets $tools to its programs.
need_python_tools() {
  tools=$target/tools/bin
  grep -qxF -- "$*" "$tools/../installed" 2>/dev/null && return
  need_program python3 python3
  python3 -c 'import ensurepip' 2>/dev/null || need_packages python3-venv
  [[ -x $tools/pip ]] || python3 -m venv "$target/tools"
  "$tools/pip" install --quiet "$@" >&2
  echo "$*" >>"$tools/../installed"
}

need_node_modules() {
  need_program npm npm
  [[ $root/node_modules/.package-lock.json -nt $root/package-lock.json ]] || npm ci --prefix "$root" --no-audit --no-fund --ignore-scripts >&2
}

# Builds the release binary, and sets $pagefit to its path.
build_release() {
  pagefit=$target/release/pagefit
  local quiet=--quiet
  [[ -x $pagefit ]] || { quiet= && say "Building pagefit; the first time takes up to half an hour."; }
  cargo build --release --locked $quiet --manifest-path "$root/Cargo.toml" </dev/null >&2
}
