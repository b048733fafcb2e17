"""Averages the weights of checkpoints: python -m fairseq_plugin.average SAVE_DIR."""

import argparse
import re
import sys
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import torch

from lcp_cy import LcpError, atomic_write, check_outputs

from .compat import allow_checkpoint_types


def last_checkpoints(save_dir: Path, count: int) -> list[Path]:
    """Those saved by updates if there are any, else those saved by epochs, else checkpoint_last.pt.

    A folder may still hold an earlier run's, so only those that led to checkpoint_last.pt are taken.
    """
    last = save_dir / "checkpoint_last.pt"
    newest = origin_of(last) if last.exists() else None
    for pattern in (r"checkpoint_\d+_(\d+)\.pt", r"checkpoint(\d+)\.pt"):
        names = (re.fullmatch(pattern, path.name) for path in save_dir.iterdir())
        numbered = sorted(((int(name[1]), save_dir / name[0]) for name in names if name), reverse=True)
        if numbered and newest is None:
            newest = origin_of(max((path for _, path in numbered), key=lambda path: path.stat().st_mtime))
        own = (path for _, path in numbered if newest and origin_of(path).led_to(newest))
        if found := list(islice(own, count)):
            return found[::-1]
    if not last.exists():
        raise LcpError(f"{save_dir} holds no checkpoints")
    return [last]


class Origin(NamedTuple):
    run: object  # an earlier release's checkpoint names none, and is told by its seed
    updates: int

    def led_to(self, other: "Origin") -> bool:
        return self.run == other.run and self.updates <= other.updates


def origin_of(path: Path) -> Origin:
    state = load_checkpoint(path)
    seed = ((state.get("cfg") or {}).get("common") or {}).get("seed")
    run = (state.get("task_state") or {}).get("lcp_run") or seed
    return Origin(run, (state.get("optimizer_history") or [{}])[-1].get("num_updates", 0))


def load_checkpoint(path: Path) -> dict[str, Any]:
    allow_checkpoint_types()
    try:
        state = torch.load(path, map_location="cpu")
    except (OSError, MemoryError):
        raise
    except Exception as error:  # read as a pickle, any other file can raise nearly anything
        raise LcpError(f"{path} is cut off, or is not a fairseq checkpoint") from error
    if not isinstance(state, dict) or "model" not in state:
        raise LcpError(f"{path} is not a fairseq checkpoint")
    return state


def _outline(state: dict[str, Any]) -> tuple[Any, ...]:
    shapes = {name: value.shape for name, value in state["model"].items()}
    return shapes, (state.get("task_state") or {}).get("lcp_models")


def average(paths: list[Path]) -> dict[str, Any]:
    """The last checkpoint, with the mean of all their weights and without its optimiser."""
    state = load_checkpoint(paths[-1])
    weights = state["model"]
    sums = {name: value.double().clone() for name, value in weights.items() if value.is_floating_point()}
    for path in paths[:-1]:
        other = load_checkpoint(path)
        if _outline(other) != _outline(state):
            raise LcpError(f"{path} and {paths[-1]} differ in their architecture or their pieces")
        for name, total in sums.items():
            total += other["model"][name]
    weights.update({name: (total / len(paths)).to(weights[name].dtype) for name, total in sums.items()})
    state.pop("last_optimizer_state", None)
    return state


def write_average(paths: list[Path], output: Path) -> None:
    state = average(paths)
    with atomic_write(output) as stream:
        torch.save(state, stream)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m fairseq_plugin.average", description=__doc__)
    parser.add_argument("paths", type=Path, nargs="+", metavar="PATH", help="a --save-dir, or checkpoints")
    parser.add_argument("-n", "--last", type=int, help="how many of a folder's checkpoints (default: 5)")
    parser.add_argument("-o", "--output", type=Path, help="(default: average.pt, beside the checkpoints)")
    args = parser.parse_args()
    try:
        paths, is_folder = args.paths, len(args.paths) == 1 and args.paths[0].is_dir()
        if args.last is not None and (args.last < 1 or not is_folder):
            raise LcpError("--last takes a number above 0, and goes with one folder")
        if is_folder:
            paths = last_checkpoints(paths[0], args.last or 5)
        output = args.output or paths[-1].with_name("average.pt")
        check_outputs([output], paths)
        write_average(paths, output)
    except (LcpError, OSError) as error:
        sys.exit(f"lcp-dropout: error: {error}")
    print(f"{output}: the mean of {', '.join(path.name for path in paths)}", file=sys.stderr)


if __name__ == "__main__":
    main()
