"""Times epochs of a prepared folder, alone and through fairseq. speed.py and scale.py run it as a child."""

import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from lcp_cy import PreparedFolder, Sampling

from .measure import answer, clock, peak_mb, read_task

USER_DIR = Path(__file__).resolve().parent.parent / "fairseq_plugin"


def timed(call: Callable[[], object]) -> float:
    start = clock()
    call()
    return clock() - start


def resegment(task: dict[str, Any]) -> dict[str, Any]:
    side = PreparedFolder(task["folder"]).side("train", "a")
    if task["ids"]:
        return {"seconds": timed(lambda: side.epoch(Sampling(), task["threads"]).flat())}
    return {"seconds": timed(lambda: side.epoch(Sampling(), task["threads"]))}


def set_up(folder: Path, *flags: str) -> Any:
    from fairseq import options, tasks
    from fairseq.dataclass.utils import convert_namespace_to_omegaconf

    logging.disable(logging.WARNING)
    words = [str(folder), "--arch", "transformer", "-s", "a", "-t", "b", *flags]
    args = options.parse_args_and_arch(options.get_training_parser(), words)
    fairseq_task = tasks.setup_task(convert_namespace_to_omegaconf(args).task)
    fairseq_task.load_dataset("train")
    return fairseq_task


def set_up_ours(folder: Path, *flags: str) -> Any:
    return set_up(folder, "--user-dir", str(USER_DIR), "--bpe", "lcp_dropout", *flags)


def start_epoch(fairseq_task: Any, epoch: int) -> Any:
    """As fairseq-train does. The stock task hands back the iterator that it made for the first epoch."""
    return fairseq_task.get_batch_iterator(
        fairseq_task.dataset("train"),
        max_tokens=3072,
        max_positions=(1024, 1024),
        ignore_invalid_inputs=True,
        required_batch_size_multiple=8,
        epoch=epoch,
    ).next_epoch_itr()


def binarise(ours: Any, folder: Path) -> None:
    """Writes the current epoch as fairseq-preprocess would."""
    from fairseq.data.indexed_dataset import make_builder

    folder.mkdir()
    pairs = ours.dataset("train")
    samples = [pairs.collater([pairs[index]]) for index in range(len(pairs))]
    sides = [one["net_input"]["src_tokens"][0] for one in samples], [one["target"][0] for one in samples]
    for lang, side, dictionary in zip("ab", sides, (ours.src_dict, ours.tgt_dict), strict=True):
        dictionary.save(str(folder / f"dict.{lang}.txt"))
        builder = make_builder(str(folder / f"train.a-b.{lang}.bin"), "mmap", len(dictionary))
        for line in side:
            builder.add_item(line)
        builder.finalize(str(folder / f"train.a-b.{lang}.idx"))


def batches(task: dict[str, Any]) -> dict[str, Any]:
    ours = set_up_ours(Path(task["folder"]), *task.get("flags", []))
    stock_folder = Path(task["folder"]) / "stock"
    start_epoch(ours, 1)
    binarise(ours, stock_folder)
    stock = set_up(stock_folder)
    stock.get_batch_iterator(stock.dataset("train"), 3072, None, (1024, 1024), True, 8)

    def run_epoch(fairseq_task: Any, epoch: int) -> None:
        for _ in start_epoch(fairseq_task, epoch):
            pass

    epochs = range(2, 2 + task["repeats"])
    return {"pairs": [[timed(partial(run_epoch, each, epoch)) for each in (ours, stock)] for epoch in epochs]}


def turnaround(task: dict[str, Any]) -> dict[str, Any]:
    """From one epoch's end to the next one's first batch."""
    ours = set_up_ours(Path(task["folder"]))
    next(start_epoch(ours, 1))
    return {"seconds": timed(lambda: next(start_epoch(ours, 2)))}


def main() -> None:
    task = read_task()
    work = {"resegment": resegment, "batches": batches, "turnaround": turnaround}[task["work"]]
    answer(task, **work(task), peak_mb=peak_mb())


if __name__ == "__main__":
    main()
