#!/usr/bin/env bash
# The comparisons of docs/results.md: compare.sh CORPORA WORK [NAME...]. Run it again to go on.
# JOBS is the number of runs at a time, and METHODS replaces each comparison's own.
set -euo pipefail
corpora=$1 work=$2 results=${RESULTS:-$(dirname "$0")/results/compare}
names=("${@:3}")
mkdir -p "$results"

wanted() { [[ ${#names[@]} == 0 || " ${names[*]} " == *" $1 "* ]]; }

# compare NAME DATA SOURCE TARGET MINUTES METHODS [OPTION...]: MINUTES is empty beside --updates.
compare() {
  wanted "$1" || return 0
  lcp-dropout compare "$2" -s "$3" -t "$4" -o "$work/$1" ${5:+--minutes "$5"} --methods "${METHODS:-$6}" \
    ${JOBS:+--jobs "$JOBS"} "${@:7}"
  cp "$work/$1/compare.json" "$results/$1.json"
}

# train NAME DATA SOURCE TARGET [OPTION...]
train() {
  wanted "$1" || return 0
  lcp-dropout train "$2" -s "$3" -t "$4" -o "$work/$1" "${@:5}"
  cp "$work/$1/scores.json" "$results/$1.json"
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

if [[ ! -f $work/ted-all/test.en ]]; then
  mkdir -p "$work/ted-all"
  for lang in de en; do
    gzip -dc "$corpora/ted/train.$lang.gz" >"$work/ted-all/train.$lang"
    cp "$work/ted-5000/valid.$lang" "$work/ted-all"
    gzip -dc "$corpora/ted/test.$lang.gz" | awk 'NR % 9 == 1' >"$work/ted-all/test.$lang"
  done
fi

# With time to spare, the method stops where it does under `train`.
ample=120
compare pointer-en-lug "$corpora/en-lug" en lug "$ample" pointer
compare pointer-ted "$work/ted-5000" de en "$ample" pointer
compare pointer-multi30k-2500 "$corpora/multi30k" de en "$ample" pointer --pairs 2500
compare pointer-en-swa "$corpora/en-swa" en swa "$ample" pointer
compare pointer-es-bzd "$corpora/es-bzd" es bzd "$ample" pointer
compare pointer-fr-ewe "$corpora/fr-ewe" fr ewe "$ample" pointer
compare pointer-tanaka "$corpora/tanaka" en ja "$ample" pointer --pairs 5000
compare pointer-en-amh "$corpora/en-amh" en amh "$ample" pointer
compare pointer-ted-all "$work/ted-all" de en "$ample" pointer
compare pointer-multi30k-fr "$corpora/multi30k" en fr "$ample" pointer

one=pointer:without=ensemble
parts=("$one,$one:without=trials,$one:without=pieces" --on valid --updates 700)
compare pointer-en-lug-parts "$corpora/en-lug" en lug "" "${parts[@]}" --seeds 3
compare pointer-en-swa-parts "$corpora/en-swa" en swa "" "${parts[@]}"

dropout=bpe-dropout:p=0.05
compare en-lug "$corpora/en-lug" en lug 10 "$dropout,auto:without=dictionary,auto" \
  --dictionary "$corpora/tables/dictionary.en-lug.tsv.gz"
compare ted "$work/ted-5000" de en 10 "$dropout,auto"
compare multi30k-2500 "$corpora/multi30k" de en 10 "$dropout,auto" --pairs 2500
compare en-swa "$corpora/en-swa" en swa 10 bpe,auto
compare es-bzd "$corpora/es-bzd" es bzd 10 "$dropout,auto"
compare fr-ewe "$corpora/fr-ewe" fr ewe 10 "$dropout,auto"
compare tanaka "$corpora/tanaka" en ja 10 "$dropout,auto" --pairs 5000
compare multi30k-fr "$corpora/multi30k" en fr 10 "$dropout,auto"
compare en-amh "$corpora/en-amh" en amh 5 auto

# The other two baselines. A size given here has about a quarter of the merges that compare would choose.
compare en-lug-bpe "$corpora/en-lug" en lug 10 bpe,bpe:v=1000
compare ted-bpe "$work/ted-5000" de en 10 bpe,bpe:v=1000
compare multi30k-2500-bpe "$corpora/multi30k" de en 10 bpe,bpe:v=500 --pairs 2500
compare en-swa-bpe "$corpora/en-swa" en swa 10 "$dropout,bpe:v=6000"
compare es-bzd-bpe "$corpora/es-bzd" es bzd 10 bpe,bpe:v=700
compare fr-ewe-bpe "$corpora/fr-ewe" fr ewe 10 bpe,bpe:v=600
compare tanaka-bpe "$corpora/tanaka" en ja 10 bpe,bpe:v=1600 --pairs 5000
compare multi30k-fr-bpe "$corpora/multi30k" en fr 10 bpe,bpe:v=2500

OMP_NUM_THREADS=1 train en-lug-seed2 "$corpora/en-lug" en lug --minutes 10 --seed 2
OMP_NUM_THREADS=1 train ted-seed2 "$work/ted-5000" de en --minutes 10 --seed 2
train en-lug-default "$corpora/en-lug" en lug

slots=auto,auto:without=slots,auto:without=chains,auto:without=guidance,auto:without=splices
compare en-lug-parts "$corpora/en-lug" en lug 3 "$slots,auto:cut=bpe,auto:sides=both" --on valid

compare ted-monolingual "$work/ted-5000" de en 10 auto:without=monolingual,auto --monolingual "$work/ted-more.en"
for lang in bzd hch shp; do
  compare "es-$lang-alone" "$corpora/es-$lang" es "$lang" 4 auto --on valid
done
compare es-three "$corpora" es bzd,hch,shp 12 auto --on valid
