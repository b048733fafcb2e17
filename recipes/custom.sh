#!/usr/bin/env bash
# Your own text: custom.sh --data DIR -s de -t en. Missing valid and test sets are held out of train.
set -euo pipefail
CORPUS=custom PAIRS='' SRC='' TGT=''
# shellcheck source=recipes/common.sh
source "$(dirname "$0")/common.sh"

get_text() {
  split_text --data "$DATA"
}

parse_options "$@"
[[ -e $DATA ]] || fail "--data must name a folder that holds train.$SRC and train.$TGT"
# The checksums of the files that are read, so that a change to them is noticed.
stamp=$(helper split --checksums "$TEXT" "$SRC" "$TGT" --data "$DATA" "${SPLIT_FLAGS[@]}")
run_recipe "$stamp"
