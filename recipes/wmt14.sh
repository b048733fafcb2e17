#!/usr/bin/env bash
# WMT14 German-English. The dev and test sets are sacreBLEU's wmt14 and wmt17, whose sizes are the paper's.
set -euo pipefail
CORPUS=wmt14 PAIRS='de-en' SRC=de TGT=en IN_THE_PAPER=yes PAPER_VOCAB=32000
# shellcheck source=recipes/common.sh
source "$(dirname "$0")/common.sh"

get_text() {
  local raw=$WORK/raw
  mkdir -p "$raw"
  fetch https://www.statmt.org/wmt13/training-parallel-europarl-v7.tgz \
    0224c7c710c8a063dfd893b0cc0830202d61f4c75c17eb8e31836103d27d96e7
  tar -xzf "$ARCHIVE" -C "$raw" training/europarl-v7.de-en.{de,en}
  fetch https://www.statmt.org/wmt13/training-parallel-commoncrawl.tgz \
    c7a74e2ea01ac6c920123108627e35278d4ccb5701e15428ffa34de86fa3a9e5
  tar -xzf "$ARCHIVE" -C "$raw" commoncrawl.de-en.{de,en}
  fetch https://www.statmt.org/wmt14/training-parallel-nc-v9.tgz \
    cb8953f292298e6877ae433c98912b927cb0766b303f4540512ddd286c748485
  tar -xzf "$ARCHIVE" -C "$raw" training/news-commentary-v9.de-en.{de,en}
  # Only the English-German set of wmt14 has the paper's 2,737 lines. The other direction's has 3,003.
  sacrebleu -t wmt14 -l en-de --echo src >"$raw/wmt14.en"
  sacrebleu -t wmt14 -l en-de --echo ref >"$raw/wmt14.de"
  sacrebleu -t wmt17 -l "$SRC-$TGT" --echo src >"$raw/wmt17.$SRC"
  sacrebleu -t wmt17 -l "$SRC-$TGT" --echo ref >"$raw/wmt17.$TGT"
  split_text --train "$raw/training/europarl-v7.de-en" --train "$raw/commoncrawl.de-en" \
    --train "$raw/training/news-commentary-v9.de-en" --valid "$raw/wmt14" --test "$raw/wmt17"
}

parse_options "$@"
run_recipe
