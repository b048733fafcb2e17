"""Writes one trial for another library, with our ids. docs/export.md says where each one differs."""

import json
import re
from typing import Any

from ..base.errors import LcpError, check_choice, import_extra, warn
from ..corpus.codecs import fairseq_dictionary
from ..segmenter import Segmenter
from ..text.pieces import BYTE_IDS, FIXED_PIECES, MARKER, SPECIAL_PIECES

FORMATS = ("tokenizers", "sentencepiece", "fairseq-dict", "transformers", "ctranslate2", "standalone")


def export(segmenter: Segmenter, file_format: str, trial: int | None = None) -> bytes:
    """The contents of the file. Every format lists all pieces, so that any trial's ids decode."""
    check_choice("format", file_format, FORMATS[:3])
    trial = segmenter.check_trial(trial)
    if file_format == "tokenizers":
        return _json(_tokenizers(segmenter, trial))
    if file_format == "sentencepiece":
        return _sentencepiece(segmenter, trial)
    return fairseq_dictionary(segmenter)


def transformers_files(segmenter: Segmenter, trial: int | None = None) -> dict[str, bytes]:
    """The folder that AutoTokenizer loads. It ends a line with </s>, as fairseq does."""
    content, end = _tokenizers(segmenter, segmenter.check_trial(trial)), SPECIAL_PIECES[2]
    flags = {"single_word": False, "lstrip": False, "rstrip": False, "normalized": False, "special": True}
    content["added_tokens"][:0] = [
        {"id": at, "content": text, **flags} for at, text in enumerate(SPECIAL_PIECES)
    ]
    first, second = (
        [{"Sequence": {"id": name, "type_id": 0}}, {"SpecialToken": {"id": end, "type_id": 0}}]
        for name in "AB"
    )
    content["post_processor"] = {
        "type": "TemplateProcessing",
        "single": first,
        "pair": first + second,
        "special_tokens": {end: {"id": end, "ids": [2], "tokens": [end]}},
    }
    config = {
        "tokenizer_class": "PreTrainedTokenizerFast",
        **dict(zip(("bos_token", "pad_token", "eos_token", "unk_token"), SPECIAL_PIECES, strict=True)),
        "split_special_tokens": True,  # a literal </s> stays text
        "clean_up_tokenization_spaces": False,
        "model_input_names": ["input_ids", "attention_mask"],
    }
    return {"tokenizer.json": _json(content), "tokenizer_config.json": _json(config)}


def _json(content: dict[str, Any]) -> bytes:
    return json.dumps(content, ensure_ascii=False, indent=1).encode()


def _replace(pattern: str, content: str) -> dict[str, Any]:
    return {"type": "Replace", "pattern": {"Regex": pattern}, "content": content}


def _merges(pairs: list[tuple[str, str]]) -> list[str] | list[tuple[str, str]]:
    """Every release reads strings, but skips one that starts with #version. Pairs need tokenizers 0.20."""
    if any(left.startswith("#version") for left, _ in pairs):
        return pairs
    return [f"{left} {right}" for left, right in pairs]


def _tokenizers(segmenter: Segmenter, trial: int) -> dict[str, Any]:
    settings = segmenter.settings
    steps: list[dict[str, Any]] = [{"type": settings.normalize.upper()}] if settings.normalize else []
    if not settings.keep_whitespace:
        steps += [_replace(r"[ \t]+", " "), _replace(r"\A | \z", "")]
    steps += [{"type": "Prepend", "prepend": MARKER}, _replace(" ", MARKER)]
    if settings.protected:
        # The library normalises an added token like any text, and would then look for it after a marker only.
        steps.append(_replace(rf"\A{MARKER}(?=(?:{'|'.join(map(re.escape, settings.protected))})\z)", ""))
    flags = {"single_word": False, "lstrip": False, "rstrip": False, "normalized": True, "special": False}
    return {
        "version": "1.0",
        # The special pieces are not added tokens, so that a literal </s> stays text.
        "added_tokens": [
            {"id": number, "content": text, **flags}
            for number, text in enumerate(settings.protected, len(FIXED_PIECES))
        ],
        "normalizer": {"type": "Sequence", "normalizers": steps},
        "pre_tokenizer": {
            "type": "Split",
            "pattern": {"Regex": f"{MARKER}[^{MARKER}]*"},
            "behavior": "Isolated",
            "invert": False,
        },
        "decoder": {
            "type": "Sequence",
            "decoders": [
                _replace(r"\A(?:<s>|<pad>|</s>)\z", ""),
                _replace(MARKER, " "),
                {"type": "ByteFallback"},
                {"type": "Fuse"},
                _replace(r"\A ", ""),
            ],
        },
        "model": {
            "type": "BPE",
            "unk_token": "<unk>",
            "byte_fallback": True,
            "vocab": {piece: number for number, piece in enumerate(segmenter.pieces)},
            "merges": _merges(segmenter.merges(trial)),
        },
    }


def _sentencepiece(segmenter: Segmenter, trial: int) -> bytes:
    library = import_extra("sentencepiece", "sentencepiece")
    schema = import_extra("sentencepiece.sentencepiece_model_pb2", "sentencepiece")
    model, settings = segmenter.model, segmenter.settings
    proto = schema.ModelProto()
    if settings.normalize == "nfkc":
        normalizer = library.SentencePieceNormalizer(rule_name="nfkc")
        if not hasattr(normalizer, "serialized_normalizer_spec"):
            raise LcpError(f"an NFKC model needs SentencePiece 0.2.2 or newer, not {library.__version__}")
        proto.normalizer_spec.ParseFromString(normalizer.serialized_normalizer_spec())
    else:
        proto.normalizer_spec.name = "identity"
        if settings.normalize:
            warn("SentencePiece has no NFC rule: normalise text to NFC before you give it to this model")
    proto.normalizer_spec.add_dummy_prefix = proto.normalizer_spec.escape_whitespaces = True
    proto.normalizer_spec.remove_extra_whitespaces = not settings.keep_whitespace
    trainer = proto.trainer_spec
    trainer.model_type, trainer.vocab_size, trainer.byte_fallback = trainer.BPE, len(model.pieces), True
    trainer.bos_id, trainer.pad_id, trainer.eos_id, trainer.unk_id = range(4)

    types = schema.ModelProto.SentencePiece
    kinds = [
        *[types.CONTROL] * 3,
        types.UNKNOWN,
        *[types.BYTE] * len(BYTE_IDS),
        *[types.USER_DEFINED] * len(settings.protected),
        *[types.NORMAL] * len(model.alphabet),
    ]
    for piece, kind in zip(model.pieces, kinds, strict=False):
        proto.pieces.add(piece=piece, score=0, type=kind)
    # SentencePiece merges the best-scoring piece first. It also merges UNUSED pieces and splits them again,
    # so the other trials' pieces score below all of this one's.
    ranks = {number: rank for rank, number in enumerate(model.trials[trial].merges[:, 2].tolist(), 1)}
    for number, piece in enumerate(model.merged, len(kinds)):
        kind = types.NORMAL if number in ranks else types.UNUSED
        proto.pieces.add(piece=piece, score=-ranks.get(number, len(ranks) + number), type=kind)
    return bytes(proto.SerializeToString())
