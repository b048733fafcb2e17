"""How a run translates: its tokenising, beam, length penalty and cap on the output's length."""

import argparse
import json
from dataclasses import asdict, dataclass
from pathlib import Path

from lcp_cy import LcpError, PreparedFolder

from . import run

NAME = "decoding.json"
PIECES_FOR_A_PIECE = 2


@dataclass(frozen=True)
class Decoding:
    """The defaults are for a model that no recipe trained."""

    source_moses: str = "none"
    target_moses: str = "none"
    beam: int = 4
    lenpen: float = 1.0
    max_len_a: float = PIECES_FOR_A_PIECE
    max_len_b: int = 200

    @classmethod
    def load(cls, save_dir: Path) -> "Decoding":
        try:
            return cls(**json.loads((save_dir / NAME).read_bytes()))
        except (ValueError, TypeError) as error:
            raise LcpError(f"{save_dir / NAME} is damaged: {error}") from error

    def save(self, save_dir: Path) -> None:
        (save_dir / NAME).write_text(json.dumps(asdict(self), indent=1) + "\n")

    @property
    def search(self) -> dict[str, float]:
        """By the names of fairseq's options."""
        return {name: value for name, value in asdict(self).items() if not name.endswith("_moses")}


def slack(folder: PreparedFolder) -> int:
    """A --max-len-b that leaves room for every training and validation target, and ten pieces more.

    No fixed number suits all corpora: Japanese can need a fraction of the pieces of its English, while a
    loose cap lets a weak model repeat itself at length.
    """
    most = 0
    for split in ("train", "valid"):
        source, target = (folder.side(split, lang).epoch().lengths for lang in folder.langs)
        most = max(most, int((target - PIECES_FOR_A_PIECE * source).max()))
    return most + 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    actions = parser.add_subparsers(dest="action", required=True)
    actions.add_parser("slack").add_argument("data", type=PreparedFolder)
    actions.add_parser("flags").add_argument("save_dir", type=Path)
    record = actions.add_parser("record")
    record.add_argument("save_dir", type=Path)
    record.add_argument("data", type=PreparedFolder)
    record.add_argument("moses", nargs=2)
    args = parser.parse_args()
    if args.action == "slack":
        print(slack(args.data))
    elif args.action == "flags":
        search = Decoding.load(args.save_dir).search
        print(*(f"--{name.replace('_', '-')}={value}" for name, value in search.items()))
    else:
        Decoding(args.moses[0], args.moses[1], max_len_b=slack(args.data)).save(args.save_dir)


if __name__ == "__main__":
    run(main)
