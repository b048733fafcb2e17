"""Everything that differs between fairseq 0.12.2, fairseq-fixed and the torch releases under them."""

import argparse
import collections
import typing
from typing import Any

import fairseq.distributed.utils
import numpy as np
import omegaconf
import torch
from numpy.typing import NDArray


def allow_checkpoint_types() -> None:
    """Since 2.6, torch.load takes only listed types, and fairseq's checkpoints hold these plain-data ones."""
    if not hasattr(torch.serialization, "add_safe_globals"):
        return
    nodes = omegaconf.nodes
    # numpy 2 renamed the module of these two, and a checkpoint may come from either release.
    rebuilders: list[Any] = [np.empty(0).__reduce__()[0], np.float64(0).__reduce__()[0]]
    takes_names = torch.__version__ >= "2.6"
    torch.serialization.add_safe_globals(
        [
            argparse.Namespace,
            np.ndarray,
            np.dtype,
            *rebuilders,
            *(
                (rebuild, f"numpy.{core}.multiarray.{rebuild.__name__}")
                for rebuild in (rebuilders if takes_names else [])
                for core in ("core", "_core")
            ),
            *(type(np.dtype(kind)) for kind in (np.int64, np.float64)),
            # With several ranks, the first sends the checkpoint to the others as these.
            fairseq.distributed.utils._TensorPlaceholder,
            omegaconf.DictConfig,
            omegaconf.ListConfig,
            omegaconf.base.ContainerMetadata,
            omegaconf.base.Metadata,
            nodes.AnyNode,
            typing.Any,
            collections.defaultdict,
            dict,
            list,
            int,
        ]
    )


def restore_last_batch(batches: Any, indices: NDArray[np.int64]) -> list[NDArray[np.int64]]:
    """fairseq-fixed drops the last batch unless its size is a multiple of --required-batch-size-multiple."""
    batched = sum(map(len, batches))
    return [*batches, indices[batched:]] if batched < len(indices) else list(batches)


def root_config(task_config: Any, group: str) -> Any:
    """Another group of the configuration that holds the task's, or None under loaders that have none."""
    parent = task_config._get_parent() if hasattr(task_config, "_get_parent") else None
    return parent[group] if parent is not None and group in parent else None
