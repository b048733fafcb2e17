"""From a corpus to a translator (docs/translator.md). Importing this imports neither torch nor fairseq."""

from .description import Run
from .export import export_run
from .translator import Translator

__all__ = ["Run", "Translator", "export_run"]
