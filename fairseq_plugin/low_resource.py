"""--lcp-low-resource: fits the library's plan to a fairseq run, and hands its pairs to the dataset."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lcp_cy import EncodedEpoch, Epoch, LcpError, PairMaker, Plan, Sampling

from .auto import AutoPairs
from .dataset import ResegmentedPairs
from .errors import OnceLog, in_fairseqs_terms
from .options import LcpOptions
from .settings import FairseqSettings

SMALL_CORPUS = 50_000  # pairs, under which the switch is suggested
# Lines change in length with the noise, so an epoch's updates are measured in each eighth of a run.
PROBED_RUN, _PROBES = 80, range(5, 80, 10)


@dataclass(frozen=True)
class Source:
    """A training split, or one copy of an upsampled one."""

    name: str
    maker: PairMaker
    seed: int
    samplings: tuple[Sampling | None, Sampling | None]


class PlannedPairs:
    """A dataset's `Maker`."""

    def __init__(self, sources: Sequence[Source], plan: Plan, log: OnceLog) -> None:
        with in_fairseqs_terms(log.warning):
            self.plans = [(source, source.maker.fit(plan, source.name)) for source in sources]

    def __call__(self, epoch: int) -> tuple[list[Epoch], list[Epoch]]:
        made = [source.maker.epoch(plan, source.seed, epoch, source.samplings) for source, plan in self.plans]
        return [EncodedEpoch(*pair[0]) for pair in made], [EncodedEpoch(*pair[1]) for pair in made]


def chosen_parts(options: LcpOptions) -> Plan:
    """The plan, but for its length."""
    return Plan(PROBED_RUN, not options.lcp_no_splice, not options.lcp_no_swap)


def check_run(settings: FairseqSettings, log: OnceLog, switch: str = "--lcp-low-resource") -> None:
    if not (settings.max_update or settings.max_epoch):
        raise LcpError(f"{switch} follows the length of the run: give --max-update or --max-epoch")
    for flag, given in (
        ("--patience", settings.patience > 0),
        ("--stop-time-hours", settings.stop_time_hours),
    ):
        if given:
            log.warning(
                f"{flag} may stop the run before its last epochs, which train on your pairs as they are"
            )
    if settings.reset_optimizer and not settings.reset_dataloader:
        log.warning(f"{switch} goes by the checkpoint's epoch; to start again, add --reset-dataloader")


def probe(settings: FairseqSettings, dataset: ResegmentedPairs | AutoPairs) -> list[float]:
    """The updates that epochs at even steps through a run take, given a dataset planned by `chosen_parts`."""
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


def run_length(settings: FairseqSettings, updates: Sequence[float]) -> int:
    """In epochs. `updates` come from `probe` and not from the trainer, so that resuming changes nothing."""
    by_updates = settings.max_update / max(float(np.mean(updates or [1])), 1)
    lengths = [settings.max_epoch, by_updates and max(round(by_updates), 1)]
    return int(min(filter(None, lengths)))
