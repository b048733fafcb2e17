#!/usr/bin/env bash
# Multi30k (Elliott, Frank, Sima'an and Specia, 2016), tested on test_2016_flickr.
set -euo pipefail
CORPUS=multi30k PAIRS='de-en fr-en de-fr' SRC=de TGT=en
# shellcheck source=recipes/common.sh
source "$(dirname "$0")/common.sh"

get_text() {
  local name raw=$WORK/raw
  mkdir -p "$raw"
  for name in {train,val,test_2016_flickr}.{"$SRC","$TGT"}.gz; do
    fetch "https://raw.githubusercontent.com/multi30k/dataset/master/data/task1/raw/$name"
    cp -f "$ARCHIVE" "$raw/$name"
  done
  split_text --train "$raw/train" --valid "$raw/val" --test "$raw/test_2016_flickr"
}

parse_options "$@"
run_recipe
