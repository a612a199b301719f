#!/bin/sh
# Installs the public solvers into target/peers, and times fwtui beside them. Needs Linux,
# Python 3.11 and a C compiler. Any arguments are files to use in place of the generated data.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}

if [ ! -f "$target/peers/installed" ]; then
    python3 -m venv "$target/peers"
    "$target/peers/bin/pip" install --quiet --upgrade pip setuptools wheel "numpy<2" cython findblas
    "$target/peers/bin/pip" install --quiet "numpy<2" pandas "scikit-learn>=1.8" adelie celer cmfrec copt skglm
    touch "$target/peers/installed"
fi
cargo build --release --manifest-path "$root/Cargo.toml"
exec "$target/peers/bin/python" "$root/benches/peers.py" "$target/release/fwtui" "$@"
