"""Every change to fairseq's own classes and functions, each with its reason.

They leave runs alone that do not use our task, our BPE type or our optimiser.
"""

import argparse
import atexit
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import wraps
from itertools import islice
from pathlib import Path
from typing import Any

from fairseq import checkpoint_utils, hub_utils, options, tasks
from fairseq.data import data_utils, iterators
from fairseq.distributed import utils as distributed
from fairseq.file_io import PathManager
from fairseq.optim.amp_optimizer import AMPOptimizer
from fairseq.trainer import Trainer

from lcp_cy import LcpError, PreparedFolder, atomic_write, read_lines

from .checks import check_generation, check_interactive
from .command_line import adapt_parser, add_options, asks_for_plugin, choose_task
from .compat import allow_checkpoint_types, root_config
from .errors import one_line_errors
from .fast import muon
from .options import BPE_NAME, TASK_NAME

Stock = Callable[..., Any]
_loading_models = ContextVar("loading_models", default=False)


def apply() -> None:
    _wrap(options, "parse_args_and_arch", _parse_args_and_arch)
    _wrap(checkpoint_utils, "load_checkpoint_to_cpu", _load_to_cpu)
    _wrap(checkpoint_utils, "load_model_ensemble_and_task", _load_models)
    _wrap(checkpoint_utils, "save_checkpoint", _save_checkpoint)
    _wrap(tasks, "setup_task", _setup_task)
    _wrap(data_utils, "raise_if_valid_subsets_unintentionally_ignored", _check_valid_subsets)
    _wrap(AMPOptimizer, "step", _step_with_amp)
    _wrap(Trainer, "load_checkpoint", _load_checkpoint)
    _wrap(Trainer, "__init__", _start_trainer)
    _wrap(Trainer, "get_valid_iterator", _get_valid_iterator)
    _wrap(hub_utils.GeneratorHubInterface, "__init__", _start_hub)


def end_with_input() -> None:
    """`lcp-dropout train` holds our standard input open, and training is not to outlive it."""

    def wait() -> None:
        os.read(0, 1)
        os.kill(os.getpid(), signal.SIGTERM)

    if os.environ.pop(
        "LCP_END_WITH_INPUT", None
    ):  # so that spawned ranks, which have no input, do not see it
        threading.Thread(target=wait, daemon=True).start()


def _wrap(owner: Any, name: str, patch: Stock) -> None:
    """`patch` gets the stock function, and then its arguments."""
    stock = getattr(owner, name)
    setattr(owner, name, wraps(stock)(lambda *args, **kwargs: patch(stock, *args, **kwargs)))


def _is_ours(task: Any) -> bool:
    return isinstance(task, tasks.TASK_REGISTRY[TASK_NAME])


def _command(name: str, member: str) -> Any:
    """The module of a fairseq command, if it is loaded. Under python -m it is __main__."""
    modules = (sys.modules.get(module) for module in ("__main__", f"fairseq_cli.{name}"))
    return next((module for module in modules if hasattr(module, member)), None)


def _parse_args_and_arch(
    stock: Stock, parser: argparse.ArgumentParser, input_args: Any = None, *args: Any, **kwargs: Any
) -> Any:
    """A BPE type's own hook comes after the first parse: too late for --help, for the scorer's options, and
    for fairseq-validate, which has no default task."""
    words = sys.argv[1:] if input_args is None else input_args
    if asks_for_plugin(words):
        adapt_parser(parser)
    elif "--help" in words or "-h" in words:
        add_options(parser)
    parsed = stock(parser, input_args, *args, **kwargs)
    if asks_for_plugin(words) and hasattr(parsed, "buffer_size"):
        with one_line_errors():  # fairseq-interactive asserts these before it sets the task up
            check_interactive(parsed)
    return parsed


def _load_to_cpu(stock: Stock, *args: Any, **kwargs: Any) -> Any:
    """transformers takes numpy's types off torch's list again whenever it has loaded a checkpoint."""
    allow_checkpoint_types()
    return stock(*args, **kwargs)


def _load_models(stock: Stock, *args: Any, **kwargs: Any) -> Any:
    """The official fairseq does not tell a task that it is set up from a checkpoint, and not to train."""
    before = _loading_models.set(True)
    try:
        return stock(*args, **kwargs)
    finally:
        _loading_models.reset(before)


@one_line_errors()
def _save_checkpoint(stock: Stock, cfg: Any, trainer: Trainer, *args: Any, **kwargs: Any) -> Any:
    """fairseq copies over checkpoint_last.pt in place, so a full disk would cut that off."""
    if not _is_ours(trainer.task):
        return stock(cfg, trainer, *args, **kwargs)

    def copy(source: str, destination: str, overwrite: bool = False) -> bool:
        with Path(source).open("rb") as stream, atomic_write(destination) as output:
            shutil.copyfileobj(stream, output)
        return True

    kept = vars(PathManager)["copy"]
    PathManager.copy = staticmethod(copy) if Path(cfg.save_dir).is_dir() else kept
    try:
        return stock(cfg, trainer, *args, **kwargs)
    except RuntimeError as error:  # as torch reports a failed write
        raise LcpError(
            f"a checkpoint cannot be written in {cfg.save_dir}; is the disk full? ({error})"
        ) from error
    finally:
        PathManager.copy = kept


def _needs_our_bpe(folder: Path) -> bool:
    """Any text that fairseq-preprocess put there is cut already."""
    return PreparedFolder.exists(folder) and not any(folder.glob("*.idx"))


@one_line_errors()
def _setup_task(stock: Stock, cfg: Any, **kwargs: Any) -> Any:
    """fairseq-hydra-train has no parser, so this is where our BPE type chooses its task there."""
    name = getattr(cfg, "_name", None)
    if name and getattr(root_config(cfg, "bpe"), "_name", None) == BPE_NAME:
        cfg._name = choose_task(name)
    elif name == "translation" and _needs_our_bpe(Path(str(cfg.data).partition(":")[0])):
        raise LcpError(f"{cfg.data} holds lcp-dropout models: give --bpe {BPE_NAME}, or no text would be cut")
    if name and cfg._name == TASK_NAME and _loading_models.get():
        kwargs["from_checkpoint"] = True
    task = stock(cfg, **kwargs)
    if not _is_ours(task):
        return task
    atexit.unregister(_stop_reading_ahead)  # an earlier task's
    atexit.register(_stop_reading_ahead)
    if interactive := _command("interactive", "buffered_read"):
        interactive.buffered_read = _buffered_read(bool(task.settings.constraints))
        if Path(sys.argv[0]).stem.endswith("interactive") and not kwargs.get("from_checkpoint"):
            check_generation(task.settings, None, False)  # it loads no split, which is where they are checked
    return task


def _stop_reading_ahead() -> None:
    """fairseq leaves its thread making batches after the last update. If it is in torch as Python ends, the
    process aborts."""
    deadline = time.monotonic() + 5  # its worker may have died
    for thread in threading.enumerate():
        if isinstance(thread, iterators.BackgroundConsumer):
            thread._max_len = 0
            while thread.is_alive() and time.monotonic() < deadline:
                if thread._queue.full():
                    thread._queue.get()
                thread.join(0.01)


def _buffered_read(constrained: bool) -> Callable[[str, int], Iterator[list[str]]]:
    """fairseq-interactive would end a line at a lone CR, keep byte-order marks and trim no-break spaces."""

    def read(path: str, size: int) -> Iterator[list[str]]:
        lines = (line.strip(" \t") if constrained else line for line in read_lines(path))
        with one_line_errors():
            while buffer := list(islice(lines, size)):
                yield buffer

    return read


@one_line_errors()
def _check_valid_subsets(stock: Stock, cfg: Any) -> None:
    """fairseq takes valid1.de.lcp for a subset named valid1.de, and refuses to leave that one out."""
    if getattr(cfg.task, "_name", None) != TASK_NAME:
        stock(cfg)
    elif not (cfg.dataset.ignore_unused_valid_subsets or cfg.dataset.combine_valid_subsets):
        found = {name.partition(".")[0] for name in data_utils._find_extra_valid_paths(cfg.task.data)}
        unused = sorted(found - set(cfg.dataset.valid_subset.split(",")))
        if unused and not cfg.dataset.disable_validation:
            raise LcpError(
                f"{', '.join(unused)} would not be used: add to --valid-subset, or give "
                "--combine-valid-subsets or --ignore-unused-valid-subsets"
            )


def _load_checkpoint(
    stock: Stock,
    trainer: Trainer,
    filename: str,
    reset_optimizer: bool = False,
    reset_lr_scheduler: bool = False,
    optimizer_overrides: Any = None,
    reset_meters: bool = False,
) -> Any:
    """fairseq hands a task its saved state only to translate. Training needs it too, before any weights."""
    if _is_ours(trainer.task) and PathManager.isfile(filename):
        state: dict[str, Any] = {}
        if trainer.data_parallel_rank == 0:  # only the first rank reads the file, as in fairseq
            saved = checkpoint_utils.load_checkpoint_to_cpu(filename).get("task_state") or {}
            state = {key: value for key, value in saved.items() if key.startswith("lcp_")}
        if trainer.data_parallel_world_size > 1:
            group = trainer.data_parallel_process_group
            state = distributed.broadcast_object(state, 0, group, trainer.device)
        trainer.task.resume(state, not (reset_optimizer or reset_meters))
    return stock(trainer, filename, reset_optimizer, reset_lr_scheduler, optimizer_overrides, reset_meters)


@one_line_errors()
def _start_trainer(
    stock: Stock, trainer: Trainer, cfg: Any, task: Any, model: Any, *args: Any, **kwargs: Any
) -> None:
    """An optimiser is handed bare weights, and Muon must know which are embeddings."""
    if getattr(cfg.optimizer, "_name", None) == muon.NAME:
        muon.make_ready(cfg, model)
    stock(trainer, cfg, task, model, *args, **kwargs)


def _step_with_amp(stock: Stock, optimizer: AMPOptimizer) -> None:
    """fairseq unscales for torch's optimiser and steps its wrapper, so the scaler would unscale once more."""
    if not (
        isinstance(optimizer.optimizer, muon.Muon) or getattr(optimizer.cfg.task, "_name", None) == TASK_NAME
    ):
        stock(optimizer)
        return
    optimizer.scaler.step(optimizer.optimizer)
    optimizer.scaler.update()


def _get_valid_iterator(stock: Stock, trainer: Trainer, subset: str, *args: Any, **kwargs: Any) -> Any:
    """Under --valid-subset train, validation would get a sample, and put training back to epoch 1."""
    if _is_ours(trainer.task):
        subset = trainer.task.unsampled(subset)
    return stock(trainer, subset, *args, **kwargs)


def _start_hub(stock: Stock, hub: Any, cfg: Any, task: Any, models: Any) -> None:
    """from_pretrained builds the BPE object without the task, from what the last checkpoint remembers."""
    if _is_ours(task):
        task.name_models_in(cfg.bpe)
    stock(hub, cfg, task, models)
    if _is_ours(task):
        hub.bpe = task.segmenter()


# fairseq-train keeps the count for --patience on its function should_stop_early, and leaves it out of
# checkpoints, so that a resumed run would wait anew.


def _goal(task_config: Any) -> list[Any]:
    checkpoint = root_config(task_config, "checkpoint")
    return [checkpoint.best_checkpoint_metric, checkpoint.maximize_best_checkpoint_metric]


def _stopper(task_config: Any) -> Any:
    train = _command("train", "should_stop_early")
    return train.should_stop_early if train and root_config(task_config, "checkpoint") else None


def patience_state(task_config: Any) -> dict[str, Any] | None:
    """The best validation score so far, and how many validations have followed it."""
    stopper = _stopper(task_config)
    if not hasattr(stopper, "best"):
        return None
    return {"goal": _goal(task_config), "best": float(stopper.best), "waited": stopper.num_runs}


def restore_patience(state: dict[str, Any] | None, task_config: Any) -> None:
    stopper = _stopper(task_config)
    if state and stopper and state["goal"] == _goal(task_config):
        stopper.best, stopper.num_runs = state["best"], state["waited"]
