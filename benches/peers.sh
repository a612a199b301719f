#!/bin/sh
# Installs the public solvers into target/peers, builds fwtui, and runs one benchmark:
#
#     sh benches/peers.sh [races | shapes | cross_validation | reading | dashboard | sdp] [ARGUMENTS]
#
# With none of those names it runs peers.py. `--help` after a name lists that benchmark's arguments,
# and docs/performance.md describes them all. Needs Linux, Python 3.11 and a C compiler.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}

script=peers
case ${1-} in races | shapes | cross_validation | reading | dashboard | sdp) script=$1 && shift ;; esac

packages="numpy<2 pandas scikit-learn>=1.8 adelie celer cmfrec copt skglm openpyxl pyarrow<18 xlwt"
if [ "$(cat "$target/peers/installed" 2>/dev/null)" != "$packages" ]; then
    python3 -m venv "$target/peers"
    "$target/peers/bin/pip" install --quiet --upgrade pip setuptools wheel "numpy<2" cython findblas
    # shellcheck disable=SC2086
    "$target/peers/bin/pip" install --quiet $packages
    echo "$packages" >"$target/peers/installed"
fi
cargo build --release --manifest-path "$root/Cargo.toml"
exec "$target/peers/bin/python" -B "$root/benches/$script.py" "$target/release/fwtui" "$@"
