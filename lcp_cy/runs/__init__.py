"""From a corpus to a translator (docs/translator.md). Importing this imports neither torch nor fairseq."""

from .record import Run
from .translate.export import export_run
from .translate.translator import Translator

__all__ = ["Run", "Translator", "export_run"]
