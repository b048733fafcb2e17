"""Finds the prepared folder behind fairseq's DIR, and says which settings its models have."""

import logging
from dataclasses import asdict, replace
from pathlib import Path

from fairseq.utils import split_paths

from lcp_cy import LcpError, PreparedFolder
from lcp_cy.corpus import TextCache, TextRequest
from lcp_cy.methods import Method

from .errors import in_fairseqs_terms
from .options import LcpOptions, flag_of
from .settings import FairseqSettings

logger = logging.getLogger(__name__)


def request_of(settings: FairseqSettings, options: LcpOptions, method: Method) -> TextRequest:
    checkpoint = Path(split_paths(settings.path)[0]) if settings.path else None
    resumed = Path(settings.save_dir or ".", "checkpoint_last.pt")
    beside = checkpoint or (resumed if settings.save_dir and resumed.exists() else None)
    return TextRequest(
        langs=(settings.source_lang, settings.target_lang),
        settings=options.learning_settings(),
        method=method,
        joined=bool(settings.share_all_embeddings),
        encoding=options.lcp_encoding,
        destination=Path(options.lcp_prepared_dir) if options.lcp_prepared_dir else None,
        train=settings.train_subset,
        splits=tuple(f"{settings.valid_subset},{settings.gen_subset}".split(",")),
        translating=checkpoint is not None,
        saved=PreparedFolder(beside.parent) if beside and PreparedFolder.exists(beside.parent) else None,
    )


def open_folder(path: Path, request: TextRequest) -> PreparedFolder:
    if PreparedFolder.exists(path):
        return _check_settings(PreparedFolder(path), request)
    with in_fairseqs_terms():
        folder = _cache(path, request).open()
    return folder if "settings" in folder.origin else _check_settings(folder, request)


def open_shard(path: Path, first: PreparedFolder, request: TextRequest) -> PreparedFolder:
    """A later folder of DIR1:DIR2, which must be segmented by the models of the first."""
    if not PreparedFolder.exists(path):
        with in_fairseqs_terms():
            return _cache(path, replace(request, splits=())).open_like(first)
    shard = PreparedFolder(path)
    if shard.checksums != first.checksums:
        raise LcpError(
            f"{path} has other models than {first.path}: prepare it with --source-model "
            f"{first.model_path(first.source_lang)} --target-model {first.model_path(first.target_lang)}"
        )
    return shard


def log_settings(data: Path, folder: PreparedFolder, request: TextRequest) -> None:
    """Says what the models were learned with, and where each value came from."""
    plain, used = not PreparedFolder.exists(data), asdict(folder.codec(folder.source_lang).settings)
    if folder.segmentation != "lcp":  # SentencePiece has its own size, and none of the other settings
        sizes = " and ".join(str(len(folder.codec(lang).pieces)) for lang in folder.langs)
        logger.info(
            "the %s models in %s have %s ids; --seed does not change them",
            folder.segmentation,
            folder.path,
            sizes,
        )
        return
    kept = folder.origin.get("settings", {}).keys() - request.settings.keys() if plain else set()
    parts = []
    for name in ("vocab_size", "trial_size", "top_k", "fade", "seed"):
        origin = "by default" if plain else "as prepared"
        if plain and name in request.settings:
            origin = f"from {flag_of(f'lcp_{name}')}"
        elif plain and used["auto"] and name in ("vocab_size", "trial_size", "top_k"):
            origin = "from the text"
        parts.append(f"{name} {used[name]} ({'as in the checkpoint' if name in kept else origin})")
    logger.info("the models in %s have %s; --seed does not change them", folder.path, ", ".join(parts))


def _check_settings(folder: PreparedFolder, request: TextRequest) -> PreparedFolder:
    for name, value in request.settings.items():
        for settings in (folder.codec(lang).settings for lang in folder.langs):
            used = asdict(settings)[name]
            if value != used and not (value == "auto" and settings.auto):
                raise LcpError(
                    f"{folder.path} was prepared with {name} {used}, so "
                    f"{flag_of(f'lcp_{name}')} {value} cannot apply: run lcp-dropout prepare again"
                )
    return folder


def _cache(path: Path, request: TextRequest) -> TextCache:
    if binarised := next(path.glob("*.*-*.*.idx"), None):
        source, _, target = binarised.name.split(".")[1].partition("-")
        raise LcpError(
            f"{path} is from fairseq-preprocess, and cannot be resegmented; from the plain text, run: "
            f"lcp-dropout prepare -s {source} -t {target} --trainpref TEXT/train --validpref TEXT/valid "
            "--destdir DIR"
        )
    return TextCache(path, request)
