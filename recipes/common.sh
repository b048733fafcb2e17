# shellcheck shell=bash
# The options that all recipes share. A recipe sets CORPUS, PAIRS, SRC and TGT, sources this file, defines
# get_text, and calls parse_options and run_recipe. get_text ends by calling split_text. Without it, DATA has the text.

if ((BASH_VERSINFO[0] * 100 + BASH_VERSINFO[1] < 404)); then
  echo "recipe: error: this needs bash 4.4 or newer, not $BASH_VERSION; on macOS, run brew install bash" >&2
  exit 1
fi

RECIPES=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
if ! command -v lcp-dropout >/dev/null && [[ -x $RECIPES/../.venv/bin/lcp-dropout ]]; then
  PATH=$RECIPES/../.venv/bin:$PATH
fi
export PYTHONUTF8=1

METHOD=lcp SEED=1 PRESET=gpu WORK='' MIRROR='' DATA='' VOCAB='' JOINED='' UPDATES='' SETTINGS='' NAMED=''
ARCHIVES=() LEARN_FLAGS=() TRAIN_OPTIONS=() TRAIN_FLAGS=()

usage() {
  cat <<EOF
usage: $0 [OPTION...] [-- FAIRSEQ-TRAIN FLAG...]

  -s LANG, -t LANG  the direction (${PAIRS:-any two languages}; default: ${SRC:-none} to ${TGT:-none})
  --method NAME     lcp, bpe, bpe-dropout or unigram (default: lcp)
  --seed N          of the labels, the samples and the model (default: 1)
  -v, -l, -k        as for lcp-dropout learn (default: the paper's; with --preset cpu, -v auto)
  -p P              bpe-dropout's probability to skip a merge (default: 0.1)
  --fade E          as for lcp-dropout prepare: leave merges out, and half as many every E epochs
  --preset NAME     gpu: the paper's 6-layer model, for at most 200,000 updates (default)
                    paper: that, with OpenNMT-tf's batch and schedule, on any number of GPUs
                    cpu: a 2-layer model, trained until validation BLEU stops rising
  --updates N       train for exactly N updates, at a rate that falls to zero, and then choose the
                    length penalty on the validation set
  --joined          one vocabulary and one embedding for both languages
  --pairs N         train on a seeded subset of N pairs
  --no-moses        do not tokenise
  --split-punctuation  as for lcp-dropout learn, in place of Moses
  --typos           also score the test set with seeded typos
  --work DIR        where everything goes (default: runs/$CORPUS). Run again to go on after a stop
  --archive PATH    an archive on disk, or a folder of them, in place of a download; may be repeated
  --mirror URL      download the same file names from here
  --data DIR        custom.sh only: a corpus, as lcp-dropout check reads it
  --encoding NAME   custom.sh only: of those files
EOF
}

fail() {
  echo "recipe: error: $*" >&2
  exit 1
}

helper() {
  PYTHONPATH=$RECIPES${PYTHONPATH:+:$PYTHONPATH} python -m "steps.$1" "${@:2}"
}

parse_options() {
  while (($#)); do
    case $1 in
      -h | --help) usage && exit ;;
      --) TRAIN_FLAGS=("${@:2}") && break ;;
      --joined) JOINED=yes TRAIN_OPTIONS+=("$1") ;;
      --low-resource) fail "--low-resource is retired: use lcp-dropout train --method pointer, which translates better" ;;
      --no-moses) TRAIN_OPTIONS=(--tokenize none "${TRAIN_OPTIONS[@]}") ;;
      --split-punctuation) NAMED+=$1 TRAIN_OPTIONS+=(--tokenize punctuation) ;;
      --typos) TRAIN_OPTIONS+=("$1") ;;
      *) set_option "$@" && shift ;;
    esac
    shift
  done
  [[ -n $SRC && -n $TGT ]] || fail "name the languages with -s and -t"
  [[ -z $PAIRS || " $PAIRS " == *" $SRC-$TGT "* || " $PAIRS " == *" $TGT-$SRC "* ]] ||
    fail "$CORPUS has no $SRC-$TGT; it has, either way round: $PAIRS"
  [[ $METHOD =~ ^(lcp|bpe|bpe-dropout|unigram)$ ]] || fail "no method is named $METHOD (see --help)"
  [[ $PRESET =~ ^(gpu|paper|cpu)$ ]] || fail "no preset is named $PRESET (see --help)"
  [[ $SEED =~ ^[0-9]+$ ]] || fail "--seed is $SEED, but must be a whole number"
  [[ $UPDATES =~ ^([1-9][0-9]*)?$ ]] || fail "--updates is $UPDATES, but must be a whole number above 0"
  [[ $PRESET != cpu ]] || VOCAB=${VOCAB:-auto}
  VOCAB=${VOCAB:-${PAPER_VOCAB:-16000}}
  WORK=${WORK:-runs/$CORPUS}
  [[ $WORK != *:* ]] || fail "--work is $WORK, but fairseq takes a colon for the end of a path"
  RUN=$WORK/$SRC-$TGT/$METHOD-$PRESET-v$VOCAB$NAMED${JOINED:+-joined}${UPDATES:+-updates$UPDATES}-seed$SEED
  set -- "${LEARN_FLAGS[@]}"
  while (($#)); do
    case $METHOD$1 in
      lcp-[lk] | bpe-dropout-p | lcp--fade | bpe-dropout--fade) SETTINGS+=:${1##*-}=$2 ;;
      *-p) fail "-p goes with the method bpe-dropout, and not with $METHOD" ;;
      *) echo "recipe: warning: --method $METHOD has no use for $1" >&2 ;;  # one line can serve every method
    esac
    shift 2
  done
}

set_option() {
  case $1 in
    -s) SRC=${2-} ;;
    -t) TGT=${2-} ;;
    --method) METHOD=${2-} ;;
    --seed) SEED=${2-} ;;
    --preset) PRESET=${2-} ;;
    --updates) UPDATES=${2-} ;;
    --work) WORK=${2-} ;;
    --mirror) MIRROR=${2-} ;;
    --data) DATA=${2-} ;;
    -v) VOCAB=${2-} ;;
    -l | -k | -p | --fade) NAMED+=$1${2-} LEARN_FLAGS+=("$1" "${2-}") ;;
    --pairs | --encoding) TRAIN_OPTIONS+=("$1" "${2-}") ;;
    --archive)
      [[ -e ${2-} ]] || fail "--archive ${2-} does not exist"
      ARCHIVES+=("$1" "$2")
      ;;
    *) fail "no option is named $1 (see --help)" ;;
  esac
  (($# > 1)) || fail "$1 needs a value"
}

# fetch URL [SHA256]: sets ARCHIVE to a whole copy of it.
fetch() {
  local url=$1
  [[ -z $MIRROR ]] || url=$MIRROR/${url##*/}
  # shellcheck disable=SC2034  # the recipes read it
  ARCHIVE=$(helper fetch "$url" "$WORK/downloads" ${2:+--sha256 "$2"} "${ARCHIVES[@]}")
}

split_text() {
  helper split "$DATA" "$SRC" "$TGT" "$@"
}

# run_recipe: gets the text, unless it is there, and trains on it.
run_recipe() {
  local lock
  if declare -F get_text >/dev/null; then
    [[ -z $DATA ]] || fail "--data is for custom.sh"
    DATA=$WORK/$SRC-$TGT/splits
    mkdir -p "$DATA"
    # Of the machines that share $WORK, one gets the text, and the others then find it there.
    exec {lock}>"$WORK/.lock"
    if command -v flock >/dev/null; then flock "$lock"; fi
    [[ -f $DATA/train.$TGT ]] || get_text
    exec {lock}>&-
  fi
  if [[ -n ${IN_THE_PAPER-} ]]; then  # check only reports, and training does not stop early
    TRAIN_OPTIONS+=(--keep-all)
    [[ $PRESET != gpu ]] || TRAIN_FLAGS=(--patience -1 "${TRAIN_FLAGS[@]}")
  fi
  exec lcp-dropout train "$DATA" -s "$SRC" -t "$TGT" -o "$RUN" --method "$METHOD:v=$VOCAB$SETTINGS" --seed "$SEED" \
    --preset "$PRESET" ${UPDATES:+--updates "$UPDATES"} "${TRAIN_OPTIONS[@]}" -- "${TRAIN_FLAGS[@]}"
}
