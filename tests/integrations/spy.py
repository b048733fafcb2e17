"""Trains a tiny T5 with the real trainer, and writes down each pair that the model is given.

python -m tests.integrations.spy MODEL TOKENIZER FOLDER JSON, where JSON has training arguments.
"""

import json
import os
import sys
from pathlib import Path

import torch
from transformers import (
    AutoTokenizer,
    DataCollatorForSeq2Seq,
    Seq2SeqTrainer,
    Seq2SeqTrainingArguments,
    T5Config,
    T5ForConditionalGeneration,
)

from lcp_cy.integrations.transformers import SampledPairs

from ..support import made_up_lines, other_language

SOURCES, TARGETS = other_language(24, 5), made_up_lines(24, 5)


def tiny_t5(tokenizer):
    ids = {f"{name}_token_id": tokenizer.pad_token_id for name in ("pad", "decoder_start")}
    sizes = {"d_model": 8, "d_kv": 4, "d_ff": 8, "num_layers": 1, "num_heads": 2}
    config = T5Config(vocab_size=len(tokenizer), eos_token_id=tokenizer.eos_token_id, **ids, **sizes)
    return T5ForConditionalGeneration(config)


def train(model, tokenizer, folder, resume=None, callback=True, evaluate_on_it=False, **arguments):
    """Returns [epoch from 1, source, target] for each pair."""
    torch.set_num_threads(1)
    pairs, network, seen = (
        SampledPairs(model, tokenizer, SOURCES, TARGETS, seed=7, sides=["source", "target"]),
        tiny_t5(tokenizer),
        [],
    )
    arguments = {"num_train_epochs": 3, "per_device_train_batch_size": 4, "use_cpu": True, **arguments}
    trainer = Seq2SeqTrainer(
        network,
        Seq2SeqTrainingArguments(str(folder), report_to=[], disable_tqdm=True, **arguments),
        DataCollatorForSeq2Seq(tokenizer),
        train_dataset=pairs,
        callbacks=[pairs.callback] * callback,
    )

    def record(module, args, batch):
        epoch = 1 + 3 * trainer.state.global_step // trainer.state.max_steps
        for source, mask, target in zip(
            batch["input_ids"], batch["attention_mask"], batch["labels"], strict=True
        ):
            seen.append([epoch, source[mask == 1].tolist(), target[target != -100].tolist()])

    network.register_forward_pre_hook(record, with_kwargs=True)
    trainer.train(resume_from_checkpoint=resume)
    if evaluate_on_it:
        trainer.evaluate(pairs)
    return seen


if __name__ == "__main__":
    model, tokenizer, folder, options = sys.argv[1:]
    seen = train(model, AutoTokenizer.from_pretrained(tokenizer), folder, **json.loads(options))
    Path(folder, f"rank{os.environ.get('RANK', 0)}.json").write_text(json.dumps(seen))
