"""Writes the paper's static corpus: the text several times over, cut another way each time."""

from collections.abc import Sequence
from contextlib import ExitStack

from ..base.errors import LcpError, check_range, warn
from ..base.output import PathLike, atomic_write
from ..base.progress import progress
from ..encoding.sampling import SIDES, Sampling
from ..encoding.watch import TextWatch
from ..segmenter import Segmenter
from ..text.decompress import display_name, is_regular
from ..text.reading import check_aligned, read_blocks
from .write_pieces import PieceWriter


def augment(
    segmenters: Sequence[Segmenter],
    inputs: Sequence[PathLike],
    outputs: Sequence[PathLike],
    *,
    epochs: int | None,
    seed: int,
    unit: str,
    as_ids: bool,
    encoding: str | None,
    threads: int,
) -> int:
    """Writes one copy of each side for each epoch, and returns the number of copies.

    Without `epochs`, copy i is trial i, and the side with fewer trials goes through them again.
    """
    copies = max(segmenter.num_trials for segmenter in segmenters) if epochs is None else epochs
    check_range("epochs", copies, 1, 2**31)
    if copies == 1 and epochs is None:
        warn("the model has one trial, so there is one copy and nothing is augmented")
    # A pipe can be read only once, so it is held in memory.
    held = [None if is_regular(path) else list(read_blocks(path, encoding)) for path in inputs]
    sizes = [
        sum(map(len, read_blocks(path, encoding) if blocks is None else blocks))
        for path, blocks in zip(inputs, held, strict=True)
    ]
    check_aligned(list(zip(inputs, sizes, strict=True)))
    if not sizes[0]:
        raise LcpError(f"{display_name(inputs[0])} is empty")
    watch = TextWatch(display_name(inputs[0]))
    with ExitStack() as stack, progress("augmenting", copies * sum(sizes), " lines") as advance:
        for side, segmenter, path, blocks, output in zip(
            SIDES, segmenters, inputs, held, outputs, strict=False
        ):
            stream = stack.enter_context(atomic_write(output))
            watch.turn_to(display_name(path))
            writer = PieceWriter(segmenter, as_ids, threads, watch)
            for copy in range(copies):
                choice = (
                    copy % segmenter.num_trials if epochs is None else Sampling(seed, copy + 1, side, unit)
                )
                writer.write(blocks or read_blocks(path, encoding), choice, stream, advance)
    return copies
