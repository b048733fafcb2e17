#!/usr/bin/env bash
# Your own text: custom.sh --data DIR -s de -t en. Missing valid and test sets are held out of train.
set -euo pipefail
CORPUS=custom PAIRS='' SRC='' TGT=''
# shellcheck source=recipes/common.sh
source "$(dirname "$0")/common.sh"

get_text() {
  local name flags=()
  for name in valid test; do
    if [[ -n $(files "$name") ]]; then flags+=("--$name" "$DATA/$name"); fi
  done
  split_text --train "$DATA/train" "${flags[@]}"
}

# Prints the checksums of a split's files, so that a change to them is noticed.
files() {
  local path
  for path in "$DATA/$1".{"$SRC","$TGT"}{,.gz,.bz2,.xz}; do
    if [[ -f $path ]]; then cksum <"$path"; fi
  done
}

parse_options "$@"
[[ -d $DATA ]] || fail "--data must name a folder that holds train.$SRC and train.$TGT"
run_recipe "$(files train && files valid && files test)"
