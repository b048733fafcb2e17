"""Compares a run with a checkpoint of an earlier release, whose folder has no run.json."""

from pathlib import Path
from typing import Any

from ..runs.record import Run
from ..runs.train.flags import Flags, changed_flags
from ..runs.train.machine import import_plugin


def changes_since_checkpoint(folder: Path, run: Run) -> list[str]:
    """A checkpoint of --arch transformer keeps every flag, given or not, as fairseq parsed it."""
    if not (last := folder / "model" / "checkpoint_last.pt").exists():
        return []
    import_plugin()
    from fairseq import checkpoint_utils, options  # not at the top: they import torch

    arguments = run.arguments(folder)
    del arguments[1:3]  # --user-dir, as the plugin is loaded
    new = vars(options.parse_args_and_arch(options.get_training_parser(), arguments))
    old = vars(checkpoint_utils.load_checkpoint_to_cpu(str(last))["cfg"]["model"])
    for values in (old, new):  # releases differ in whether they write this default out
        values["lcp_sides"] = values.get("lcp_sides") or "both"
    # The rest are paths, or are filled in while training starts.
    names = {name for name in old.keys() & new.keys() if new[name] is not None or name.startswith("lcp_")}
    names -= {"data", "save_dir", "user_dir", "lcp_folder", "lcp_source_lang", "distributed_num_procs"}
    return changed_flags(_as_flags(old, names), _as_flags(new, names))


def _as_flags(values: dict[str, Any], names: set[str]) -> Flags:
    return {f"--{name.replace('_', '-')}": (str(values[name]),) for name in names if values[name] is not None}
