#!/usr/bin/env bash
# As recipes/custom.sh, but the validation set is scored in place of the test set.
# $TRAINED may name a finished run of custom.sh with the same options, which saves training it again.
set -euo pipefail
CORPUS=screening PAIRS='' SRC='' TGT=''
# shellcheck source=recipes/common.sh
source "$(dirname "$0")/../../recipes/common.sh"

get_text() {
  # The test set is still kept out of training, so that the subset is the one that custom.sh draws.
  split_text --train "$DATA/train" --valid "$DATA/valid" --test "$DATA/test"
  cp "$TEXT/valid.$SRC" "$TEXT/test.$SRC"
  cp "$TEXT/valid.$TGT" "$TEXT/test.$TGT"
}

if [[ -n ${TRAINED-} ]]; then
  train() { cp -r "$TRAINED/model" "$TRAINED/train.log" "$RUN"; }
fi

parse_options "$@"
if [[ $METHOD == lcp && -n ${LCP_LEAD-} ]]; then LEARN_FLAGS+=(--min-trials 8); fi
run_recipe
