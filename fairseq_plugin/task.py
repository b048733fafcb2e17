"""The translation task that `--bpe lcp_dropout` selects."""

import inspect
import logging
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any
from uuid import uuid4

from fairseq.distributed import utils as distributed
from fairseq.tasks import register_task
from fairseq.tasks.translation import TranslationConfig, TranslationTask
from fairseq.utils import split_paths
from omegaconf import open_dict

from lcp_cy import LcpError, PreparedFolder, find_side
from lcp_cy.corpus import TextRequest, resolve_langs

from . import checks, scoring
from .bpe import LcpDropoutBPE, PieceDictionary, removes_bpe
from .compat import root_config
from .dataset import EpochPairs
from .errors import forget_messages, once, one_line_errors
from .folder import log_settings, open_folder, request_of
from .methods import asked_method, training_of
from .options import BPE_NAME, TASK_NAME, LcpOptions
from .patches import patience_state, restore_patience
from .settings import FairseqSettings
from .training import Training

logger = logging.getLogger(__name__)

_ITERATOR_ARGUMENTS = inspect.signature(TranslationTask.get_batch_iterator)


@register_task(TASK_NAME, dataclass=TranslationConfig)
class LcpTranslationTask(TranslationTask):
    def __init__(
        self,
        cfg: Any,
        folder: PreparedFolder,
        options: LcpOptions,
        request: TextRequest,
        kind: type[Training],
    ) -> None:
        self.folder, self.options, self.settings = folder, options, FairseqSettings.of(cfg)
        langs = (cfg.source_lang, cfg.target_lang)
        super().__init__(cfg, *(PieceDictionary.load(str(folder.dictionary(lang))) for lang in langs))
        if self.settings.constraints:
            self.tgt_dict.constraint_model = folder.codec(cfg.target_lang)
        forget_messages()
        self.method = kind(self.settings, folder, options, request, (self.src_dict, self.tgt_dict))
        self._direction_given = any(request.langs)
        self._models_saved = False
        self._run: str | None = uuid4().hex  # tells this run's checkpoints from others in the same folder
        self._translating = request.translating
        self._validated: list[Any] | None = None  # while a validation step is translating

    @classmethod
    @one_line_errors()
    def setup_task(cls, cfg: Any, from_checkpoint: bool = False, **kwargs: Any) -> "LcpTranslationTask":
        scoring.set_up_metric(cfg)
        settings = FairseqSettings.of(cfg)
        checks.check_task(settings, root_config(cfg, "bpe"))
        options = LcpOptions.of(root_config(cfg, "bpe"))
        # CTranslate2's converter sets a task up from a checkpoint without saying so, and names no --save-dir.
        to_train = bool(settings.save_dir) and not (settings.path or from_checkpoint)
        request = request_of(settings, options, asked_method(options, to_train))
        if options.lcp_all_trials and to_train:
            raise LcpError("--lcp-all-trials is for translating: give it to fairseq-generate or -interactive")
        folder = open_folder(data := Path(split_paths(settings.data)[0]), request)
        cfg.source_lang, cfg.target_lang = resolve_langs(request.langs, folder.langs, folder.path)
        folder.check_direction(cfg.source_lang)
        if options.lcp_all_trials:
            folder.use_all_trials(cfg.source_lang)
        kind = training_of(options, folder, to_train)
        if request.joined and len(set(folder.checksums.values())) > 1:
            raise LcpError(f"--share-all-embeddings needs {folder.path} prepared with --joined-dictionary")
        if not from_checkpoint:  # or the options are those of its training
            checks.warn_of_idle_options(
                replace(settings, source_lang=cfg.source_lang), options, folder, kind.idle_options
            )
            if request.translating:
                scoring.set_up_scorer(
                    cfg, options.lcp_bleu_tokenizer, scoring.tokenizer_for(folder, cfg.target_lang)
                )
            else:
                log_settings(data, folder, request)
        cfg.eval_bleu_remove_bpe = BPE_NAME  # makes PieceDictionary decode
        _record_direction(cfg)
        task = cls(cfg, folder, options, request, kind)
        if request.translating and not from_checkpoint:
            task.method.check_translating()
        task.name_models_in(root_config(cfg, "bpe"))
        return task

    @one_line_errors()
    def load_dataset(self, split: str, epoch: int = 1, combine: bool = False, **kwargs: Any) -> None:
        # fairseq-generate and -validate pass task_cfg. They need every line, even of the training split.
        evaluating = "task_cfg" in kwargs
        if split == self.cfg.train_subset and not evaluating:
            self.datasets[split] = self.method.training_set(split, epoch, combine)
            if (tokenizer := root_config(self.cfg, "tokenizer")) is not None:
                checks.check_tokenizer(tokenizer, self.folder.side(split, self.cfg.source_lang))
        else:
            scored = not evaluating and split != self.settings.gen_subset
            dataset = self.datasets[split] = self.method.held_out_set(split, combine, scored)
            checks.check_generation(self.settings, split, dataset.tgt is not None)

    def unsampled(self, split: str) -> str:
        """The name of a dataset that holds the split under the default trial."""
        if split != self.cfg.train_subset:
            return split
        name = f"{split}, not sampled"
        if name not in self.datasets:
            self.datasets[name] = self.method.held_out_set(split, False, True)
        return name

    @one_line_errors()
    def get_batch_iterator(self, dataset: Any, *args: Any, **kwargs: Any) -> Any:
        given = _ITERATOR_ARGUMENTS.bind(self, dataset, *args, **kwargs).arguments
        if isinstance(dataset, EpochPairs):
            dataset.set_limits(given.get("max_positions"))
            # Each epoch needs a new iterator. Its workers would outlive it, and spawned ones import torch.
            if given.pop("num_workers", 0):
                once.info("--num-workers is not used: lines are looked up in this process, ahead of use")
        return TranslationTask.get_batch_iterator(**given)

    @one_line_errors()
    def valid_step(self, sample: Any, model: Any, criterion: Any) -> Any:
        if sample["target"] is None:
            raise LcpError(f"the split has no {self.cfg.target_lang} side, so it cannot be validated on")
        self._validated = [] if self.settings.best_checkpoint_metric == "chrf" else None
        # R-Drop's criterion doubles the inputs in place, and they are still to be translated.
        seen = self.method.as_in_training(sample) | {"net_input": dict(sample["net_input"])}
        loss, size, log = super().valid_step(sample, model, lambda model, _: criterion(model, seen))
        if self._validated:
            log |= scoring.count_chrf(self._validated, sample["target"], self.tgt_dict)
        self._validated = None
        return loss, size, log

    @one_line_errors()
    def inference_step(self, generator: Any, models: Any, sample: Any, *args: Any, **kwargs: Any) -> Any:
        def search(sample: Any) -> Any:
            return TranslationTask.inference_step(self, generator, models, sample, *args, **kwargs)

        if self.folder.lexicon_checksum and any(value is not None for value in (*args, *kwargs.values())):
            raise LcpError(f"a prefix or constraints do not go with a model of {self.folder.method}")
        hypotheses = self.method.translate(search, models, sample, getattr(generator, "beam_size", 1))
        if self._validated is not None:  # chrF scores the translations that fairseq makes for BLEU
            self._validated += [row[0]["tokens"] for row in hypotheses]
        return hypotheses

    @one_line_errors()
    def get_interactive_tokens_and_lengths(self, lines: list[str], encode_fn: Any) -> tuple[Any, list[int]]:
        """fairseq would ignore --truncate-source here, or skip a line and number the later ones wrong."""
        tokens, limit = (
            super().get_interactive_tokens_and_lengths(lines, encode_fn)[0],
            self.cfg.max_source_positions,
        )
        for number, row in enumerate(tokens):
            if len(row) > limit and not self.settings.truncate_source:
                raise LcpError(
                    f"the line that starts {lines[number][:30]!r} has over {limit} pieces: give "
                    "--truncate-source, or use lcp-dropout translate, which takes it in parts"
                )
            tokens[number] = row[[*range(min(len(row), limit) - 1), -1]]
        return tokens, list(map(len, tokens))

    def reduce_metrics(self, logging_outputs: list[dict[str, Any]], criterion: Any) -> None:
        super().reduce_metrics(logging_outputs, criterion)
        scoring.reduce_chrf(logging_outputs)

    @one_line_errors()
    def build_model(self, cfg: Any, from_checkpoint: bool = False) -> Any:
        criterion = None if self._translating else root_config(self.cfg, "criterion")
        self.method.check_model(getattr(cfg, "_name", None), getattr(criterion, "_name", None))
        model = super().build_model(cfg, from_checkpoint)
        if self.cfg.eval_bleu and not (from_checkpoint or self._translating):
            usual = (
                "none"
                if self.cfg.eval_tokenized_bleu
                else scoring.tokenizer_for(self.folder, self.cfg.target_lang)
            )
            name = self.options.lcp_bleu_tokenizer or usual
            scoring.log_signature(name)
            if name not in ("13a", "none") or self.options.lcp_bleu_tokenizer:
                self.tokenizer: Any = scoring.BleuTokenizer(name, self.tokenizer)
                self.cfg.eval_tokenized_bleu = True
        return model

    def build_generator(self, models: Any, args: Any, *more: Any, **kwargs: Any) -> Any:
        if self.method.own_search:
            return Namespace(beam_size=getattr(args, "beam", 5), eos=self.tgt_dict.eos())
        return super().build_generator(models, args, *more, **kwargs)

    def segmenter(self, already_text: bool = False) -> LcpDropoutBPE:
        return LcpDropoutBPE(Namespace(lcp_source_lang=self.cfg.source_lang), self.folder, already_text)

    def build_bpe(self, args: Any) -> LcpDropoutBPE:
        # With --post-process the dictionary has decoded already, and a second pass would join the words.
        return self.segmenter(removes_bpe(self.settings.post_process))

    def name_models_in(self, bpe_config: Any) -> None:
        """For code that builds the BPE object from that group of the configuration alone."""
        if bpe_config is not None:
            with open_dict(bpe_config):
                bpe_config.lcp_folder = str(self.folder.path)
                bpe_config.lcp_source_lang = self.cfg.source_lang

    @one_line_errors()
    def begin_epoch(self, epoch: int, model: Any) -> None:
        """Puts the models beside the checkpoints, now that any checkpoint resumed has been found to match."""
        save_dir = self.settings.save_dir
        if self._models_saved or not save_dir or self.settings.no_save:
            return
        self._models_saved = True
        if distributed.get_global_rank() != 0:
            return
        holds_text = find_side(Path(save_dir, self.cfg.train_subset), self.cfg.source_lang)
        if holds_text or (PreparedFolder.exists(save_dir) and PreparedFolder(save_dir).splits):
            logger.info(
                "%s holds data, so the models are not copied there from %s", save_dir, self.folder.path
            )
        else:
            self.folder.copy_models(save_dir, self.cfg.source_lang)

    def state_dict(self) -> dict[str, Any]:
        return {
            **super().state_dict(),
            "lcp_models": self._checksums(),
            "lcp_langs": [self.cfg.source_lang, self.cfg.target_lang],
            "lcp_slots": self.folder.lexicon_checksum,
            "lcp_run": self._run,
            "lcp_patience": patience_state(self.cfg),
        }

    @one_line_errors()
    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self._check_models(
            state_dict,
            "name its --save-dir, or the folder that it was trained on, with any switch of its method",
        )
        super().load_state_dict(
            {key: value for key, value in state_dict.items() if not key.startswith("lcp_")}
        )

    @one_line_errors()
    def resume(self, state: dict[str, Any], goes_on: bool) -> None:
        """`goes_on` is false when only the weights are taken, as for fine-tuning."""
        hint = "to train it on this text, prepare with the --source-model and --target-model saved beside it"
        if state.get("lcp_slots"):
            hint = "a model with a lexicon cannot be fine-tuned on other text, so train one on all the text"
        self._check_models(state, f"{hint}; to start afresh, name another --save-dir")
        if goes_on:
            self._run = state.get("lcp_run")
            restore_patience(state.get("lcp_patience"), self.cfg)

    def _check_models(self, state: dict[str, Any], hint: str) -> None:
        trained_with = state.get("lcp_models") or self._checksums()
        if trained_with != self._checksums():
            if trained_with == self._checksums()[::-1]:
                hint = "the direction is reversed: check -s and -t"
            raise LcpError(f"the checkpoint does not match the models in {self.folder.path}; {hint}")
        if state.get("lcp_models") and state.get("lcp_slots") != self.folder.lexicon_checksum:
            raise LcpError(f"the checkpoint has another lexicon than {self.folder.path}; {hint}")
        # A joined model has the same checksum on both sides.
        source, target = self.cfg.source_lang, self.cfg.target_lang
        if list(state.get("lcp_langs", [])) == [target, source]:
            message = f"the checkpoint was trained from {target} to {source}, the reverse of this run"
            if not self._direction_given:
                raise LcpError(f"{message}: name the direction with -s and -t")
            once.warning(message)

    def _checksums(self) -> list[str]:
        return [self.folder.checksums[lang] for lang in (self.cfg.source_lang, self.cfg.target_lang)]


def _record_direction(cfg: Any) -> None:
    """The task works on a copy of its options, and checkpoints keep the originals."""
    for group in ("task", "model"):
        saved = root_config(cfg, group)
        if hasattr(saved, "source_lang"):
            saved.source_lang, saved.target_lang = cfg.source_lang, cfg.target_lang
