"""The --lcp- options."""

from dataclasses import dataclass, field, fields
from typing import Any, Optional

from fairseq.dataclass import FairseqDataclass

from lcp_cy import UNITS, LcpError

BPE_NAME = "lcp_dropout"
TASK_NAME = "lcp_translation"
SAMPLED_SIDES = {"both": ("source", "target"), "source": ("source",), "target": ("target",), "none": ()}
_BLEU_TOKENIZERS = ("13a", "char", "intl", "none", "zh")
RETIRED_OPTIONS = ("lcp_auto", "lcp_without", "lcp_low_resource", "lcp_no_splice", "lcp_no_swap")
_PLAIN = "for a folder of plain text: "


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _option(default: Any, text: str) -> Any:
    return field(default=default, metadata={"help": text})


# fairseq reads these annotations, and knows Optional but not `| None`.
@dataclass
class LcpOptions(FairseqDataclass):
    lcp_pointer: bool = _option(False, "for a small corpus: train --arch lcp_pointer, which reads a lexicon")
    lcp_sides: Optional[str] = _option(
        None, "the sides to resegment each epoch: both, source, target or none (default: both)"
    )
    lcp_unit: str = _option("sentence", "what draws a trial: sentence or word")
    lcp_seed: Optional[int] = _option(None, "the seed of the samples (default: --seed)")
    lcp_all_trials: bool = _option(False, "when translating: segment by every trial's merges in turn")
    lcp_bleu_tokenizer: Optional[str] = _option(
        None, "sacreBLEU's tokenizer, such as zh (default: 13a, or char for text without spaces)"
    )
    lcp_vocab_size: Optional[str] = _option(
        None, _PLAIN + "pieces in all trials together, or auto (default: 16000, or auto for a small text)"
    )
    lcp_trial_size: Optional[int] = _option(None, _PLAIN + "pieces in one trial (default: half of those)")
    lcp_top_k: Optional[float] = _option(None, _PLAIN + "share of pairs that a round merges (default: 0.01)")
    lcp_fade: Optional[int] = _option(None, _PLAIN + "as --fade of lcp-dropout prepare")
    lcp_encoding: Optional[str] = _option(None, _PLAIN + "its encoding (default: UTF-8)")
    lcp_prepared_dir: Optional[str] = _option(
        None, _PLAIN + "where to prepare it (default: DIR/lcp-prepared)"
    )
    # fairseq builds the BPE object from this group alone, so the task leaves these here for it.
    lcp_folder: Optional[str] = _option(None, "set by the task: the folder with the models")
    lcp_source_lang: Optional[str] = _option(None, "set by the task: the language to encode")
    # Stored checkpoints hold these, and fairseq refuses to load one whose options it does not know.
    lcp_auto: bool = _option(False, "retired")
    lcp_without: Optional[str] = _option(None, "retired")
    lcp_low_resource: bool = _option(False, "retired")
    lcp_no_splice: bool = _option(False, "retired")
    lcp_no_swap: bool = _option(False, "retired")

    @classmethod
    def of(cls, bpe_config: Any) -> "LcpOptions":
        """The options in a configuration's `bpe` group, which may be None or from an older checkpoint."""
        values = {option.name: getattr(bpe_config, option.name, None) for option in fields(cls)}
        options = cls(**{name: value for name, value in values.items() if value is not None})
        for flag, value, choices in (
            ("--lcp-sides", options.lcp_sides or "both", SAMPLED_SIDES),
            ("--lcp-unit", options.lcp_unit, UNITS),
            ("--lcp-bleu-tokenizer", options.lcp_bleu_tokenizer or "13a", _BLEU_TOKENIZERS),
        ):
            if value not in choices:
                raise LcpError(f"{flag} is {value!r}, but must be one of {', '.join(choices)}")
        return options

    def learning_settings(self) -> dict[str, Any]:
        """Those that were given, by their names in `lcp_cy.Settings`."""
        names = ("vocab_size", "trial_size", "top_k", "fade")
        values = {name: getattr(self, f"lcp_{name}") for name in names}
        if str(self.lcp_vocab_size).isdecimal():
            values["vocab_size"] = int(str(self.lcp_vocab_size))
        return {name: value for name, value in values.items() if value is not None}
