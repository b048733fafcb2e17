"""Hands the task its saved state when training loads a checkpoint. fairseq does so only to translate."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any

from fairseq import checkpoint_utils
from fairseq.distributed import utils as distributed
from fairseq.file_io import PathManager
from fairseq.trainer import Trainer


def tell_task_of_resuming(task_type: type[Any]) -> None:
    """Makes a trainer call `resume(state, goes_on)` on a task of this type before it loads any weights."""
    load: Callable[..., Any] = Trainer.load_checkpoint

    @wraps(load)
    def load_checkpoint(
        trainer: Trainer,
        filename: str,
        reset_optimizer: bool = False,
        reset_lr_scheduler: bool = False,
        optimizer_overrides: Any = None,
        reset_meters: bool = False,
    ) -> Any:
        if isinstance(trainer.task, task_type) and PathManager.isfile(filename):
            trainer.task.resume(_task_state(trainer, filename), not (reset_optimizer or reset_meters))
        return load(trainer, filename, reset_optimizer, reset_lr_scheduler, optimizer_overrides, reset_meters)

    Trainer.load_checkpoint = load_checkpoint


def _task_state(trainer: Trainer, filename: str) -> dict[str, Any]:
    """Only the first rank reads the file, as in fairseq."""
    state: dict[str, Any] = {}
    if trainer.data_parallel_rank == 0:
        saved = checkpoint_utils.load_checkpoint_to_cpu(filename).get("task_state") or {}
        state = {key: value for key, value in saved.items() if key.startswith("lcp_")}
    if trainer.data_parallel_world_size > 1:
        state = distributed.broadcast_object(state, 0, trainer.data_parallel_process_group, trainer.device)
    return state


def _stopper() -> Any:
    """fairseq-train keeps the count for --patience on this function, and leaves it out of checkpoints."""
    modules = (sys.modules.get(name) for name in ("__main__", "fairseq_cli.train"))
    return next(filter(None, (getattr(module, "should_stop_early", None) for module in modules)), None)


def _goal(checkpoint_config: Any) -> list[Any]:
    return [checkpoint_config.best_checkpoint_metric, checkpoint_config.maximize_best_checkpoint_metric]


def patience_state(checkpoint_config: Any) -> dict[str, Any] | None:
    """The best validation score so far, and how many validations have followed it."""
    stopper = _stopper()
    if checkpoint_config is None or not hasattr(stopper, "best"):
        return None
    return {"goal": _goal(checkpoint_config), "best": float(stopper.best), "waited": stopper.num_runs}


def restore_patience(state: dict[str, Any] | None, checkpoint_config: Any) -> None:
    stopper = _stopper()
    if state and stopper and checkpoint_config is not None and state["goal"] == _goal(checkpoint_config):
        stopper.best, stopper.num_runs = state["best"], state["waited"]
