"""The translation task that `--bpe lcp_dropout` selects."""

import logging
from argparse import Namespace
from pathlib import Path
from typing import Any

from fairseq.distributed import utils as distributed
from fairseq.tasks import register_task
from fairseq.tasks.translation import TranslationConfig, TranslationTask
from omegaconf import open_dict

from lcp_cy import LcpError, PreparedFolder, Sampling, Segmenter, find_side
from lcp_cy.fade import chance_in

from .bleu import BleuTokenizer
from .bpe import LcpDropoutBPE, PieceDictionary, removes_bpe
from .compat import root_config
from .dataset import ResegmentedPairs, ResegmentedSide
from .errors import one_line_errors
from .folder import open_folder, resolve_langs
from .options import BPE_NAME, SAMPLED_SIDES, TASK_NAME, LcpOptions
from .resuming import patience_state, restore_patience

logger = logging.getLogger(__name__)


@register_task(TASK_NAME, dataclass=TranslationConfig)
class LcpTranslationTask(TranslationTask):
    def __init__(self, cfg: Any, folder: PreparedFolder, options: LcpOptions) -> None:
        langs = (cfg.source_lang, cfg.target_lang)
        super().__init__(cfg, *(PieceDictionary.load(str(folder.dictionary(lang))) for lang in langs))
        self.folder, self.options = folder, options
        self._models_saved = False

    @classmethod
    @one_line_errors()
    def setup_task(cls, cfg: Any, **kwargs: Any) -> "LcpTranslationTask":
        if cfg.load_alignments or cfg.num_batch_buckets > 0:
            raise LcpError("--load-alignments and --num-batch-buckets need a fixed segmentation")
        bpe = root_config(cfg, "bpe")
        if bpe is not None and getattr(bpe, "_name", bpe) != BPE_NAME:
            raise LcpError(f"the task {TASK_NAME} goes with --bpe {BPE_NAME} only")
        options, given = LcpOptions.of(bpe), (cfg.source_lang, cfg.target_lang)
        shared = bool(getattr(root_config(cfg, "model"), "share_all_embeddings", False))
        folder = open_folder(cfg.data, given, options, shared)
        cfg.source_lang, cfg.target_lang = resolve_langs(given, folder.langs, folder.path)
        if shared and len(set(folder.checksums.values())) > 1:
            raise LcpError(f"--share-all-embeddings needs {folder.path} prepared with --joined-dictionary")
        cfg.eval_bleu_remove_bpe = BPE_NAME  # makes PieceDictionary decode
        if bpe is not None:
            with open_dict(bpe):
                bpe.lcp_folder, bpe.lcp_source_lang = str(folder.path), cfg.source_lang
        _record_direction(cfg)
        return cls(cfg, folder, options)

    @one_line_errors()
    def load_dataset(self, split: str, epoch: int = 1, combine: bool = False, **kwargs: Any) -> None:
        cfg = self.cfg
        if combine and f"{split}1" in self.folder.splits:
            raise LcpError(f"splits cannot be combined: name them, as in --valid-subset {split},{split}1")
        # fairseq-generate passes task_cfg, and must translate every line even of the training split.
        training = split == cfg.train_subset and "task_cfg" not in kwargs
        source = self._load_side(split, "source", cfg.source_lang, training)
        scored = training or cfg.target_lang in self.folder.splits[split]
        self.datasets[split] = ResegmentedPairs(
            source,
            self._load_side(split, "target", cfg.target_lang, training) if scored else None,
            training,
            src_dict=self.src_dict,
            tgt_dict=self.tgt_dict,
            left_pad_source=cfg.left_pad_source,
            left_pad_target=cfg.left_pad_target,
            shuffle=split != "test",
            pad_to_multiple=cfg.required_seq_len_multiple,
        )
        logger.info("%s %s: %d pairs", self.folder.path, split, len(source))

    def _load_side(self, split: str, side: str, lang: str, training: bool) -> ResegmentedSide:
        text = self.folder.side(split, lang)
        truncate = self.cfg.max_source_positions if side == "source" and self.cfg.truncate_source else None
        sampling = self._sampling(side, lang) if training else None
        return ResegmentedSide(text, sampling, self.folder.method == "lcp", truncate)

    def _sampling(self, side: str, lang: str) -> Sampling | None:
        """How a training side is sampled, which is also said in the log."""
        options, codec, method = self.options, self.folder.codec(lang), self.folder.method
        if side not in SAMPLED_SIDES[options.lcp_sides] or method == "bpe":
            reason = (
                "the folder's method is plain BPE" if method == "bpe" else f"--lcp-sides {options.lcp_sides}"
            )
            logger.info("%s [%s]: not sampled, as %s", side, lang, reason)
            return None
        seed = (
            getattr(root_config(self.cfg, "common"), "seed", 1)
            if options.lcp_seed is None
            else options.lcp_seed
        )
        if isinstance(codec, Segmenter):
            logger.info(
                "%s [%s]: sampled each epoch by %s from %d trials (diversity %.3f, seed %d)",
                *(side, lang, options.lcp_unit, codec.num_trials, codec.diversity, seed),
            )
            if not codec.augments:
                logger.warning(
                    "%s [%s]: the trials agree, so little or nothing is augmented; prepare with a %s -v "
                    "(--lcp-vocab-size for plain text)%s",
                    *(side, lang),
                    *(("larger", "") if codec.fade else ("smaller", ", and -l below it")),
                )
        elif options.lcp_unit != "sentence":
            raise LcpError(f"--lcp-unit {options.lcp_unit} has no meaning for the method {method}")
        else:
            logger.info(
                "%s [%s]: sampled each epoch by SentencePiece's %s (seed %d)", side, lang, method, seed
            )
        if codec.fade:
            logger.info(
                "%s [%s]: %.0f%% of the merges are left out at first, and half as many every %d epochs",
                *(side, lang, 100 * chance_in(1, codec.fade), codec.fade),
            )
        return Sampling(seed, 1, side, options.lcp_unit)

    @one_line_errors()
    def get_batch_iterator(self, dataset: Any, *args: Any, **kwargs: Any) -> Any:
        if isinstance(dataset, ResegmentedPairs):
            dataset.set_limits(args[2] if len(args) > 2 else kwargs.get("max_positions"))
        return super().get_batch_iterator(dataset, *args, **kwargs)

    @one_line_errors()
    def build_model(self, cfg: Any, from_checkpoint: bool = False) -> Any:
        model = super().build_model(cfg, from_checkpoint)
        if self.cfg.eval_bleu and self.options.lcp_bleu_tokenizer:
            self.tokenizer: Any = BleuTokenizer(self.options.lcp_bleu_tokenizer, self.tokenizer)
            self.cfg.eval_tokenized_bleu = True
        return model

    def build_bpe(self, args: Any) -> LcpDropoutBPE:
        # With --post-process the dictionary has decoded already, and a second pass would join the words.
        decoded = removes_bpe(getattr(root_config(self.cfg, "common_eval"), "post_process", None))
        return LcpDropoutBPE(Namespace(lcp_source_lang=self.cfg.source_lang), self.folder, decoded)

    @one_line_errors()
    def begin_epoch(self, epoch: int, model: Any) -> None:
        """Puts the models beside the checkpoints, now that any checkpoint resumed has been found to match."""
        save_dir = getattr(root_config(self.cfg, "checkpoint"), "save_dir", None)
        if save_dir and not self._models_saved and distributed.get_global_rank() == 0:
            self._models_saved = True
            holds_text = find_side(Path(save_dir, "train"), self.cfg.source_lang)
            if not holds_text and not (PreparedFolder.exists(save_dir) and PreparedFolder(save_dir).splits):
                self.folder.copy_models(save_dir, self.cfg.source_lang)

    def state_dict(self) -> dict[str, Any]:
        patience = patience_state(root_config(self.cfg, "checkpoint"))
        return {**super().state_dict(), "lcp_models": self._checksums(), "lcp_patience": patience}

    @one_line_errors()
    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self._check_models(
            state_dict, "name the folder that it was trained on, or the one that it was saved in"
        )
        super().load_state_dict(
            {key: value for key, value in state_dict.items() if not key.startswith("lcp_")}
        )

    @one_line_errors()
    def resume(self, state: dict[str, Any], goes_on: bool) -> None:
        """`goes_on` is false when only the weights are taken, as for fine-tuning."""
        self._check_models(
            state,
            "to train it on this text, prepare with the --source-model and --target-model saved beside it; "
            "to start afresh, name another --save-dir",
        )
        if goes_on:
            restore_patience(state.get("lcp_patience"), root_config(self.cfg, "checkpoint"))

    def _check_models(self, state: dict[str, Any], hint: str) -> None:
        trained_with = state.get("lcp_models") or self._checksums()
        if trained_with != self._checksums():
            if trained_with == self._checksums()[::-1]:
                hint = "the direction is reversed: check -s and -t"
            raise LcpError(f"the checkpoint does not match the models in {self.folder.path}; {hint}")

    def _checksums(self) -> list[str]:
        return [self.folder.checksums[lang] for lang in (self.cfg.source_lang, self.cfg.target_lang)]


def _record_direction(cfg: Any) -> None:
    """The task works on a copy of its options, and checkpoints keep the originals."""
    for group in ("task", "model"):
        saved = root_config(cfg, group)
        if hasattr(saved, "source_lang"):
            saved.source_lang, saved.target_lang = cfg.source_lang, cfg.target_lang
