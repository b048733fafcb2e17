"""A made-up corpus in which a word's form depends on its neighbour, with names, numbers and clitics."""

import random

from ..support import worded, write

_ARTICLES = {"der": ("ta", "n"), "die": ("mi", "s"), "l'": ("o", "")}  # each gives its noun an ending


def pairs(count, seed):
    generator = random.Random(seed)
    for _ in range(count):
        source, target = [], []
        for number in generator.choices(range(120), range(140, 20, -1), k=generator.randint(2, 4)):
            article, (translation, ending) = generator.choice(list(_ARTICLES.items()))
            source.append(f"{article} {worded(number, 0)}".replace("' ", "'"))
            target.append(f"{translation} {worded(number, 1)}{ending}")
            if generator.random() < 0.2:
                item = generator.choice([f"Kim{worded(number, 0)}", str(7 * number), "%s", worded(number, 0)])
                source.append(item)
                target.append(item)
        target[:2] = target[1::-1]
        yield tuple(f"{line[0].upper()}{line[1:]}." for line in map(" ".join, (source, target)))


def write_corpus(folder):
    for seed, (split, count) in enumerate({"train": 400, "valid": 5, "test": 60}.items()):
        sources, targets = zip(*pairs(count, seed), strict=True)
        write(folder / f"{split}.de", sources)
        write(folder / f"{split}.en", targets)
    write(folder / "words.tsv", [f"{worded(number, 0)}\t{worded(number, 1)}" for number in range(110, 130)])
    write(folder / "more.en", [target for _, target in pairs(80, 9)])
    return folder
