#!/bin/sh
# A sweep in shards under GNU parallel, one a core. A shard that fails is run again, and goes on
# from the points that it had finished.
#
#   sh sweep-parallel.sh 8 CONFIG --over domain.radius=log:1:100:40 --folds 5 --out DIR
#
# For several machines that share this folder, set PARALLEL="--sshlogin a,b --workdir .".
set -eu
shards=$1
shift

seq "$shards" | parallel --quote --retries 3 fwtui sweep "$@" --threads 1 --shard "{}/$shards" >/dev/null
fwtui sweep "$@" --merge
