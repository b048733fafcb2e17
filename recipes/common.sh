# shellcheck shell=bash
# The steps that all recipes share. A recipe sets CORPUS, PAIRS, SRC and TGT, sources this file, defines
# get_text, and calls parse_options and run_recipe. get_text ends by calling split_text.

RECIPES=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
if ! command -v lcp-dropout >/dev/null && [[ -x $RECIPES/../.venv/bin/lcp-dropout ]]; then
  PATH=$RECIPES/../.venv/bin:$PATH
fi
export PYTHONUTF8=1

METHOD=lcp SEED=1 PRESET=gpu WORK='' MIRROR='' DATA='' VOCAB='' MOSES=yes JOINED='' TYPOS=''
ARCHIVES=() LEARN_FLAGS=() SPLIT_FLAGS=() TRAIN_FLAGS=()

usage() {
  cat <<EOF
usage: $0 [OPTION...] [-- FAIRSEQ-TRAIN FLAG...]

  -s LANG, -t LANG  the direction (${PAIRS:-any two languages}; default: ${SRC:-none} to ${TGT:-none})
  --method NAME     lcp, bpe, bpe-dropout or unigram (default: lcp)
  --seed N          of the labels, the samples and the model (default: 1)
  -v, -l, -k        as for lcp-dropout learn (default: the paper's; with --preset cpu, -v auto)
  --fade E          as for lcp-dropout prepare: leave merges out, and half as many every E epochs (try 40)
  --preset NAME     gpu: the paper's 6-layer model and 200,000 updates (default)
                    cpu: a 2-layer model, trained until validation BLEU stops rising
  --joined          one vocabulary and one embedding for both languages
  --pairs N         train on a seeded subset of N pairs
  --no-moses        do not tokenise
  --typos           also score the test set with seeded typos
  --work DIR        where everything goes (default: runs/$CORPUS). Run again to go on after a stop
  --archive PATH    an archive on disk, or a folder of them, in place of a download; may be repeated
  --mirror URL      download the same file names from here
  --data DIR        custom.sh only: holds train.LANG, and valid.LANG and test.LANG if you have them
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
      --joined) JOINED=yes ;;
      --no-moses) MOSES='' ;;
      --typos) TYPOS=yes ;;
      *) set_option "$@" && shift ;;
    esac
    shift
  done
  [[ -n $SRC && -n $TGT ]] || fail "name the languages with -s and -t"
  [[ -z $PAIRS || " $PAIRS " == *" $SRC-$TGT "* || " $PAIRS " == *" $TGT-$SRC "* ]] ||
    fail "$CORPUS has no $SRC-$TGT; it has, either way round: $PAIRS"
  [[ $METHOD =~ ^(lcp|bpe|bpe-dropout|unigram)$ ]] || fail "no method is named $METHOD (see --help)"
  [[ $PRESET =~ ^(gpu|cpu)$ ]] || fail "no preset is named $PRESET (see --help)"
  [[ $SEED =~ ^[0-9]+$ ]] || fail "--seed is $SEED, but must be a whole number"
  [[ $PRESET == gpu ]] || VOCAB=${VOCAB:-auto}
  VOCAB=${VOCAB:-${PAPER_VOCAB:-16000}}
  WORK=${WORK:-runs/$CORPUS}
  [[ $WORK != *:* ]] || fail "--work is $WORK, but fairseq takes a colon for the end of a path"
  TEXT=$WORK/$SRC-$TGT/text TOKENS=$WORK/$SRC-$TGT/tokens
  RUN=$WORK/$SRC-$TGT/$METHOD-$PRESET-v$VOCAB$(IFS='' && echo "${LEARN_FLAGS[*]}")${JOINED:+-joined}-seed$SEED
}

set_option() {
  case $1 in
    -s) SRC=${2-} ;;
    -t) TGT=${2-} ;;
    --method) METHOD=${2-} ;;
    --seed) SEED=${2-} ;;
    --preset) PRESET=${2-} ;;
    --work) WORK=${2-} ;;
    --mirror) MIRROR=${2-} ;;
    --data) export DATA=${2-} ;;
    -v) VOCAB=${2-} ;;
    -l | -k | --fade) LEARN_FLAGS+=("$1" "${2-}") ;;
    --pairs | --encoding) SPLIT_FLAGS+=("$1" "${2-}") ;;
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
  helper split "$TEXT" "$SRC" "$TGT" "$@" "${SPLIT_FLAGS[@]}"
}

# step FOLDER FUNCTION OPTIONS: runs FUNCTION, unless it has ended with these options and those of all
# earlier steps. A step that runs again makes the later ones run again.
step() {
  local stamp=$1/.done-$2
  HISTORY=$(cksum <<<"${HISTORY-} $3")
  if [[ ! -f $stamp || $(<"$stamp") != "$HISTORY" ]]; then
    echo "== $2" >&2
    mkdir -p "$1"
    rm -f "$stamp"
    "$2"
    echo "$HISTORY" >"$stamp"
  fi
}

moses_lang() {
  if [[ -n $MOSES ]]; then echo "$1"; else echo none; fi
}

bleu_tokenizer() {
  case $TGT in
    zh) echo zh ;;
    ja) echo char ;;
    *) echo 13a ;;
  esac
}

tokenise() {
  local lang
  helper typos "$TEXT/test.$SRC" "$TEXT/typos.$SRC"
  cp "$TEXT/test.$TGT" "$TEXT/typos.$TGT"
  for lang in "$SRC" "$TGT"; do
    helper moses "$(moses_lang "$lang")" "$TOKENS" "$TEXT"/{train,valid,test,typos}."$lang"
  done
}

prepare() {
  local earlier flags=("${LEARN_FLAGS[@]}")
  # The text has changed, so training starts afresh. What was trained on the old text is kept.
  if [[ -d $RUN/model ]]; then
    earlier=$(mktemp -d "$RUN/earlier-XXXXXX")
    find "$RUN" -mindepth 1 -maxdepth 1 ! -name 'earlier-*' -exec mv {} "$earlier" \;
    echo "recipe: the run on the earlier text is now in $earlier" >&2
  fi
  [[ $METHOD != lcp ]] || flags+=(--seed "$SEED")
  # The prefixes are relative, because a comma in $WORK would be taken for the end of one.
  (cd "$TOKENS" && lcp-dropout prepare -s "$SRC" -t "$TGT" --method "$METHOD" -v "$VOCAB" "${flags[@]}" \
    ${JOINED:+--joined-dictionary} --destdir "../${RUN##*/}/data" \
    --trainpref train --validpref valid --testpref test,typos)
}

train() {
  local flags=(--share-decoder-input-output-embed)
  [[ -z $JOINED ]] || flags=(--share-all-embeddings)
  # The intervals are primes: fairseq keeps no numbered checkpoint for an update that ends an epoch.
  if [[ $PRESET == gpu ]]; then
    flags+=(--max-tokens 3072 --max-update 200000 --lr 7e-4 --warmup-updates 4000 --dropout 0.1
      --{save,validate}-interval-updates=1999)
  else
    flags+=(--cpu --num-workers 0 --max-tokens 1024 --lr 3e-3 --warmup-updates 400 --dropout 0.3
      --{en,de}coder-layers=2 --{en,de}coder-embed-dim=128 --{en,de}coder-ffn-embed-dim=256
      --{en,de}coder-attention-heads=4 --{en,de}coder-normalize-before --max-tokens-valid 4096
      --{save,validate}-interval-updates=499 --patience 4
      --best-checkpoint-metric bleu --maximize-best-checkpoint-metric
      --eval-bleu --eval-bleu-args '{"beam": 1, "max_len_a": 1.5, "max_len_b": 10}'
      --lcp-bleu-tokenizer "$(bleu_tokenizer)")
  fi
  # Validation and checkpoints go by updates, never by epochs, whose length depends on the method.
  fairseq-train "$RUN/data" --user-dir "$(lcp-dropout user-dir)" --bpe lcp_dropout --arch transformer \
    --seed "$SEED" --save-dir "$RUN/model" --optimizer adam --adam-betas '(0.9, 0.98)' \
    --lr-scheduler inverse_sqrt --criterion label_smoothed_cross_entropy --label-smoothing 0.1 \
    --validate-interval 1000000 --save-interval 1000000 --keep-interval-updates 5 --no-epoch-checkpoints \
    --log-format json "${flags[@]}" "${TRAIN_FLAGS[@]}" 2>&1 | tee -a "$RUN/train.log" | helper watch ||
    fail "training failed: $(tail -n 1 "$RUN/train.log") (see $RUN/train.log)"
}

average() {
  helper average "$RUN/model" 5
}

# translate SPLIT NAME
translate() {
  local flags=()
  [[ $PRESET == gpu ]] || flags=(--cpu --num-workers 0)
  fairseq-generate "$RUN/data" --user-dir "$(lcp-dropout user-dir)" --bpe lcp_dropout "${flags[@]}" \
    --path "$RUN/model/average.pt" --gen-subset "$1" --beam 4 --max-len-a 2 --max-len-b 10 --max-tokens 4096 \
    >"$RUN/$2.log" 2>&1 || fail "translating failed: $(tail -n 1 "$RUN/$2.log") (see $RUN/$2.log)"
  helper score "$RUN/$2.log" "$TEXT/$2.$TGT" "$RUN/$2" --moses "$(moses_lang "$TGT")" --tokenize "$(bleu_tokenizer)"
}

translate_test() { translate test test; }
translate_typos() { translate test1 typos; }

run_recipe() {
  # glibc would hand each large tensor back to the system, and fault it in again at every update.
  [[ $PRESET == gpu ]] || export MALLOC_MMAP_THRESHOLD_=2000000000 MALLOC_TRIM_THRESHOLD_=4000000000
  step "$TEXT" get_text "${SPLIT_FLAGS[*]} ${1-}"
  step "$TOKENS" tokenise "$MOSES"
  step "$RUN" prepare ''
  step "$RUN" train "${TRAIN_FLAGS[*]}"
  step "$RUN" average ''
  step "$RUN" translate_test ''
  cat "$RUN/test.score"
  if [[ -n $TYPOS ]]; then
    step "$RUN" translate_typos ''
    cat "$RUN/typos.score"
  fi
  echo "The model and its translations are in $RUN" >&2
}
