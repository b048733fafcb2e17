"""Averages the weights of a run's last checkpoints."""

import argparse
import sys
from pathlib import Path

import torch

import fairseq_plugin  # noqa: F401  (lets torch.load read fairseq's checkpoints)

from . import run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("count", type=int)
    args = parser.parse_args()
    # They are named checkpoint_EPOCH_UPDATES.pt.
    saved = sorted(args.folder.glob("checkpoint_*_*.pt"), key=lambda path: int(path.stem.rpartition("_")[2]))
    paths = saved[-args.count :] or [args.folder / "checkpoint_last.pt"]
    state = torch.load(paths[-1], map_location="cpu")
    weights = state["model"]
    sums = {name: value.double().clone() for name, value in weights.items() if value.is_floating_point()}
    for path in paths[:-1]:
        other = torch.load(path, map_location="cpu")["model"]
        for name, total in sums.items():
            total += other[name]
    weights.update({name: (total / len(paths)).to(weights[name].dtype) for name, total in sums.items()})
    state.pop("last_optimizer_state", None)
    torch.save(state, args.folder / "average.pt")
    print(f"averaged {', '.join(path.name for path in paths)}", file=sys.stderr)


if __name__ == "__main__":
    run(main)
