# What the scripts in this folder share. Sourcing it moves to the repository's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$PWD/target}" CARGO_INCREMENTAL=0

step() {
    printf '\n==> [%d s] %s\n' "$SECONDS" "$*"
    "$@"
}

# Installs those of the named Debian packages that are missing.
apt_install() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    local sudo=
    [ "$EUID" = 0 ] || sudo=sudo
    $sudo apt-get update -qq
    $sudo apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# Switches to the minimum Rust version, with the standard library's source, in a target folder of its own.
use_minimum_rust() {
    local version toolchain
    version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    export CARGO_TARGET_DIR="$CARGO_TARGET_DIR/rust-$version" CARGO_PROFILE_DEV_DEBUG=0

    if command -v micromamba >/dev/null; then
        toolchain="$CARGO_TARGET_DIR/toolchain"
        [ -x "$toolchain/bin/cargo" ] || micromamba create -q -y -p "$toolchain" -c conda-forge \
            {rust,rust-src,rust-std-wasm32-unknown-unknown}="$version"
        # Cargo looks for clippy in its home first, unless that is further down the path.
        export PATH="$toolchain/bin:${CARGO_HOME:-$HOME/.cargo}/bin:$PATH"
    else
        rustup toolchain install "$version" --profile minimal -c clippy,rust-src -t wasm32-unknown-unknown
        export RUSTUP_TOOLCHAIN="$version"
    fi
}
