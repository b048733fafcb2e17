"""How many epochs a run will have, for the methods whose schedule follows that."""

from collections.abc import Iterable

import numpy as np

from lcp_cy import LcpError

from .dataset import EpochPairs
from .errors import once
from .settings import FairseqSettings

# Lines change in length with the noise, so an epoch's updates are measured in each eighth of a run.
PROBED_RUN, _PROBES = 80, range(5, 80, 10)


def check_run(settings: FairseqSettings, switch: str) -> None:
    if not (settings.max_update or settings.max_epoch):
        raise LcpError(f"{switch} follows the length of the run: give --max-update or --max-epoch")
    for flag, given in (
        ("--patience", settings.patience > 0),
        ("--stop-time-hours", settings.stop_time_hours),
    ):
        if given:
            once.warning(
                f"{flag} may stop the run before its last epochs, which train on your pairs as they are"
            )
    if settings.reset_optimizer and not settings.reset_dataloader:
        once.warning(f"{switch} goes by the checkpoint's epoch; to start again, add --reset-dataloader")


def _probe(settings: FairseqSettings, dataset: EpochPairs) -> list[float]:
    """The updates that epochs at even steps through a run take."""
    tokens, sentences = settings.max_tokens, settings.batch_size
    limits = [
        min(limit, tokens or limit)
        for limit in (settings.max_source_positions, settings.max_target_positions)
    ]
    multiple = settings.required_batch_size_multiple
    ranks = settings.distributed_world_size
    batches_an_update = ranks * settings.update_freq[-1]
    dataset.set_limits(limits)
    updates = []
    for epoch in _PROBES:
        dataset.set_epoch(epoch)
        indices = dataset.kept(np.lexsort((dataset.tgt_sizes, dataset.src_sizes)))
        batches = dataset.batch_by_size(indices, tokens, sentences, multiple) if len(indices) else []
        updates.append(float(np.ceil(len(batches) / batches_an_update)))
    return updates


def epochs(settings: FairseqSettings, shards: Iterable[EpochPairs]) -> int:
    """`shards` are scheduled for `PROBED_RUN` epochs. Resuming cannot change the estimate."""
    updates = [count for shard in shards for count in _probe(settings, shard)] if settings.max_update else []
    by_updates = settings.max_update / max(float(np.mean(updates or [1])), 1)
    lengths = [settings.max_epoch, by_updates and max(round(by_updates), 1)]
    return int(min(filter(None, lengths)))
