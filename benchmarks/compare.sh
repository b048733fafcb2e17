#!/usr/bin/env bash
# The comparisons of docs/results.md: compare.sh CORPORA WORK [NAME...]. Run it again to go on.
# SHORT is the minutes of each run outside the first two corpora, and JOBS the runs at a time.
set -euo pipefail
corpora=$1 work=$2 results=${RESULTS:-$(dirname "$0")/results/compare} short=${SHORT:-3}
names=("${@:3}")

# compare NAME DATA SOURCE TARGET MINUTES METHODS [OPTION...]
compare() {
  [[ ${#names[@]} == 0 || " ${names[*]} " == *" $1 "* ]] || return 0
  lcp-dropout compare "$2" -s "$3" -t "$4" -o "$work/$1" --minutes "$5" --methods "${METHODS:-$6}" \
    ${JOBS:+--jobs "$JOBS"} "${@:7}"
  mkdir -p "$results"
  cp "$work/$1/compare.json" "$results/$1.json"
}

# ted's first 5,000 pairs, the English of the others, and held-out sets that are quick to translate.
if [[ ! -f $work/ted-more.en ]]; then
  mkdir -p "$work/ted-5000"
  for lang in de en; do
    gzip -dc "$corpora/ted/train.$lang.gz" | sed -n 1,5000p >"$work/ted-5000/train.$lang"
    gzip -dc "$corpora/ted/valid.$lang.gz" | tail -n 1000 >"$work/ted-5000/valid.$lang"
    gzip -dc "$corpora/ted/test.$lang.gz" | awk 'NR % 4 == 1' >"$work/ted-5000/test.$lang"
  done
  gzip -dc "$corpora/ted/train.en.gz" | tail -n +5001 >"$work/ted-more.en"
fi

compare en-lug "$corpora/en-lug" en lug 10 bpe-dropout:p=0.05,auto:without=dictionary,auto \
  --dictionary "$corpora/tables/dictionary.en-lug.tsv.gz"
compare ted "$work/ted-5000" de en 10 bpe-dropout:p=0.05,auto
compare ted-monolingual "$work/ted-5000" de en 10 auto:without=monolingual,auto --monolingual "$work/ted-more.en"
compare es-bzd "$corpora/es-bzd" es bzd "$short" bpe,auto
compare fr-ewe "$corpora/fr-ewe" fr ewe "$short" bpe,auto
compare multi30k-2500 "$corpora/multi30k" de en "$short" bpe,auto --pairs 2500
compare en-swa "$corpora/en-swa" en swa "$short" bpe,auto
compare tanaka "$corpora/tanaka" en ja "$short" bpe,auto --pairs 5000
compare multi30k-fr "$corpora/multi30k" en fr "$short" bpe,auto
compare es-hch "$corpora/es-hch" es hch "$short" auto --on valid
compare es-shp "$corpora/es-shp" es shp "$short" auto --on valid
compare es-three "$corpora" es bzd,hch,shp $((3 * short)) auto --on valid
