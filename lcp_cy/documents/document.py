"""What each format is given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..base.errors import LcpError

Segment = tuple[int, str]  # running text, with the number of the line on which it starts


@dataclass(frozen=True)
class Document:
    name: str
    format: str
    lines: list[str]
    target_lang: str
    column: str | None
    translate_lines: Callable[[Sequence[Segment]], list[str]]  # none of which has a line break

    @property
    def text(self) -> str:
        return "".join(f"{line}\n" for line in self.lines)

    def translate(self, segments: Sequence[Segment]) -> list[str]:
        """A segment's line breaks stay where they are."""
        done = iter(self.translate_lines([(at, line) for at, text in segments for line in text.split("\n")]))
        return ["\n".join(next(done) for _ in text.split("\n")) for _, text in segments]

    def damaged(self, line: int, cause: str) -> LcpError:
        return LcpError(f"{self.name}, line {line}: {cause}; mend it, or give --format text")
