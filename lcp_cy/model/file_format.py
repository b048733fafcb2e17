"""Writes and reads the model file (docs/formats.md)."""

from dataclasses import asdict
from itertools import accumulate, chain, pairwise
from json.encoder import encode_basestring
from pathlib import Path
from typing import Any

import numpy as np

from ..base.document import MAX_BYTES, canonical, checksum, read_document
from ..base.errors import LcpError, check_choice, check_range
from ..base.output import PathLike, atomic_write
from ..text.pieces import FIXED_PIECES, MARKER, RESERVED_SPELLINGS, always_bytes
from .fade_masks import piece_masks, with_copies
from .fade_schedule import COPIES
from .settings import MAX_TRIALS, Settings, check_share
from .trials import Model, Trial, Within

FORMAT = "lcp-dropout model"
FORMAT_VERSION = 3  # written only for `split_punctuation`, and 2 only for `within` and `fade`


def serialize(model: Model) -> tuple[bytes, str]:
    """The file, with one line for each key and each round, and its checksum.

    The merges are most of it. Their JSON is put together once, and serves the checksum and the file.
    """
    quoted = list(map(encode_basestring, model.pieces))
    halves = np.array([*(f"{text[:-1]} " for text in quoted), *(f"{text[1:]}, " for text in quoted)], object)
    plain, laid_out = [], []
    for trial in model.trials:
        parts = halves[(trial.merges[:, :2] + np.array([0, len(quoted)])).ravel()].tolist()
        bounds = pairwise([0, *accumulate(trial.round_sizes)])
        rounds = [f"[{''.join(parts[2 * start : 2 * stop])[:-2]}]" for start, stop in bounds]
        plain.append(f'{{"rounds": [{", ".join(rounds)}], "tokens": {trial.tokens}}}')
        laid_out.append(f'  {{"tokens": {trial.tokens}, "rounds": [\n   ' + ",\n   ".join(rounds) + "\n  ]}")
    split = model.settings.split_punctuation
    version = 3 if split else 2 if model.within else 1
    head = {
        "format": FORMAT,
        "version": version,
        "settings": model.settings.to_json(),
        "default_trial": model.default_trial,
        "diversity": model.diversity,
        "diversity_unit": model.diversity_unit,
        "alphabet": model.alphabet,
        "piece_counts": model.piece_counts,
        **({"within": asdict(model.within)} if model.within else {}),
        **({"word_signs": model.word_signs} if split else {}),
    }
    values = {key: canonical(value) for key, value in head.items()}
    digest = checksum({**values, "trials": f"[{', '.join(plain)}]"})
    values["checksum"] = canonical(digest)
    if _copies_follow(model):  # the checksum stays that of the model written out in full
        values["version"] = canonical(max(version, 2))
        values["copy_tokens"] = canonical([trial.tokens for trial in model.trials[1:]])
        values["file_checksum"] = canonical(checksum({**values, "trials": f"[{plain[0]}]"}))
        del laid_out[1:]
    values["trials"] = "[\n" + ",\n".join(laid_out) + "\n ]"
    lines = ",\n".join(f' "{key}": {value}' for key, value in values.items())
    return f"{{\n{lines}\n}}\n".encode(), digest


def _copies_follow(model: Model) -> bool:
    """Whether reading can make the copies again. Those of a file from elsewhere need not be ours."""
    if not model.settings.fade:
        return False
    masks = piece_masks(model.trials[0], len(model.pieces), model.settings.seed)
    again = with_copies(model.trials[0], masks, [trial.tokens for trial in model.trials])
    return all(
        np.array_equal(one.merges, other.merges) and one.round_sizes == other.round_sizes
        for one, other in zip(again, model.trials, strict=True)
    )


def save_model(model: Model, path: PathLike) -> str:
    """Returns the checksum."""
    data, digest = serialize(model)
    if len(data) > MAX_BYTES:
        raise LcpError(
            f"{path} would pass the limit of {MAX_BYTES >> 20} MiB: lower -l or the number of trials"
        )
    with atomic_write(path) as stream:
        stream.write(data)
    return digest


def is_sentencepiece(path: PathLike) -> bool:
    """Its file is a protocol buffer that starts with a piece: its size, its text, and its score."""
    if not Path(path).is_file():  # a pipe must not be read twice
        return False
    with Path(path).open("rb") as stream:
        head = stream.read(140)
    return len(head) > 4 and head[0] == head[2] == 0x0A and head[4 + head[3] :][:1] == b"\x15"


def load_model(path: PathLike) -> tuple[Model, str]:
    """The model and its checksum. MergeTable checks the order of the merges when it is built."""
    if is_sentencepiece(path):
        raise LcpError(
            f"{path} is a SentencePiece model, which has no trials: use it with encode, decode, inspect, "
            "augment or prepare, or learn a model with lcp-dropout learn"
        )
    content = read_document(path, FORMAT, FORMAT_VERSION)
    try:
        return _from_json(content), content["checksum"]
    except KeyError as error:
        raise LcpError(f"{path} is not a valid model: it lacks {error}") from error
    except (ValueError, TypeError, AttributeError, OverflowError) as error:
        raise LcpError(f"{path} is not a valid model: {error}") from error


def _from_json(content: dict[str, Any]) -> Model:
    settings = Settings(**content["settings"])
    alphabet = tuple(content["alphabet"])
    letters = "".join(alphabet[1:]).encode().decode()
    if alphabet[:1] != (MARKER,) or alphabet[1:] != tuple(letters) or any(map(always_bytes, letters)):
        raise ValueError("its alphabet is not the marker followed by printable characters")
    base = (*FIXED_PIECES, *settings.protected, *alphabet)
    ids = {piece: number for number, piece in enumerate(alphabet, len(base) - len(alphabet))}
    check_range("the number of trials", len(content["trials"]), 1, MAX_TRIALS)
    copy_tokens = [check_range("tokens", count, 1, 2**63) for count in content.get("copy_tokens", [])]
    shapes = [(1 + COPIES, 0), (1, COPIES)] if settings.fade else [(len(content["trials"]), 0)]
    if (len(content["trials"]), len(copy_tokens)) not in shapes:
        raise ValueError(f"the setting fade goes with one trial and {COPIES} copies")
    merged: list[str] = []
    # Trials share most of their merges, so each distinct one is parsed once.
    rows: dict[str, int] = {}
    parsed: list[tuple[int, int, int]] = []
    trial_rows = []
    for trial in content["trials"]:
        merges = list(chain.from_iterable(trial["rounds"]))
        check_range("a trial's size", len(alphabet) + len(merges), 1, settings.trial_budget)
        for merge in merges:
            if merge not in rows:
                left, right = merge.split(" ")
                halves, piece = (ids[left], ids[right]), left + right
                if piece not in ids:
                    if len(piece) > settings.max_piece_length or MARKER in right:
                        raise ValueError(f"the merge {merge[:80]!r} is too long or crosses words")
                    ids[piece] = len(base) + len(merged)
                    merged.append(piece)
                rows[merge] = len(parsed)
                parsed.append((*halves, ids[piece]))
        trial_rows.append(np.fromiter(map(rows.__getitem__, merges), np.intp, len(merges)))
    if len(ids) != len(alphabet) + len(merged) or not ids.keys().isdisjoint(
        [*RESERVED_SPELLINGS, *settings.protected]
    ):
        raise ValueError("two of its pieces are spelled alike")
    check_range("the vocabulary's size", len(ids), 1, settings.vocab_size)
    check_choice("diversity_unit", content["diversity_unit"], ("word", "piece"))
    piece_counts = tuple(content["piece_counts"])
    if len(piece_counts) != len(ids) or set(map(type, piece_counts)) != {int}:
        raise ValueError("it does not have one count for each piece")
    table = np.array(parsed, np.int32).reshape(-1, 3)
    trials = tuple(
        Trial(table[used], tuple(map(len, trial["rounds"])), check_range("tokens", trial["tokens"], 1, 2**63))
        for trial, used in zip(content["trials"], trial_rows, strict=True)
    )
    if copy_tokens:
        masks = piece_masks(trials[0], len(base) + len(merged), settings.seed)
        trials = with_copies(trials[0], masks, [trials[0].tokens, *copy_tokens])
    return Model(
        settings=settings,
        alphabet=alphabet,
        merged=tuple(merged),
        trials=trials,
        piece_counts=piece_counts,
        default_trial=check_range("default_trial", content["default_trial"], 0, len(trials) - 1),
        diversity=float(content["diversity"]),
        diversity_unit=content["diversity_unit"],
        within=_within(content["within"]) if "within" in content else None,
        word_signs="".join(content["word_signs"]) if settings.split_punctuation else "",
    )


def _within(content: dict[str, Any]) -> Within:
    within = Within(**content)
    check_share("chance", within.chance)
    return within
