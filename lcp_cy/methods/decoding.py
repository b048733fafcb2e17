"""How a run translates: its tokenising, beam, length penalty and cap on the output's length."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ..align.conventions import Conventions
from ..align.truecaser import Truecaser
from ..base.errors import LcpError, check_range
from ..base.output import write_lines
from ..corpus.folder import PreparedFolder

NAME = "decoding.json"
PIECES_FOR_A_PIECE = 2
SPARED = 0.002  # of the pairs are so long or so uneven that they set no limit
_MOST_LENPEN = 100


@dataclass(frozen=True)
class Decoding:
    """The defaults are for a model that plain fairseq-train made."""

    source_moses: str = "none"
    target_moses: str = "none"
    beam: int = 4
    lenpen: float = 1.0
    max_len_a: float = PIECES_FOR_A_PIECE
    max_len_b: int = 200
    longest: int | None = None  # the most source pieces that the model is given at once
    habits: Truecaser = field(default_factory=Truecaser)
    conventions: Conventions = field(default_factory=Conventions)
    languages: list[str] = field(default_factory=list)  # of a stored model of `auto` that has several targets

    def __post_init__(self) -> None:
        check_range("--beam", self.beam, 1, 100)
        if not -_MOST_LENPEN <= self.lenpen <= _MOST_LENPEN:
            raise LcpError(f"--lenpen is {self.lenpen}, but must be from {-_MOST_LENPEN} to {_MOST_LENPEN}")

    @classmethod
    def load(cls, folder: Path) -> "Decoding":
        try:
            values = json.loads((folder / NAME).read_bytes())
            parts = {"habits": Truecaser, "conventions": Conventions}
            return cls(**values | {key: kind(**values.get(key, {})) for key, kind in parts.items()})
        except (ValueError, TypeError, AttributeError) as error:
            raise LcpError(f"{folder / NAME} is damaged: {error}") from error

    def save(self, folder: Path) -> None:
        write_lines(folder / NAME, [json.dumps(asdict(self), indent=1, ensure_ascii=False)])


def max_len_b(folder: PreparedFolder, spared: float = 0) -> int:
    """A --max-len-b that suffices for the training and validation targets, and ten pieces more.

    No fixed number suits all corpora: Japanese can need a fraction of the pieces of its English, while a
    loose cap lets a weak model repeat itself at length. The share `spared` of the pairs need not fit.
    """
    most = 0
    for split in ("train", "valid"):
        source, target = (folder.side(split, lang).epoch().lengths for lang in folder.langs)
        excess = sorted((target - PIECES_FOR_A_PIECE * source).tolist(), reverse=True)
        most = max(most, excess[int(spared * len(excess))])
    return most + 10
