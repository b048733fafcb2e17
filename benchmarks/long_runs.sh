#!/usr/bin/env bash
# The test of the paper's claim in docs/results.md: long_runs.sh CORPORA WORK [ted|tanaka]...
# Run it again to go on. JOBS is the number of runs at a time, and METHODS replaces each corpus's own.
set -euo pipefail
corpora=$1 work=$2 results=${RESULTS:-$(dirname "$0")/results/long}
names=("${@:3}")
mkdir -p "$results"

# long NAME SOURCE TARGET V L UPDATES INTERVAL TEST_STEP [METHOD]: an L gives a trial about half of V's merges.
# METHOD has a further run, with R-Drop.
long() {
  [[ ${#names[@]} == 0 || " ${names[*]} " == *" $1 "* ]] || return 0
  local data=$work/$1-10000 lang
  mkdir -p "$data"
  for lang in "$2" "$3"; do
    gzip -dc "$corpora/$1/train.$lang.gz" | sed -n 1,10000p >"$data/train.$lang"
    gzip -dc "$corpora/$1/valid.$lang.gz" | tail -n 1000 >"$data/valid.$lang"
    gzip -dc "$corpora/$1/test.$lang.gz" | awk -v step="$8" '(NR - 1) % step == 0' >"$data/test.$lang"
  done
  local first=bpe:v=$4,bpe-dropout:v=$4:p=0.1,lcp:v=$4:l=$5:k=0.01
  local others=bpe-dropout:v=$4:p=0.05,lcp:v=$4:l=$4:k=0.01,lcp:v=$4:l=$5:k=0.1,lcp:v=$4:fade=25
  local flags=(-s "$2" -t "$3" --updates "$6" ${JOBS:+--jobs "$JOBS"}
    -- --max-tokens=3072 --validate-interval-updates="$7" --save-interval-updates="$7")
  lcp-dropout compare "$data" -o "$work/$1" --methods "${METHODS:-$first,$others}" "${flags[@]}"
  python -m benchmarks.long_runs score "$work/$1" "$data" "$results/$1.json"
  [[ -n ${9:-} && -z ${METHODS:-} ]] || return 0
  lcp-dropout compare "$data" -o "$work/$1-r-drop" --methods "$9" "${flags[@]}" --rdrop-alpha=2
  python -m benchmarks.long_runs score "$work/$1-r-drop" "$data" "$results/$1.json"
}

long ted de en 4000 2000 12000 500 4 bpe-dropout:v=4000:p=0.05
long tanaka en ja 3000 2300 4000 200 1
python -m benchmarks.long_runs report "$work/long-runs.png" "$results"/*.json
