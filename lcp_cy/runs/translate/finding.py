"""Finds the weights and the decoding of a run, a recipe's run, a --save-dir or a checkpoint."""

import filecmp
from pathlib import Path

from ...base.errors import LcpError, warn
from ...corpus.folder import PreparedFolder
from ...methods import decoding
from ...methods.decoding import Decoding
from ..record import NAME, Run
from ..train.machine import import_plugin

CHECKPOINTS = ("average.pt", "checkpoint_best.pt", "checkpoint_last.pt")  # the first that exists is used


def find_checkpoint(path: Path) -> Path:
    if path.is_file():
        return path
    if not path.is_dir():
        raise LcpError(f"{path} does not exist")
    run = Run.load(path) or (Run.load(path.resolve().parent) if path.resolve().name == "model" else None)
    if run and run.weights not in CHECKPOINTS:
        model = path / "model" if (path / "model").is_dir() else path
        if not ((model / run.weights).is_file() and (model / decoding.NAME).is_file()):
            raise LcpError(f"{path} has not ended: run lcp-dropout train again, or name a checkpoint in it")
        return model / run.weights
    found = (folder / name for folder in (path / "model", path) for name in CHECKPOINTS)
    if checkpoint := next(filter(_is_usable, found), None):
        return checkpoint
    runs = sorted(str(model.parent) for depth in ("*", "*/*") for model in path.glob(f"{depth}/model"))
    hint = f"name one of its runs: {', '.join(runs)}" if runs else "name a run, a --save-dir or a checkpoint"
    raise LcpError(f"{path} holds none of {', '.join(CHECKPOINTS)}; {hint}")


def _is_usable(path: Path) -> bool:
    """An average is not, once training has gone on."""
    last = path.with_name("checkpoint_last.pt")
    if path.name != "average.pt" or not (path.is_file() and last.is_file()):
        return path.is_file()
    if last.stat().st_mtime <= path.stat().st_mtime:
        return True
    import_plugin()
    from fairseq_plugin.average import origin_of

    if origin_of(last).led_to(origin_of(path)):  # as in a copy, whose times say nothing
        return True
    warn(f"{path} is older than {last.name}, so it is not used: average again, or name it to use it")
    return False


def find_decoding(save_dir: Path) -> Decoding:
    if (save_dir / decoding.NAME).exists():
        return Decoding.load(save_dir)
    if (run := Run.load(save_dir.resolve().parent)) and run.recipe:  # which has not ended
        return Decoding(run.source_lang, run.target_lang) if run.uses_moses else Decoding()
    # A recipe's run of format version 1 shows its tokenising only by the files beside it.
    text, tokens = (save_dir.resolve().parent.parent / name for name in ("text", "tokens"))
    if not (tokens / ".done-tokenise").exists() or not (save_dir.parent / "data").is_dir():
        return Decoding()
    source, target = (
        "none" if filecmp.cmp(text / f"train.{lang}", tokens / f"train.{lang}") else lang
        for lang in PreparedFolder(save_dir).langs
    )
    return Decoding(source, target)


def home_of(weights: Path) -> Path:
    """The folder that a user knows a model by: an export, a run, or else the checkpoint's."""
    if weights.is_dir():
        return weights
    return (
        weights.resolve().parent.parent
        if (weights.resolve().parent.parent / NAME).is_file()
        else weights.parent
    )
