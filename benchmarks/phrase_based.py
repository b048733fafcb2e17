"""Scores SIL's Thot, a phrase-based system, with the settings that its own jobs use (docs/results.md).

It needs `pip install 'sil-machine[thot]' sacrebleu`, and nothing of ours. DATA holds plain or gzipped sides.
"""

import argparse
import gzip
import shutil
import tempfile
import time
from importlib.resources import files
from pathlib import Path

import sacrebleu
from machine.corpora import DictionaryTextCorpus, MemoryText, TextRow
from machine.tokenization import LatinWordDetokenizer, LatinWordTokenizer
from machine.translation import UnigramTruecaser
from machine.translation.thot import ThotSmtModel, ThotSmtModelTrainer


def lines(data: Path, name: str) -> list[str]:
    path = data / name
    content = path.read_bytes() if path.exists() else gzip.decompress((data / f"{name}.gz").read_bytes())
    return content.decode().removesuffix("\n").split("\n")


def corpus(texts: list[str]) -> DictionaryTextCorpus:
    return DictionaryTextCorpus(
        MemoryText("text", [TextRow("text", at, [one]) for at, one in enumerate(texts)])
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("langs", nargs=2)
    args = parser.parse_args()
    source, target = (lines(args.data, f"train.{lang}") for lang in args.langs)
    sources, references = (lines(args.data, f"test.{lang}") for lang in args.langs)
    tokenizer, truecaser = LatinWordTokenizer(), UnigramTruecaser()
    for line in target:
        truecaser.train_segment(list(tokenizer.tokenize(line)))
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(str(files("machine") / "jobs/thot/thot-new-model"), folder, dirs_exist_ok=True)
        config, pairs = Path(folder, "smt.cfg"), corpus(source).align_rows(corpus(target))
        with ThotSmtModelTrainer("hmm", pairs, config, tokenizer, tokenizer, True, True) as trainer:
            trainer.train()
            trainer.save()
        detokenizer = LatinWordDetokenizer()
        with ThotSmtModel("hmm", config, tokenizer, tokenizer, detokenizer, True, True, truecaser) as model:
            translations = [model.translate(line).translation for line in sources]
    if sum(line[:1].isupper() for line in target) > len(target) / 2:  # the truecaser knows no sentence start
        translations = [line[:1].upper() + line[1:] for line in translations]
    chrf, bleu = (
        score(translations, [references]) for score in (sacrebleu.corpus_chrf, sacrebleu.corpus_bleu)
    )
    print(f"{chrf.score:.1f} / {bleu.score:.1f} in {time.process_time() / 60:.1f} minutes")
    print(*translations[:5], sep="\n")


if __name__ == "__main__":
    main()
