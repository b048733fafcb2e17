"""The two programs that can search for a translation: fairseq for a run, and CTranslate2 for its export."""

import os
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from ...base.errors import LcpError, import_extra, warn
from ...base.threads import thread_count
from ...methods.translating import Hypothesis
from ..train.machine import import_plugin, import_torch


class FairseqEngine:
    def __init__(self, checkpoint: Path, on_cpu: bool) -> None:
        os.environ.setdefault("OMP_WAIT_POLICY", "passive")  # see training.py
        self._torch = import_torch()
        import_plugin()
        from fairseq import hub_utils

        if os.pathsep in str(checkpoint.resolve()):
            raise LcpError(
                f"{checkpoint}: fairseq takes a {os.pathsep!r} for the end of a path; move the run"
            )
        try:
            loaded = hub_utils.from_pretrained(str(checkpoint.parent.resolve()), checkpoint.name)
        except (LcpError, OSError, MemoryError):
            raise
        except Exception as error:  # read as a pickle, any other file can raise nearly anything
            raise LcpError(f"{checkpoint} is cut off, or is not a fairseq checkpoint") from error
        self._hub = hub_utils.GeneratorHubInterface(loaded["args"], loaded["task"], loaded["models"]).eval()
        self.on_gpu: bool = self._torch.cuda.is_available() and not on_cpu
        if self.on_gpu:
            self._hub.cuda()
        self.max_source: int = self._hub.max_positions[0] - 1
        self.max_target: int = self._hub.max_positions[1] - 1
        self.has_tokenizer = self._hub.tokenizer is not None

    def search(self, rows: Sequence[Sequence[str]], beam: int, longest: int) -> list[list[Hypothesis]]:
        hub, torch = self._hub, self._torch
        ids = [torch.tensor([*map(hub.src_dict.index, row), hub.src_dict.eos()]) for row in rows]
        inputs = hub.task.build_dataset_for_inference(ids, list(map(len, ids)))
        batch = inputs.collater([inputs[row] for row in range(len(ids))])  # which pads, and sorts by length
        order = batch["id"].argsort()
        sample = {
            "net_input": {name: value[order].to(hub.device) for name, value in batch["net_input"].items()}
        }
        generator = hub.task.build_generator(hub.models, Namespace(beam=beam, max_len_a=0, max_len_b=longest))
        return [
            [
                Hypothesis(
                    [hub.tgt_dict[number] for number in found["tokens"][:-1].tolist()],
                    float(found["positional_scores"].sum()),
                )
                for found in row
            ]
            for row in generator.generate(
                hub.models, sample
            )  # and not the task, which would mask words again
        ]

    def tokenize(self, text: str) -> str:
        """Applies any --tokenizer that the checkpoint names."""
        return str(self._hub.tokenize(text))

    def detokenize(self, text: str) -> str:
        return str(self._hub.detokenize(text))


class CTranslate2Engine:
    def __init__(self, folder: Path, max_source: int, max_target: int, on_cpu: bool) -> None:
        library = import_extra("ctranslate2", "ctranslate2")
        self._library, self._folder = library, folder
        try:
            self._open("cpu" if on_cpu or not library.get_cuda_device_count() else "cuda")
        except (RuntimeError, ValueError) as error:
            raise LcpError(f"{folder}: CTranslate2 cannot open it: {error}") from error
        self.max_source, self._max_target = max_source, max_target

    def _open(self, device: str) -> None:
        self.on_gpu = device == "cuda"
        # Each core takes lines of its own. Threads that shared a line would spin whenever a core is busy.
        self._workers = thread_count(None) if device == "cpu" else 1
        try:
            self._translator = self._library.Translator(
                str(self._folder), device=device, inter_threads=self._workers, intra_threads=1
            )
            if device == "cuda":  # cuBLAS is only loaded by the first product
                self._translator.translate_batch([["<unk>"]], max_decoding_length=1)
        except RuntimeError as error:
            if device == "cpu":
                raise
            warn(f"CTranslate2 cannot use the GPU ({error}), so the CPU translates; --cpu asks for that")
            self._open("cpu")

    def search(self, rows: Sequence[Sequence[str]], beam: int, longest: int) -> list[list[Hypothesis]]:
        longest = min(longest, self._max_target)
        results = self._translator.translate_batch(
            list(map(list, rows)),
            max_batch_size=-(-len(rows) // self._workers),
            beam_size=beam,
            num_hypotheses=beam,
            length_penalty=1,  # with none, it would stop sooner than fairseq does
            max_input_length=0,
            max_decoding_length=longest + 1,
            return_scores=True,
            return_end_token=True,
        )
        found = [
            [
                Hypothesis(pieces[:-1], score * len(pieces))
                for pieces, score in zip(one.hypotheses, one.scores, strict=True)
            ]
            for one in results
        ]
        # At the cap, fairseq writes </s> and charges for it. CTranslate2 writes one more piece.
        capped = [
            (row, at)
            for row, one in enumerate(results)
            for at, pieces in enumerate(one.hypotheses)
            if pieces[-1] != "</s>"
        ]
        sides = [list(rows[row]) for row, _ in capped], [found[row][at].pieces for row, at in capped]
        for (row, at), scored in zip(
            capped, self._translator.score_batch(*sides, max_input_length=0) if capped else [], strict=True
        ):
            found[row][at] = Hypothesis(found[row][at].pieces, sum(scored.log_probs))
        return found

    def tokenize(self, text: str) -> str:
        return text

    def detokenize(self, text: str) -> str:
        return text
