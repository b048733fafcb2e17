"""Fine-tunes a pretrained model on samples within its own vocabulary, and prints BLEU, clean and with typos.

Run it again to go on after a stop.
"""

import argparse
import json
import random
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import transformers
from transformers.trainer_utils import get_last_checkpoint

from lcp_cy import LcpError, Segmenter
from lcp_cy.integrations.scoring import Scorer
from lcp_cy.integrations.transformers import SampledPairs
from lcp_cy.runs.evaluate.typos import add_typos

from . import run, write_lines
from .split import read_pairs

SIDES = {"both": ["source", "target"], "source": ["source"], "none": []}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="finetune.sh", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, help="holds train.LANG, valid.LANG and test.LANG")
    add("-s", dest="source", required=True, metavar="LANG")
    add("-t", dest="target", required=True, metavar="LANG")
    add("--model", default="google-t5/t5-small", help="a name or a folder (default: %(default)s)")
    add("--prefix", default="", help='of each source, such as "translate English to German: "')
    add(
        "--codes",
        nargs=2,
        metavar="CODE",
        help="a multilingual model's for -s and -t, such as eng_Latn lug_Latn",
    )
    add("--sides", choices=SIDES, default="source", help="to sample (default: source)")
    add("--chance", type=float, help="as for lcp-dropout learn")
    add("--pairs", type=int, help="train on a seeded subset")
    add("--updates", type=int, default=200, help="of 16 pairs each (default: 200)")
    add("--seed", type=int, default=1)
    add("--sets", nargs="+", default=["valid", "test"], help="to score (default: valid test)")
    add("--work", type=Path, default=Path("runs/finetune"))
    return parser.parse_args()


def claim(args: argparse.Namespace) -> None:
    """A folder is resumed only by the run that began it."""
    record = args.work / "options.json"
    options = {key: str(value) for key, value in vars(args).items() if key not in ("sets", "work")}
    if args.codes is None:  # so that a run of an earlier release goes on
        del options["codes"]
    if record.exists() and json.loads(record.read_text()) != options:
        raise LcpError(f"{args.work} holds a run with other options: name another --work")
    args.work.mkdir(parents=True, exist_ok=True)
    record.write_text(json.dumps(options))


def set_languages(args: argparse.Namespace, tokenizer: Any) -> None:
    """NLLB, mBART and M2M-100 mark each line with a code, and would otherwise take both sides for English."""
    if not hasattr(tokenizer, "src_lang"):
        if args.codes:
            raise LcpError(f"--codes has no effect, as {args.model} has no language codes")
        return
    known = {token.strip("_") for token in tokenizer.get_added_vocab()} | set(
        getattr(tokenizer, "lang_code_to_id", ())
    )
    codes = []
    for wanted in args.codes or (args.source, args.target):
        found = (
            [wanted] if wanted in known else sorted(code for code in known if code.startswith(f"{wanted}_"))
        )
        if len(found) != 1:
            like = found or sorted(code for code in known if code.startswith(wanted[:2]))[:6] or ["none"]
            raise LcpError(
                f"{args.model} has no one code for {wanted}: give --codes; the nearest are {', '.join(like)}"
            )
        codes += found
    tokenizer.src_lang, tokenizer.tgt_lang = args.codes = codes


def first_piece(tokenizer: Any) -> dict[str, int]:
    """Makes a translation start with the target's code, which the first mBART puts last in its labels."""
    if not hasattr(tokenizer, "src_lang"):
        return {}
    ids = tokenizer(text_target="").input_ids
    return (
        {"decoder_start_token_id": ids[-1]}
        if ids[0] == tokenizer.eos_token_id
        else {"forced_bos_token_id": ids[0]}
    )


def train(args: argparse.Namespace, tokenizer: Any) -> Any:
    pairs = list(read_pairs(args.data / "train", [args.source, args.target]))
    pairs = random.Random(1).sample(pairs, min(args.pairs or len(pairs), len(pairs)))
    sources, targets = ([pair[side] for pair in pairs] for side in (0, 1))
    model = Segmenter.learn(sources + targets, within=args.model, chance=args.chance, seed=args.seed)
    dataset = SampledPairs(
        model, tokenizer, sources, targets, seed=args.seed, sides=SIDES[args.sides], prefix=args.prefix
    )
    network = transformers.AutoModelForSeq2SeqLM.from_pretrained(args.model)
    arguments = transformers.Seq2SeqTrainingArguments(
        str(args.work),
        max_steps=args.updates,
        per_device_train_batch_size=16,
        learning_rate=1e-3,
        seed=args.seed,
        save_total_limit=1,
        report_to=[],
    )
    collator = transformers.DataCollatorForSeq2Seq(tokenizer, network)
    trainer = transformers.Seq2SeqTrainer(network, arguments, collator, dataset, callbacks=[dataset.callback])
    if (last := get_last_checkpoint(args.work)) and last.endswith(f"checkpoint-{args.updates}"):
        return type(network).from_pretrained(last).to(network.device)
    trainer.train(resume_from_checkpoint=last)
    return network.eval()


def translate(network: Any, tokenizer: Any, lines: list[str]) -> list[str]:
    """Greedily, in batches of like length."""
    order = sorted(range(len(lines)), key=lambda number: len(lines[number]))
    done: dict[int, str] = {}
    for start in range(0, len(lines), 64):
        numbers = order[start : start + 64]
        batch = tokenizer([lines[number] for number in numbers], padding=True, return_tensors="pt")
        longest = 2 * batch.input_ids.shape[1] + 10
        output = network.generate(
            **batch.to(network.device), max_new_tokens=longest, num_beams=1, **first_piece(tokenizer)
        )
        done.update(zip(numbers, tokenizer.batch_decode(output, skip_special_tokens=True), strict=True))
    return [done[number].replace("\n", " ") for number in range(len(lines))]


def main() -> None:
    args, scores = parse(), {}
    held_out = {name: list(read_pairs(args.data / name, [args.source, args.target])) for name in args.sets}
    tokenizer = transformers.AutoTokenizer.from_pretrained(args.model)
    set_languages(args, tokenizer)
    claim(args)
    with redirect_stdout(sys.stderr):
        network = train(args, tokenizer)
    for name, pairs in held_out.items():
        clean, scorer = [source for source, _ in pairs], Scorer([target for _, target in pairs])
        for label, lines in ((name, clean), (f"{name}_typos", add_typos(clean))):
            translations = translate(network, tokenizer, [args.prefix + line for line in lines])
            write_lines(args.work / f"{label}.txt", translations)
            scores[label] = round(scorer.score("bleu", translations).value, 2)
    print(json.dumps(scores))


if __name__ == "__main__":
    run(main)
