#!/usr/bin/env bash
# Trains a translator for 1,200 updates, and translates with it: demo.sh [FOLDER SOURCE TARGET].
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

rm -rf "$demo/run"
lcp-dropout train "$data" -s "$source" -t "$target" -o "$demo/run" --updates 1200
if [[ -z ${1-} ]]; then
  text='Die Datei wurde gelöscht. Bitte geben Sie Ihr Passwort ein.'
  printf '\n%s\n' "$text"
  lcp-dropout translate "$demo/run" <<<"$text"
else
  echo "Type lines in $source to translate them, and Ctrl-D to end" >&2
  lcp-dropout translate "$demo/run"
fi
