#!/usr/bin/env bash
# The Kyoto Free Translation Task.
set -euo pipefail
CORPUS=kftt PAIRS='ja-en' SRC=ja TGT=en IN_THE_PAPER=yes
# shellcheck source=recipes/common.sh
source "$(dirname "$0")/common.sh"

get_text() {
  local raw=$WORK/kftt-data-1.0/data/orig
  fetch https://www.phontron.com/kftt/download/kftt-data-1.0.tar.gz \
    fcfcaa670d6d59aa691b0e909c0d7c393852dd2fb1d6310fda9b3282dc6d1638
  tar -xzf "$ARCHIVE" -C "$WORK" kftt-data-1.0/data/orig/kyoto-{train,dev,test}.{en,ja}
  split_text --train "$raw/kyoto-train" --valid "$raw/kyoto-dev" --test "$raw/kyoto-test"
}

parse_options "$@"
run_recipe
