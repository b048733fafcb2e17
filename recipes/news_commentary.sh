#!/usr/bin/env bash
# News Commentary v16. The paper's dev and test sets are unpublished, so sets of their sizes are held out.
set -euo pipefail
CORPUS=news_commentary PAIRS='de-en fr-en zh-en' SRC=de TGT=en IN_THE_PAPER=yes
# shellcheck source=recipes/common.sh
source "$(dirname "$0")/common.sh"

get_text() {
  local pair valid test
  case $SRC$TGT in
    *zh*) pair=en-zh valid=2968 test=2936 ;;
    *fr*) pair=en-fr valid=3020 test=3133 ;;
    *) pair=de-en valid=2808 test=2906 ;;
  esac
  fetch "https://data.statmt.org/news-commentary/v16/training/news-commentary-v16.$pair.tsv.gz"
  split_text --tsv "$ARCHIVE" "${pair%-*}" --valid-size "$valid" --test-size "$test"
}

parse_options "$@"
run_recipe
