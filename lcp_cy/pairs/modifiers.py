"""The table of the modifiers that make new pairs, and the one way in which they are applied."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, Protocol

import numpy as np

from .backward import Backward
from .block import Block, Places
from .chains import Chains
from .draws import Draws
from .recombine import Splices, Swaps
from .soundness import Carried
from .stock import Stock

_LOOKED_AT = 1000  # pairs for each example that is asked for


class Example(NamedTuple):
    line: int  # from 0
    steps: list[
        tuple[str, str, str]
    ]  # a modifier's name, or "" for the user's pair, and the two sides after it


class Modifier(Protocol):
    def __call__(self, block: Block, rows: Places, draws: Draws, chance: float) -> Block:
        """`rows` are those of the stock's pairs that the block started from."""


# In the order in which they act.
MODIFIERS: dict[str, Callable[[Stock], Modifier]] = {
    "splices": Splices,
    "swaps": Swaps,
    "backward": Backward,
    "chains": Chains,
}


class Modifiers:
    """For one stock. Each is set up when it is first needed."""

    def __init__(self, stock: Stock) -> None:
        self.stock, self._carried = stock, Carried(stock)
        self._ready: dict[str, Modifier] = {}

    def apply(self, rows: Places, draws: Draws, chances: Mapping[str, float]) -> Block:
        own = made = self.stock.pairs.take(rows)
        for _, made in self._steps(own, rows, draws, chances):  # noqa: B007
            pass
        return made if made is own else self._carried.mend(own, made)

    def examples(
        self, lines: Places, draws: Draws, chances: Mapping[str, float], count: int
    ) -> list[Example]:
        """The first pairs that are changed. `lines` and `draws` are those of all the stock's pairs."""
        rows = np.arange(min(len(lines), _LOOKED_AT * count))
        own = self.stock.pairs.take(rows)
        steps = [[("", *sides)] for sides in self.text(own)]
        for name, made in self._steps(own, rows, draws[rows], chances):
            for story, sides in zip(steps, self.text(made), strict=True):
                story += [(name, *sides)] * (sides != story[-1][1:])
        ends = self.text(self.apply(rows, draws[rows], chances))
        found = zip(lines[rows].tolist(), steps, ends, strict=True)
        return [Example(line, story) for line, story, end in found if end != story[0][1:]][:count]

    def text(self, pairs: Block) -> list[tuple[str, str]]:
        source, target = self.stock.source.written(pairs.source), self.stock.target.written(pairs.target)
        return list(zip(source.strings(), target.strings(), strict=True))

    def _steps(
        self, block: Block, rows: Places, draws: Draws, chances: Mapping[str, float]
    ) -> Iterator[tuple[str, Block]]:
        for name, modifier in MODIFIERS.items():
            if chances.get(name) and np.any(self.stock.pairs.partners >= 0):
                if name not in self._ready:
                    self._ready[name] = modifier(self.stock)
                yield name, (block := self._ready[name](block, rows, draws, chances[name]))
