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

# ted's first 5,000 pairs, and held-out sets that are quick to translate.
if [[ ! -f $work/ted-5000/test.en ]]; then
  mkdir -p "$work/ted-5000"
  for lang in de en; do
    gzip -dc "$corpora/ted/train.$lang.gz" | sed -n 1,5000p >"$work/ted-5000/train.$lang"
    gzip -dc "$corpora/ted/valid.$lang.gz" | tail -n 1000 >"$work/ted-5000/valid.$lang"
    gzip -dc "$corpora/ted/test.$lang.gz" | awk 'NR % 4 == 1' >"$work/ted-5000/test.$lang"
  done
fi

if [[ ! -f $work/ted-all/test.en ]]; then
  mkdir -p "$work/ted-all"
  for lang in de en; do
    gzip -dc "$corpora/ted/train.$lang.gz" >"$work/ted-all/train.$lang"
    cp "$work/ted-5000/valid.$lang" "$work/ted-all"
    gzip -dc "$corpora/ted/test.$lang.gz" | awk 'NR % 9 == 1' >"$work/ted-all/test.$lang"
  done
fi

train pointer-en-lug "$corpora/en-lug" en lug
train pointer-ted "$work/ted-5000" de en
train pointer-multi30k-2500 "$corpora/multi30k" de en --pairs 2500
train pointer-en-swa "$corpora/en-swa" en swa
train pointer-en-zul "$corpora/en-zul" en zul
train pointer-es-bzd "$corpora/es-bzd" es bzd
train pointer-es-hch "$corpora/es-hch" es hch
train pointer-fr-ewe "$corpora/fr-ewe" fr ewe
train pointer-tanaka "$corpora/tanaka" en ja --pairs 5000
train pointer-en-amh "$corpora/en-amh" en amh
train pointer-ted-all "$work/ted-all" de en
train pointer-multi30k-fr "$corpora/multi30k" en fr

one=pointer:without=ensemble
parts=("$one,$one:without=trials,$one:without=pieces" --on valid --updates 700)
compare pointer-en-lug-parts "$corpora/en-lug" en lug "" "${parts[@]}" --seeds 3
compare pointer-en-swa-parts "$corpora/en-swa" en swa "" "${parts[@]}"

dropout=bpe-dropout:p=0.05
compare en-lug "$corpora/en-lug" en lug 10 "$dropout"
compare ted "$work/ted-5000" de en 10 "$dropout"
compare multi30k-2500 "$corpora/multi30k" de en 10 "$dropout" --pairs 2500
compare en-swa "$corpora/en-swa" en swa 10 bpe
compare es-bzd "$corpora/es-bzd" es bzd 10 "$dropout"
compare fr-ewe "$corpora/fr-ewe" fr ewe 10 "$dropout"
compare tanaka "$corpora/tanaka" en ja 10 "$dropout" --pairs 5000
compare multi30k-fr "$corpora/multi30k" en fr 10 "$dropout"

# The other two baselines. A size given here has about a quarter of the merges that compare would choose.
compare en-lug-bpe "$corpora/en-lug" en lug 10 bpe,bpe:v=1000
compare ted-bpe "$work/ted-5000" de en 10 bpe,bpe:v=1000
compare multi30k-2500-bpe "$corpora/multi30k" de en 10 bpe,bpe:v=500 --pairs 2500
compare en-swa-bpe "$corpora/en-swa" en swa 10 "$dropout,bpe:v=6000"
compare es-bzd-bpe "$corpora/es-bzd" es bzd 10 bpe,bpe:v=700
compare fr-ewe-bpe "$corpora/fr-ewe" fr ewe 10 bpe,bpe:v=600
compare tanaka-bpe "$corpora/tanaka" en ja 10 bpe,bpe:v=1600 --pairs 5000
compare multi30k-fr-bpe "$corpora/multi30k" en fr 10 bpe,bpe:v=2500

# R-Drop, on the first 2,500 captions.
mkdir -p "$work/captions"
for file in {train,valid,test}.{de,en}; do
  gzip -dc "$corpora/multi30k/$file.gz" | sed -n 1,2500p >"$work/captions/$file"
done

# captions NAME METHOD WEIGHT SEED
captions() {
  OMP_NUM_THREADS=1 train "captions-$1-$3-$4" "$work/captions" de en --method "$2" --updates 5000 --seed "$4" \
    -- --lr 0.005 --dropout 0.25 --weight-decay 0.1 --rdrop-alpha "$3"
}
for run in 0:1 0:2 2:1 2:2 4:1; do
  captions lcp lcp:v=4000:l=2000:k=0.01 "${run%:*}" "${run#*:}"
  captions bpe-dropout "$dropout:v=2000" "${run%:*}" "${run#*:}"
done
for weight in 0 2; do
  OMP_NUM_THREADS=1 train "fr-ewe-r-drop-$weight" "$corpora/fr-ewe" fr ewe --method bpe --pairs 1300 --updates 5000 \
    -- --rdrop-alpha "$weight"
done
