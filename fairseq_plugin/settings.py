"""The settings of fairseq that the plugin acts on, read once from its configuration."""

from dataclasses import dataclass, field, fields
from typing import Any

from .compat import root_config


def _of(group: str, default: Any = None) -> Any:
    """The default is for loaders that give the task no other group, as CTranslate2's converter does."""
    return field(default=default, metadata={"group": group})


@dataclass(frozen=True)
class FairseqSettings:
    """Each has fairseq's own name."""

    data: str = _of("task")
    source_lang: str = _of("task")  # both are None until the task has opened its folder
    target_lang: str = _of("task")
    max_source_positions: int = _of("task")
    truncate_source: bool = _of("task", False)
    upsample_primary: int = _of("task", -1)
    load_alignments: bool = _of("task", False)
    num_batch_buckets: int = _of("task", 0)
    left_pad_source: bool = _of("task", True)
    left_pad_target: bool = _of("task", False)
    required_seq_len_multiple: int = _of("task", 1)
    eval_bleu: bool = _of("task", False)

    seed: int = _of("common", 1)
    distributed_port: int = _of("distributed_training", -1)
    distributed_world_size: int = _of("distributed_training", 1)
    share_all_embeddings: bool = _of("model", False)
    adaptive_softmax_cutoff: str | None = _of("model")

    train_subset: str = _of("dataset", "train")
    valid_subset: str = _of("dataset", "valid")
    gen_subset: str = _of("dataset", "test")
    dataset_impl: str | None = _of("dataset")

    save_dir: str | None = _of("checkpoint")
    no_save: bool = _of("checkpoint", False)
    best_checkpoint_metric: str = _of("checkpoint", "loss")

    path: str | None = _of("common_eval")  # of the checkpoints to translate with
    post_process: str | None = _of("common_eval")
    constraints: str | None = _of("generation")
    replace_unk: str | None = _of("generation")
    score_reference: bool = _of("generation", False)
    prefix_size: int = _of("generation", 0)
    print_alignment: str | None = _of("generation")
    match_source_len: bool = _of("generation", False)

    @classmethod
    def of(cls, task_config: Any) -> "FairseqSettings":
        values = {}
        for one in fields(cls):
            group = one.metadata["group"]
            values[one.name] = getattr(
                task_config if group == "task" else root_config(task_config, group), one.name, None
            )
        return cls(**{name: value for name, value in values.items() if value is not None})
