#!/usr/bin/env bash
# Learns, trains for 1,200 updates, translates and scores: demo.sh [FOLDER SOURCE TARGET].
# Without a folder it uses the interface text of Plone, as its volunteers translated it into German.
set -euo pipefail
# shellcheck source=recipes/common.sh
source "$(dirname "$0")/common.sh"

demo=runs/demo data=${1-} source=${2-de} target=${3-en}
[[ -n $source && -n $target ]] || fail "name the languages: make demo DATA=$data SRC=de TGT=en"
if [[ -z $data ]]; then
  data=$demo/plone wheel=$demo/plone_app_locales-7.0.4-py3-none-any.whl
  if [[ ! -f $wheel ]]; then
    # The wheel is only read as a zip: nothing in it is installed or run.
    python -m pip download -q --no-deps --only-binary :all: --require-hashes -d "$demo" -r "$RECIPES/demo-text.txt"
  fi
  helper catalogues "$wheel" "$data"
fi

rm -rf "$demo/work"
# One thread is nearly as fast as two on so small a model, and does not suffer when a core is taken.
OMP_NUM_THREADS=1 "$RECIPES/custom.sh" --data "$data" -s "$source" -t "$target" --work "$demo/work" \
  --preset cpu --low-resource --no-moses --updates 1200 -- --dropout 0.1

text=$demo/work/$source-$target/text
helper examples "$text/test.$source" "$demo/work/$source-$target"/*/test.txt "$text/test.$target"
