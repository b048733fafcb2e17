"""Describes a model to a person or a script: the work of `inspect`."""

from typing import Any

from ..corpus.baselines import Baseline
from ..segmenter import Segmenter
from ..text.pieces import FIXED_PIECES

# A piece that a translation model meets less often than this in an epoch gets a poor embedding.
RARE = 5


def describe(segmenter: Segmenter, sentence: str | None = None) -> dict[str, Any]:
    model = segmenter.model
    # Merged pieces are numbered in the order that the trials first made them.
    uncounted, union, trials = len(model.pieces) - model.vocab_size, len(model.alphabet), []
    first = segmenter.num_trials - len(model.trials)  # a pretrained tokenizer's own cut comes before them
    for number, trial in enumerate(model.trials):
        union = max(union, int(trial.merges[:, 2].max(initial=0)) + 1 - uncounted)
        trials.append(
            {
                "size": model.trial_size(number),
                "depth": len(trial.round_sizes),
                "tokens": trial.tokens,
                "union_size": union,
                **({} if sentence is None else {"pieces": segmenter.encode(sentence, first + number)}),
            }
        )
    return {
        "vocab_size": model.vocab_size,
        "alphabet_size": len(model.alphabet),
        "dictionary_size": len(segmenter.pieces),
        "default_trial": segmenter.default_trial,
        "diversity": model.diversity,
        "diversity_unit": model.diversity_unit,
        "rare_pieces": sum(count < RARE * len(trials) for count in model.piece_counts),
        "unused_pieces": model.piece_counts.count(0),
        "settings": model.settings.to_json(),
        "checksum": segmenter.checksum,
        "trials": trials,
        **({"within": model.within.name, "chance": model.within.chance} if model.within else {}),
        **({"word_signs": model.word_signs} if model.settings.split_punctuation else {}),
    }


def describe_baseline(model: Baseline, sentence: str | None = None) -> dict[str, Any]:
    return {
        "library": "SentencePiece",
        "method": model.method,
        "vocab_size": len(model.pieces) - len(FIXED_PIECES),
        "dictionary_size": len(model.pieces),
        "checksum": model.checksum,
        **({} if sentence is None else {"pieces": model.encode(sentence)}),
    }


def as_text(report: dict[str, Any]) -> str:
    if "library" in report:
        shown = {**report, **({"pieces": " ".join(report["pieces"])} if "pieces" in report else {})}
        return "".join(f"{name.replace('_', ' '):17}{value}\n" for name, value in shown.items())
    settings, trials = report["settings"], report["trials"]
    lines = [
        f"vocabulary  {report['vocab_size']} pieces, of which {report['alphabet_size']} are the alphabet "
        f"({report['dictionary_size']} ids in all)",
        f"trials      {len(trials)}; the default is trial {report['default_trial']} (*)",
        f"diversity   {report['diversity']:.3f} (the share of {report['diversity_unit']}s that two "
        "trials cut differently)",
        f"rare        {report['rare_pieces'] / report['vocab_size']:.0%} of the pieces come up fewer "
        f"than {RARE} times an epoch, too few to train; "
        f"{report['unused_pieces'] / report['vocab_size']:.0%} never do",
        "settings    " + " ".join(f"{name}={value}" for name, value in settings.items()),
        "",
        "trial    size  depth    union       tokens",
    ]
    if "word_signs" in report:
        lines.insert(4, f"in words    {' '.join(report['word_signs']) or 'no signs'}")
    if "within" in report:
        lines[1] = (
            f"trials      {len(trials)}, which {report['chance']:.0%} of a sample's words take; "
            f"the default is trial 0, the cut of {report['within']}"
        )
    for number, trial in enumerate(trials, "within" in report):
        mark = "*" if number == report["default_trial"] else " "
        row = f"{number:4}{mark} {trial['size']:7} {trial['depth']:6}"
        row += f" {trial['union_size']:8} {trial['tokens']:12}"
        lines.append("  ".join([row, " ".join(trial.get("pieces", []))]).rstrip())
    return "\n".join(lines) + "\n"
