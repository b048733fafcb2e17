"""Times SampledPairs against the training steps that it feeds, on one thread (docs/transformers.md)."""

import argparse
import time
from itertools import islice

import torch
import transformers

from lcp_cy import Segmenter, read_lines
from lcp_cy.integrations.transformers import SampledPairs

BATCH, STEPS = 16, 8


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sides", nargs=2)
    parser.add_argument("--model", default="google-t5/t5-small")
    args = parser.parse_args()
    torch.set_num_threads(1)
    sources, targets = (list(islice(read_lines(path), 3000)) for path in args.sides)
    tokenizer = transformers.AutoTokenizer.from_pretrained(args.model)
    network = transformers.AutoModelForSeq2SeqLM.from_pretrained(args.model).train()
    pairs = SampledPairs(Segmenter.learn(sources + targets, within=args.model), tokenizer, sources, targets)
    pairs.epoch = 1
    collate = transformers.DataCollatorForSeq2Seq(tokenizer, network)
    optimizer = torch.optim.AdamW(network.parameters(), fused=True)
    sampling = training = 0.0
    for first in range(0, BATCH * STEPS, BATCH):
        start = time.process_time()
        batch = [pairs[index] for index in range(first, first + BATCH)]
        sampled = time.process_time()
        network(**collate(batch)).loss.backward()
        optimizer.step()
        optimizer.zero_grad()
        sampling, training = sampling + sampled - start, training + time.process_time() - sampled
    print(
        f"{BATCH} pairs take {1000 * sampling / STEPS:.1f} ms, which is {sampling / training:.2%} of a step"
    )


if __name__ == "__main__":
    main()
