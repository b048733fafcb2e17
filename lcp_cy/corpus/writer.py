"""Turns parallel text into a prepared folder: models, dictionaries, and each side as word numbers."""

import logging
import os
import re
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice, takewhile
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ..base.errors import LcpError, check_choice, check_name, warn
from ..base.offsets import offsets_of
from ..base.output import PathLike, check_outputs, staging_folder
from ..base.progress import progress
from ..base.threads import run_all, thread_count
from ..encoding.codec import Codec
from ..encoding.watch import TextWatch
from ..learning._words import WordTable
from ..learning.counts import WordCounts
from ..model.settings import Settings
from ..segmenter import Segmenter
from ..text._lines import Lines
from ..text.bpe_marks import has_marks, without_marks
from ..text.decompress import file_size
from ..text.reading import check_aligned, read_blocks
from ..text.rules import TextRules
from .arrays_file import ArraysWriter
from .codecs import SEGMENTATIONS, learn_codec, model_name
from .epochs import MappedText, PreparedSide
from .folder import MANIFEST, PreparedFolder, dictionary_name, side_name, write_models
from .models import load_model

logger = logging.getLogger(__name__)
COMPRESSED_ENDINGS = ("", ".gz", ".bz2", ".xz")


def find_side(prefix: PathLike, lang: str) -> Path | None:
    """PREFIX.LANG, or a compressed file of that name."""
    paths = (Path(f"{os.fspath(prefix)}.{lang}{ending}") for ending in COMPRESSED_ENDINGS)
    return next((path for path in paths if path.exists()), None)


class _SideWriter:
    """One text file, read once into its file of the folder."""

    def __init__(self, source: Path, destination: Path) -> None:
        self.source, self.destination = source, destination
        self.writer = ArraysWriter(destination)

    def read(self, blocks: Iterable[Lines], rules: TextRules) -> None:
        table, sizes = WordTable(), [np.empty(0, np.int64)]
        for block in _without_marks(iter(blocks), self.source):
            words, words_a_line = table.add(rules.apply(block), rules.spacing)
            self.writer.append("words", words)
            sizes.append(words_a_line)
        self.line_sizes: NDArray[np.int64] = np.concatenate(sizes)
        self.counts = WordCounts([table], str(self.source))
        self.counts.require_words()
        self.writer.append("lines", offsets_of(self.line_sizes))
        self.writer.append("text", self.counts.text)
        self.writer.append("text_offsets", self.counts.offsets)

    @property
    def text(self) -> MappedText:
        return MappedText(self.destination, self.writer.record()["sizes"])

    def write_cuts(self, codec: Codec, threads: int) -> None:
        cuts = []
        with progress("segmenting words", codec.num_trials, " trials") as advance:
            for ids, offsets in codec.cut_words(self.counts.words, threads):
                if len(ids) >= 2**32:
                    raise LcpError(f"{self.source} has too many distinct words: their pieces pass 2^32")
                self.writer.append("ids", ids)
                cuts.append(offsets.astype(np.uint32))
                advance(1)
        for row in cuts:
            self.writer.append("cuts", row)

    def show_to(self, watch: TextWatch, codec: Codec, threads: int) -> None:
        block = next(self.text.blocks())[1]
        watch.turn_to(str(self.source))
        watch.see_lines(codec, block)
        watch.see_ids(codec.encode_block(block, None, 0, threads)[0])
        watch.report()


def _without_marks(blocks: Iterator[Lines], path: Path) -> Iterator[Lines]:
    """The first block decides whether the file has been cut by subword-nmt."""
    head = list(islice(blocks, 1))
    if not (head and has_marks(head[0].strings())):
        return chain(head, blocks)
    logger.info(f"{path} is already cut into subwords, so its marks '@@ ' are taken out")
    return (Lines.from_strings(map(without_marks, block.strings())) for block in chain(head, blocks))


@dataclass(frozen=True)
class Staged:
    """A folder that has its text and its subword models, and is yet to get its method's files."""

    folder: Path
    langs: tuple[str, str]
    codecs: tuple[Codec, Codec]
    training: dict[str, list[PreparedSide]]  # each training split's two sides
    threads: int

    def training_lines(self) -> tuple[list[str], list[str]]:
        """Each side of all the training splits."""
        source, target = (
            [line for both in self.training.values() for line in both[n].lines()] for n in (0, 1)
        )
        return source, target


class Preparation(Protocol):
    """What a method decides about a prepared folder."""

    @property
    def name(self) -> str: ...

    @property
    def monolingual(self) -> Sequence[str]:
        """More target text for the subword model to learn from."""

    def settings(self, **given: Any) -> Settings:
        """Of its subword model, with its own defaults."""

    def sized(self, settings: Settings, counts: WordCounts) -> Settings:
        """The settings for a text with these counts."""

    def write(self, staged: Staged) -> Mapping[str, Any]:
        """Writes its own files, and returns their entries for the manifest."""

    def cache_name(self, langs: tuple[str, str]) -> str:
        """The subfolder in which plain text is prepared for it."""


def write_folder(
    langs: tuple[str, str],
    prefixes: Mapping[str, PathLike],
    destination: PathLike,
    method: Preparation,
    settings: Settings,
    *,
    settings_chosen: bool = True,
    segmentation: str = "lcp",
    joined: bool = False,
    models: Mapping[str, PathLike] | None = None,
    encoding: str | None = None,
    threads: int | None = None,
    origin: Mapping[str, Any] | None = None,
    train: str = "train",
    like: PreparedFolder | None = None,
) -> PreparedFolder:
    """The work of `lcp_cy.prepare`. The folder gets any lexicon of `like`, whose `models` it is given."""
    like = like if like and like.lexicon_checksum else None
    threads, folder = thread_count(threads), Path(destination)
    source_lang, target_lang = (
        check_name("the source language", langs[0]),
        check_name("the target language", langs[1]),
    )
    check_choice("method", segmentation, SEGMENTATIONS)
    if source_lang == target_lang:
        raise LcpError(f"both languages are {source_lang!r}: give the two sides different names")
    given, segmentation, settings = _open_models(models or {}, segmentation, settings, settings_chosen)
    is_one_model = len(given) == 2 and len({model.checksum for model in given.values()}) == 1
    if given and ((joined and not is_one_model) or not set(given) <= set(langs)):
        raise LcpError("existing models go one for a language; name one twice to join them")
    if settings.bpe_dropout is not None and segmentation != "bpe-dropout":
        raise LcpError(f"bpe_dropout (-p) goes with the method bpe-dropout, and not with {segmentation}")
    if train not in prefixes and len(given) < 2:
        raise LcpError(f"a {train} split is needed to learn from")
    training = [split for split in prefixes if re.fullmatch(rf"{re.escape(train)}\d*", split)]
    sources, watch = _find_sources(prefixes, langs, training), TextWatch("")

    created = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    names = [MANIFEST, *(side_name(*key) for key in sources)]
    names += [name for lang in langs for name in (model_name(segmentation, lang), dictionary_name(lang))]
    check_outputs([folder / name for name in names], sources.values())
    try:
        # Nothing in the folder is touched until all of its replacement is on disk.
        with staging_folder(folder, folder) as staging:
            sides = {key: _SideWriter(source, staging / side_name(*key)) for key, source in sources.items()}
            rules = {lang: given[lang].settings.rules if lang in given else settings.rules for lang in langs}
            _read_sides(sides, rules, training, encoding, threads)
            codecs: dict[str, Codec] = dict(given)
            for group in (
                [langs] if joined and not given else [(lang,) for lang in langs if lang not in given]
            ):
                more = method.monolingual if target_lang in group else []
                own = [sides[train, lang] for lang in group]
                codec = _learn(own, more, segmentation, settings, threads, watch, method)
                codecs.update(dict.fromkeys(group, codec))
            splits: dict[str, dict[str, Any]] = {split: {} for split in prefixes}
            for (split, lang), side in sides.items():
                codec = codecs[lang]
                # Text without spaces repeats no words, so its table would be a copy of it for each trial.
                if split in training and side.counts.spaced:
                    side.write_cuts(codec, threads)
                side.show_to(watch, codec, threads)
                splits[split][lang] = side.writer.record()
            manifest: dict[str, Any] = {
                "method": segmentation,
                "trains": like.method if like else method.name,
                "source_lang": source_lang,
                "target_lang": target_lang,
                "joined": joined,
                "settings": settings.to_json(),
                "origin": dict(origin or {}),
                "splits": splits,
            }
            if like is None:
                texts = {
                    s: [PreparedSide(sides[s, lang].text, codecs[lang]) for lang in langs] for s in training
                }
                manifest |= method.write(
                    Staged(staging, langs, (codecs[source_lang], codecs[target_lang]), texts, threads)
                )
            write_models(staging, manifest, {lang: codecs[lang] for lang in langs}, like)
            check_outputs([folder / path.name for path in staging.iterdir()], sources.values())
            _publish(staging, folder)
    except BaseException:
        if created:
            with suppress(OSError):
                folder.rmdir()
        raise
    return PreparedFolder.just_written(folder, codecs)


def _open_models(
    paths: Mapping[str, PathLike], method: str, settings: Settings, chosen: bool
) -> tuple[dict[str, Codec], str, Settings]:
    """The models, and the folder's method and settings. A SentencePiece model brings what was not chosen."""
    models: dict[str, Codec] = {}
    for lang, path in paths.items():
        model = load_model(path, None if method == "lcp" else method, settings if chosen else None)
        if isinstance(model, Segmenter):
            model.require_own_pieces("prepare")
        else:
            method, settings, chosen = model.method, model.settings, True
        models[lang] = model
    if method != "lcp" and (ours := [paths[lang] for lang in models if isinstance(models[lang], Segmenter)]):
        raise LcpError(
            f"{ours[0]} goes with --method lcp, and with no SentencePiece model for the other side"
        )
    return models, method, settings


def _find_sources(
    prefixes: Mapping[str, PathLike], langs: tuple[str, str], training: list[str]
) -> dict[tuple[str, str], Path]:
    sources = {}
    for split, prefix in prefixes.items():
        check_name("the split", split)
        for lang in langs:
            if path := find_side(prefix, lang):
                sources[split, lang] = path
            elif lang == langs[1] and split not in training and not split.startswith("valid"):
                warn(
                    f"{os.fspath(prefix)}.{lang} does not exist, so {split} can be translated but not scored"
                )
            else:
                raise LcpError(f"{os.fspath(prefix)}.{lang} does not exist")
    return sources


def _read_sides(
    sides: dict[tuple[str, str], _SideWriter],
    rules: dict[str, TextRules],
    training: list[str],
    encoding: str | None,
    threads: int,
) -> None:
    with progress("reading", sum(file_size(side.source) or 0 for side in sides.values()), "B") as advance:

        def read(keys: list[tuple[str, str]], stop: threading.Event) -> None:
            for key in keys:
                blocks = read_blocks(sides[key].source, encoding, advance)
                sides[key].read(takewhile(lambda _: not stop.is_set(), blocks), rules[key[1]])

        # Words are numbered in order of arrival, so each file has one thread.
        run_all(
            read, [list(sides)] if threads == 1 else [[k for k in sides if k[1] == lang] for lang in rules]
        )
    for split in dict.fromkeys(split for split, _ in sides):
        pair = [side for key, side in sides.items() if key[0] == split]
        check_aligned([(side.source, len(side.line_sizes)) for side in pair])
        empty = np.count_nonzero(np.minimum(pair[0].line_sizes, pair[-1].line_sizes) == 0)
        if split in training and empty:
            warn(f"{empty} of {len(pair[0].line_sizes)} training pairs have an empty side, and are left out")


def _learn(
    sides: list[_SideWriter],
    more: Sequence[str],
    segmentation: str,
    settings: Settings,
    threads: int,
    watch: TextWatch,
    method: Preparation,
) -> Codec:
    source = " and ".join(str(side.source) for side in sides)
    counts = sides[0].counts
    if len(sides) > 1 or more:
        table = WordTable()
        for side in sides:
            table.add_counted(side.counts.words, side.counts.counts)
            table.lines += side.counts.lines
        counts = WordCounts([table], source)
    settings = method.sized(settings, counts)
    if more:
        table.add(settings.rules.apply(Lines.from_strings(more)), settings.rules.spacing)
        counts = WordCounts([table], source)
    watch.turn_to(source)
    lines = chain.from_iterable(block.strings() for side in sides for _, block in side.text.blocks())
    return learn_codec(segmentation, counts, chain(lines, more), settings, threads, watch)


def _publish(staging: Path, folder: Path) -> None:
    staged = sorted(staging.iterdir(), key=lambda path: path.name == MANIFEST)
    for path in staged:
        with path.open("rb+") as stream:
            os.fsync(stream.fileno())
    for path in staged:
        path.replace(folder / path.name)
