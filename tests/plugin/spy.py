"""Runs fairseq-train with one more criterion, which writes down each training batch that it is given."""

import json
import multiprocessing
import os
from pathlib import Path

from fairseq.criterions import register_criterion
from fairseq.criterions.cross_entropy import CrossEntropyCriterion, CrossEntropyCriterionConfig
from fairseq_cli.train import cli_main


def unpadded(tensor):
    return [[token for token in row if token != 1] for row in tensor.tolist()]


@register_criterion("spy", dataclass=CrossEntropyCriterionConfig)
class Spy(CrossEntropyCriterion):
    def forward(self, model, sample, reduce=True):
        source, target = sample["net_input"]["src_tokens"], sample["target"]
        batch = {
            "training": model.training,
            "children": len(multiprocessing.active_children()),
            "ids": sample["id"].tolist(),
            "source": unpadded(source),
            "target": unpadded(target),
            "tokens": max(source.numel(), target.numel()),
        }
        with Path(os.environ["SPY_FILE"]).open("a") as stream:
            print(json.dumps(batch), file=stream)
        return super().forward(model, sample, reduce)


if __name__ == "__main__":
    multiprocessing.set_start_method(os.environ.get("SPY_START", "fork"), force=True)
    cli_main()
