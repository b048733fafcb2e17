#!/usr/bin/env bash
# Your own text: custom.sh --data DIR -s de -t en. Missing valid and test sets are held out of train.
set -euo pipefail
CORPUS=custom PAIRS='' SRC='' TGT=''
# shellcheck source=recipes/common.sh
source "$(dirname "$0")/common.sh"

parse_options "$@"
[[ -e $DATA ]] || fail "--data must name a folder that holds train.$SRC and train.$TGT"
run_recipe
