"""Opens a model file, be it ours or SentencePiece's."""

from pathlib import Path

from ..base.errors import LcpError
from ..base.output import PathLike
from ..model.file_format import is_sentencepiece
from ..model.settings import Settings
from ..segmenter import Segmenter
from .baselines import Baseline
from .folder import PreparedFolder

AnyModel = Segmenter | Baseline


def load_model(path: PathLike, method: str | None = None, settings: Settings | None = None) -> AnyModel:
    """SentencePiece's file does not say how to sample it, or how its text was read.

    Those are `method` and `settings`, or else those of the prepared folder that it lies in, or else the
    defaults, with BPE-dropout for a BPE model.
    """
    if not is_sentencepiece(path):
        return Segmenter.load(path)
    model = Baseline.load(path, None, settings or Settings())
    if PreparedFolder.exists(Path(path).parent):
        folder = PreparedFolder(Path(path).parent)
        if model.checksum in folder.checksums.values():
            method, settings = method or folder.segmentation, settings or folder.settings
    if method and (method == "unigram") != (model.method == "unigram"):
        kind = "unigram" if model.method == "unigram" else "BPE"
        raise LcpError(f"{path} is a SentencePiece {kind} model, so the method cannot be {method}")
    return Baseline.load(path, method, settings or Settings())
