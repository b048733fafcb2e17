"""Reads fairseq-train's JSON log, and shows only how training goes and what the plugin says."""

import json
import sys
from typing import Any


def statistics(line: str, tag: str) -> dict[str, Any] | None:
    """The figures of a log line from the logger `tag`."""
    _, found, text = line.partition(f" | INFO | {tag} | {{")
    return json.loads("{" + text) if found else None


def main() -> None:
    for line in sys.stdin:
        if figures := statistics(line, "train_inner"):
            shown = f"epoch {figures['epoch']}, update {figures['num_updates']}: loss {figures['loss']}"
        elif figures := statistics(line, "valid"):
            bleu = f", BLEU {figures['valid_bleu']}" if "valid_bleu" in figures else ""
            shown = f"validation: loss {figures['valid_loss']}{bleu}"
        elif " | fairseq_plugin" in line:
            shown = line.rstrip().split(" | ", 3)[-1]
        else:
            continue
        print(shown, file=sys.stderr, flush=True)


if __name__ == "__main__":
    main()
