"""Small tokenizers of each kind, learned by the tokenizers library."""

import sys

import pytest
from tokenizers import Tokenizer, decoders, models, normalizers, pre_tokenizers, processors, trainers
from transformers import PreTrainedTokenizerFast

from ..support import made_up_lines, other_language, unspaced_lines

TEXT = (
    made_up_lines(300) + other_language(300) + unspaced_lines(60) + ["say it:  a <0x41> b", "    deep"] * 20
)
SPECIAL = ["<pad>", "</s>", "<unk>", "deu_Latn"]


def _learned(kind):
    options = {"vocab_size": 600, "special_tokens": SPECIAL, "show_progress": False}
    if kind == "unigram":
        tokenizer = Tokenizer(models.Unigram())
        tokenizer.normalizer = normalizers.NFKC()
        tokenizer.pre_tokenizer, tokenizer.decoder = pre_tokenizers.Metaspace(), decoders.Metaspace()
        trainer = trainers.UnigramTrainer(unk_token="<unk>", **options)
    elif kind == "marked":  # as Llama's: no pre-tokenizer, so pieces run across words, and byte fallback
        tokenizer = Tokenizer(models.BPE(unk_token="<unk>", byte_fallback=True))
        tokenizer.normalizer = normalizers.Sequence([normalizers.Prepend("▁"), normalizers.Replace(" ", "▁")])
        tokenizer.decoder = decoders.Sequence(
            [decoders.Replace("▁", " "), decoders.ByteFallback(), decoders.Fuse(), decoders.Strip(" ", 1, 0)]
        )
        options |= {"vocab_size": 800, "special_tokens": SPECIAL + [f"<0x{byte:02X}>" for byte in range(256)]}
        trainer = trainers.BpeTrainer(**options)
    elif kind == "bytes":
        tokenizer = Tokenizer(models.BPE())
        tokenizer.pre_tokenizer = pre_tokenizers.ByteLevel(add_prefix_space=False)
        tokenizer.decoder = decoders.ByteLevel()
        trainer = trainers.BpeTrainer(initial_alphabet=pre_tokenizers.ByteLevel.alphabet(), **options)
    else:
        ends = {"end_of_word_suffix": "</w>"}
        tokenizer = Tokenizer(
            models.WordPiece(unk_token="<unk>") if kind == "wordpiece" else models.BPE(**ends)
        )
        tokenizer.pre_tokenizer = pre_tokenizers.Whitespace()
        trainer = (
            trainers.WordPieceTrainer(**options)
            if kind == "wordpiece"
            else trainers.BpeTrainer(**options, **ends)
        )
    tokenizer.train_from_iterator(TEXT, trainer)
    tokenizer.post_processor = processors.TemplateProcessing(
        single="deu_Latn $A </s>", special_tokens=[("deu_Latn", 3), ("</s>", 1)]
    )
    return PreTrainedTokenizerFast(tokenizer_object=tokenizer, pad_token="<pad>", eos_token="</s>")


@pytest.fixture(scope="session")
def pretrained(tmp_path_factory):
    """The folder of each kind."""
    folder = tmp_path_factory.mktemp("pretrained")
    for kind in ("unigram", "marked", "bytes", "wordpiece", "suffixed"):
        _learned(kind).save_pretrained(folder / kind)
    return folder


@pytest.fixture(autouse=True)
def allowed_types():
    """A resumed Trainer takes numpy's types off torch's list, where the plugin's tests need them."""
    torch = sys.modules.get("torch")
    before = torch.serialization.get_safe_globals() if torch else None
    yield
    if torch:
        torch.serialization.add_safe_globals(before)
