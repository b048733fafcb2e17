"""Translates standard input to standard output, line for line, with a run's own tokenising and decoding."""

import argparse
import filecmp
import logging
import sys
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

from lcp_cy import MARKER, LcpError, PreparedFolder, read_lines

from . import run
from .decoding import NAME, Decoding
from .moses import detokenize, tokenize

CHECKPOINTS = ("average.pt", "checkpoint_best.pt", "checkpoint_last.pt")  # the first that exists is used
_LINES_AT_A_TIME = 2000
_BATCH_TOKENS = 4096

logger = logging.getLogger(__name__)


def find_checkpoint(path: Path) -> Path:
    if path.is_file():
        return path
    if not path.is_dir():
        raise LcpError(f"{path} does not exist")
    found = (folder / name for folder in (path / "model", path) for name in CHECKPOINTS)
    if checkpoint := next(filter(Path.is_file, found), None):
        return checkpoint
    runs = sorted(str(model.parent) for depth in ("*", "*/*") for model in path.glob(f"{depth}/model"))
    hint = f"name one of its runs: {', '.join(runs)}" if runs else "name a run, a --save-dir or a checkpoint"
    raise LcpError(f"{path} holds none of {', '.join(CHECKPOINTS)}; {hint}")


def find_decoding(save_dir: Path) -> Decoding:
    if (save_dir / NAME).exists():
        return Decoding.load(save_dir)
    # A recipe's run that has no record, as when it was stopped, shows its tokenising by its files.
    text, tokens = (save_dir.resolve().parent.parent / name for name in ("text", "tokens"))
    if not (tokens / ".done-tokenise").exists() or not (save_dir.parent / "data").is_dir():
        return Decoding()
    source, target = (
        "none" if filecmp.cmp(text / f"train.{lang}", tokens / f"train.{lang}") else lang
        for lang in PreparedFolder(save_dir).langs
    )
    return Decoding(source, target)


class Translator:
    def __init__(self, checkpoint: Path, decoding: Decoding, on_cpu: bool) -> None:
        # These take seconds to import, which a mistyped path should not wait for.
        import torch
        from fairseq import hub_utils

        import fairseq_plugin  # noqa: F401  (registers the task)

        try:
            loaded = hub_utils.from_pretrained(str(checkpoint.parent.resolve()), checkpoint.name)
        except (RuntimeError, EOFError, KeyError, IndexError, UnpicklingError) as error:
            raise LcpError(f"{checkpoint} is cut off, or is not a fairseq checkpoint") from error
        self._hub = hub_utils.GeneratorHubInterface(loaded["args"], loaded["task"], loaded["models"]).eval()
        if torch.cuda.is_available() and not on_cpu:
            self._hub.cuda()
        self._decoding, self._room = decoding, self._hub.max_positions[0] - 1
        batches = self._hub.cfg.dataset
        batches.max_tokens, batches.batch_size = max(_BATCH_TOKENS, self._room + 1), None

    def translate(self, lines: Iterable[str]) -> Iterator[str]:
        numbered = enumerate(tokenize(lines, self._decoding.source_moses), 1)
        while block := list(islice(numbered, _LINES_AT_A_TIME)):
            parts = [self._parts(number, line) for number, line in block]
            flat = [part for row in parts for part in row]
            results = iter(self._hub.generate(flat, **self._decoding.search) if flat else [])
            rows = (" ".join(self._hub.decode(next(results)[0]["tokens"]) for _ in row) for row in parts)
            yield from detokenize(rows, self._decoding.target_moses)

    def _parts(self, number: int, line: str) -> list[Any]:
        """A line's ids, in as many parts as the model's positions need. A blank line has none."""
        pieces = self._hub.apply_bpe(self._hub.tokenize(line)).split() if line.strip() else []
        if len(pieces) > self._room:
            logger.warning("line %d has over %d pieces, so it is translated in parts", number, self._room)
        parts, start = [], 0
        while start < len(pieces):
            stop = start + self._room
            if stop < len(pieces):  # between two words, if there are two
                stop = next((at for at in range(stop, start, -1) if pieces[at][0] == MARKER), stop)
            parts.append(self._hub.binarize(" ".join(pieces[start:stop])))
            start = stop
        return parts


def main() -> None:
    parser = argparse.ArgumentParser(prog="translate.sh", description=__doc__)
    parser.add_argument("run", type=Path, help="a recipe's run, a --save-dir, or a checkpoint in one")
    parser.add_argument("--beam", type=int, help="(default: 4)")
    parser.add_argument("--lenpen", type=float, help="the length penalty (default: the run's, or 1)")
    parser.add_argument("--encoding", help="of the input (default: UTF-8)")
    parser.add_argument("--cpu", action="store_true", help="even if there is a GPU")
    args = parser.parse_args()
    if args.beam is not None and args.beam < 1:
        raise LcpError(f"--beam is {args.beam}, but must be 1 or more")
    logging.basicConfig(format="recipe: warning: %(message)s", level=logging.WARNING)
    warnings.filterwarnings("ignore", ".*pin_memory")  # which fairseq asks for even without a GPU
    checkpoint = find_checkpoint(args.run)
    given = {name: value for name in ("beam", "lenpen") if (value := getattr(args, name)) is not None}
    translator = Translator(checkpoint, replace(find_decoding(checkpoint.parent), **given), args.cpu)
    for line in translator.translate(read_lines("-", args.encoding)):
        # Other readers end a line at more characters than LF, and a model can emit any of them as bytes.
        sys.stdout.buffer.write(" ".join(line.splitlines()).encode() + b"\n")
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    run(main)
