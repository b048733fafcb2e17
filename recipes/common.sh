# shellcheck shell=bash
# The steps that all recipes share. A recipe sets CORPUS, PAIRS, SRC and TGT, sources this file, defines
# get_text, and calls parse_options and run_recipe. get_text ends by calling split_text.

RECIPES=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
if ! command -v lcp-dropout >/dev/null && [[ -x $RECIPES/../.venv/bin/lcp-dropout ]]; then
  PATH=$RECIPES/../.venv/bin:$PATH
fi
export PYTHONUTF8=1

METHOD=lcp SEED=1 PRESET=gpu WORK='' MIRROR='' DATA='' VOCAB='' MOSES=yes JOINED='' TYPOS='' UPDATES='' LOW=''
ARCHIVES=() LEARN_FLAGS=() SPLIT_FLAGS=() TRAIN_FLAGS=()

usage() {
  cat <<EOF
usage: $0 [OPTION...] [-- FAIRSEQ-TRAIN FLAG...]

  -s LANG, -t LANG  the direction (${PAIRS:-any two languages}; default: ${SRC:-none} to ${TGT:-none})
  --method NAME     lcp, bpe, bpe-dropout or unigram (default: lcp)
  --seed N          of the labels, the samples and the model (default: 1)
  -v, -l, -k        as for lcp-dropout learn (default: the paper's; with --preset cpu, -v auto)
  --fade E          as for lcp-dropout prepare: leave merges out, and half as many every E epochs
  --preset NAME     gpu: the paper's 6-layer model and 200,000 updates (default)
                    cpu: a 2-layer model, trained until validation BLEU stops rising
  --updates N       train for exactly N updates, at a rate that falls to zero, and then choose the
                    length penalty on the validation set
  --low-resource    for a small corpus: recombine pairs, and fade. It implies --joined and -v auto,
                    and needs --updates
  --joined          one vocabulary and one embedding for both languages
  --pairs N         train on a seeded subset of N pairs
  --no-moses        do not tokenise
  --split-punctuation  as for lcp-dropout learn, in place of Moses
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
      --low-resource) LOW=yes JOINED=yes LEARN_FLAGS+=("$1") ;;
      --no-moses) MOSES='' ;;
      --split-punctuation) MOSES='' LEARN_FLAGS+=("$1") ;;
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
  [[ $UPDATES =~ ^([1-9][0-9]*)?$ ]] || fail "--updates is $UPDATES, but must be a whole number above 0"
  [[ -z $LOW || -n $UPDATES ]] || fail "--low-resource follows the length of the run: give --updates"
  [[ $PRESET == gpu && -z $LOW ]] || VOCAB=${VOCAB:-auto}
  VOCAB=${VOCAB:-${PAPER_VOCAB:-16000}}
  WORK=${WORK:-runs/$CORPUS}
  [[ $WORK != *:* ]] || fail "--work is $WORK, but fairseq takes a colon for the end of a path"
  TEXT=$WORK/$SRC-$TGT/text TOKENS=$WORK/$SRC-$TGT/tokens
  RUN=$WORK/$SRC-$TGT/$METHOD-$PRESET-v$VOCAB$(IFS='' && echo "${LEARN_FLAGS[*]}")${JOINED:+-joined}
  RUN+=${UPDATES:+-updates$UPDATES}-seed$SEED
}

# The rank that fairseq-train will give this machine's first process: from its flags, torchrun or Slurm.
first_rank() {
  if [[ " ${TRAIN_FLAGS[*]} " =~ .*\ --distributed-rank[=\ ]([0-9]+) ]]; then
    echo $((10#${BASH_REMATCH[1]}))
  elif [[ " ${TRAIN_FLAGS[*]} " != *\ --distributed-* ]]; then
    echo 0
  else
    echo "${RANK:-${SLURM_PROCID:-0}}"
  fi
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

# step FOLDER FUNCTION OPTIONS [TAG]: runs FUNCTION, unless it has ended with these options and those of all
# earlier steps. A step that runs again makes the later ones run again. Each TAG has a record of its own.
step() {
  local stamp=$1/.done-$2${4-}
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
  local log=$RUN/train$MACHINE.log flags=(--share-decoder-input-output-embed) slack
  [[ -z $JOINED ]] || flags=(--share-all-embeddings)
  # The intervals are primes: fairseq keeps no numbered checkpoint for an update that ends an epoch.
  if [[ $PRESET == gpu ]]; then
    flags+=(--max-tokens 3072 --max-update 200000 --lr 7e-4 --warmup-updates 4000 --dropout 0.1
      --{save,validate}-interval-updates=1999)
  else
    flags+=(--cpu --num-workers 0 --max-tokens 1024 --lr 3e-3 --warmup-updates 400 --dropout 0.3
      --{en,de}coder-layers=2 --{en,de}coder-embed-dim=128 --{en,de}coder-ffn-embed-dim=256
      --{en,de}coder-attention-heads=4 --{en,de}coder-normalize-before --max-tokens-valid 4096
      --{save,validate}-interval-updates=499)
  fi
  if [[ -n $UPDATES ]]; then
    flags+=(--lr-scheduler polynomial_decay --max-update "$UPDATES" --total-num-update "$UPDATES"
      --warmup-updates $((UPDATES > 80000 ? 4000 : UPDATES > 3000 ? UPDATES / 20 : UPDATES / 8)))
    [[ $PRESET == gpu ]] || flags+=(--lr 4e-3 --dropout 0.2)
  elif [[ $PRESET == cpu ]]; then
    slack=$(helper decoding slack "$RUN/data")
    flags+=(--patience 4 --best-checkpoint-metric bleu --maximize-best-checkpoint-metric
      --eval-bleu --eval-bleu-args "{\"beam\": 1, \"max_len_a\": 2, \"max_len_b\": $slack}"
      --lcp-bleu-tokenizer "$(bleu_tokenizer)")
  fi
  # Validation and checkpoints go by updates, never by epochs, whose length depends on the method.
  fairseq-train "$RUN/data" --user-dir "$(lcp-dropout user-dir)" --bpe lcp_dropout --arch transformer \
    --seed "$SEED" --save-dir "$RUN/model" --optimizer adam --adam-betas '(0.9, 0.98)' \
    --lr-scheduler inverse_sqrt --criterion label_smoothed_cross_entropy --label-smoothing 0.1 \
    --validate-interval 1000000 --save-interval 1000000 --keep-interval-updates 5 --no-epoch-checkpoints \
    --log-format json "${flags[@]}" "${TRAIN_FLAGS[@]}" 2>&1 | tee -a "$log" | helper watch ||
    fail "training failed: $(tail -n 1 "$log") (see $log)"
}

average() {
  # Once the rate has fallen to zero, the last weights are the best.
  if [[ -n $UPDATES ]]; then
    python -m fairseq_plugin.average "$RUN/model/checkpoint_last.pt" -o "$RUN/model/average.pt"
  else
    python -m fairseq_plugin.average "$RUN/model"
  fi
}

# generate SPLIT NAME [FLAG...]: writes $RUN/NAME.log.
generate() {
  local flags
  read -ra flags < <(helper decoding flags "$RUN/model")
  [[ $PRESET == gpu ]] || flags+=(--cpu --num-workers 0)
  fairseq-generate "$RUN/data" --user-dir "$(lcp-dropout user-dir)" --bpe lcp_dropout "${flags[@]}" \
    --path "$RUN/model/average.pt" --gen-subset "$1" --max-tokens 4096 "${@:3}" \
    >"$RUN/$2.log" 2>&1 || fail "translating failed: $(tail -n 1 "$RUN/$2.log") (see $RUN/$2.log)"
}

# Writes down how this run translates, for the steps below and for translate.sh.
choose_decoding() {
  helper decoding record "$RUN/model" "$RUN/data" "$(moses_lang "$SRC")" "$(moses_lang "$TGT")"
  if [[ -n $UPDATES ]]; then
    generate valid valid --nbest 4
    helper penalty "$RUN/model" "$RUN/valid.log" "$TEXT/valid.$TGT" "$RUN/valid" --tokenize "$(bleu_tokenizer)"
  fi
}

# translate SPLIT NAME
translate() {
  generate "$1" "$2"
  helper score "$RUN/$2.log" "$TEXT/$2.$TGT" "$RUN/$2" --moses "$(moses_lang "$TGT")" \
    --tokenize "$(bleu_tokenizer)" >/dev/null
}

translate_test() { translate test test; }
translate_typos() { translate test1 typos; }

run_recipe() {
  local rank lock
  rank=$(first_rank) MACHINE=''
  ((rank == 0)) || MACHINE=-rank$rank
  if [[ $PRESET == cpu ]]; then
    # glibc would hand each large tensor back to the system, and fault it in again at every update.
    export MALLOC_MMAP_THRESHOLD_=2000000000 MALLOC_TRIM_THRESHOLD_=4000000000
    # A thread that spins while it waits takes the core that its partner needs, if another program has the rest.
    export OMP_WAIT_POLICY=${OMP_WAIT_POLICY:-passive}
  fi
  # Of the machines that share $WORK, one gets the data ready, and the others then find it done.
  mkdir -p "$WORK"
  exec {lock}>"$WORK/.lock"
  if command -v flock >/dev/null; then flock "$lock"; fi
  step "$TEXT" get_text "${SPLIT_FLAGS[*]} ${1-}"
  step "$TOKENS" tokenise "$MOSES"
  step "$RUN" prepare ''
  exec {lock}>&-
  step "$RUN" train "${TRAIN_FLAGS[*]}" "$MACHINE"
  if [[ -n $MACHINE ]]; then
    echo "Training has ended. The machine of rank 0 has the model, and translates the test set" >&2
    return
  fi
  step "$RUN" average ''
  step "$RUN" choose_decoding ''
  step "$RUN" translate_test ''
  cat "$RUN/test.score"
  if [[ -n $TYPOS ]]; then
    step "$RUN" translate_typos ''
    cat "$RUN/typos.score"
  fi
  echo "The model and its translations are in $RUN" >&2
}
